#include "naive/claims.h"

#include "support/testing.h"

#include <stdlib.h>
#include <string.h>

// A set of states is an array of flags.
typedef struct {
    Store *store;
    const Difference *difference;
    const Lts *lts;
    bool strong;
    uint64_t next; // claim
} Evaluator;

// Replaces a set by the states that have such an edge into it. If `keep`, its own stay too.
// Returns whether it changed.
static bool step_back(const Lts *lts, bool *set, uint64_t label, bool keep) {
    bool *before = calloc(lts->states, sizeof(bool));
    if (!before) abort();
    if (keep) memcpy(before, set, lts->states);
    for (size_t i = 0; i < lts->edge_count; i++) {
        const LtsEdge edge = lts->edges[i];
        if (edge.label == label && set[edge.target]) before[edge.source] = true;
    }
    const bool changed = memcmp(set, before, lts->states) != 0;
    memcpy(set, before, lts->states);
    free(before);
    return changed;
}

static void close_back(const Evaluator *evaluator, bool *set) {
    while (!evaluator->strong && step_back(evaluator->lts, set, LABEL_SILENT, true)) {
    }
}

// Keeps the states with an endless silent path within the set.
static void keep_spinning(const Lts *lts, bool *set) {
    for (bool changed = true; changed;) {
        changed = false;
        for (size_t state = 0; state < lts->states; state++) {
            bool goes_on = !set[state];
            for (size_t i = 0; i < lts->edge_count && !goes_on; i++) {
                const LtsEdge edge = lts->edges[i];
                goes_on = edge.source == state && edge.label == LABEL_SILENT && set[edge.target];
            }
            changed |= !goes_on;
            set[state] &= goes_on;
        }
    }
}

static void apply(const Evaluator *evaluator, Claim claim, bool *set) {
    const Lts *lts = evaluator->lts;
    assert_int_not_equal(claim.kind, CLAIM_OMITTED);
    if (claim.kind != CLAIM_DO) assert_int_equal(claim.label_count, claim.kind == CLAIM_NEXT);
    if (claim.kind == CLAIM_SPIN) keep_spinning(lts, set);
    if (claim.kind != CLAIM_NEXT) close_back(evaluator, set);
    for (uint64_t i = claim.label_count; i-- > 0;) {
        const uint64_t label =
            column_get(evaluator->store, evaluator->difference->labels, claim.first_label + i);
        step_back(lts, set, label, claim.kind == CLAIM_NEXT && label == LABEL_SILENT);
        if (claim.kind == CLAIM_DO) close_back(evaluator, set);
    }
}

// The states of which the next claim holds.
static bool *evaluate(Evaluator *evaluator) {
    const Difference *difference = evaluator->difference;
    const size_t states = evaluator->lts->states;
    const Claim claim = difference_claim(evaluator->store, difference, evaluator->next++);
    bool *set = malloc(states);
    if (!set) abort();
    memset(set, true, states);
    while (evaluator->next < difference->claim_count &&
           difference_claim(evaluator->store, difference, evaluator->next).depth ==
               claim.depth + 1) {
        bool *child = evaluate(evaluator);
        for (size_t state = 0; state < states; state++) set[state] &= child[state];
        free(child);
    }
    apply(evaluator, claim, set);
    for (size_t state = 0; state < states; state++) set[state] ^= claim.negated;
    return set;
}

bool naive_claim_holds(Store *store, const Difference *difference, const Lts *lts,
                       Equivalence equivalence) {
    Evaluator evaluator = {store, difference, lts, equivalence == EQUIVALENCE_STRONG, 0};
    bool *set = evaluate(&evaluator);
    assert_int_equal(evaluator.next, difference->claim_count);
    const bool holds = set[lts->initial];
    free(set);
    return holds;
}
