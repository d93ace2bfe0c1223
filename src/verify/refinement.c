#include "verify/refinement.h"

// Confirms on the right side's own graph, by another algorithm than the one that found the
// history, that it can produce all of it but the last label.
static bool refute(Work *work, Refinement *refinement, const Graph *right) {
    const Column history = refinement->inclusion.history;
    const Query query = {.graph = right,
                         .start = right->initial,
                         .history = history,
                         .activity = "confirming the history"};
    TRY(search_run(work, &refinement->search, &query, 0));
    if (refinement->search.followed + 1 != column_size(work->store, history)) {
        return FAIL(work->error, ERROR_SYSTEM,
                    "internal error: a history that tells the quotients apart does not tell the "
                    "systems apart in the same way");
    }
    search_drop(work->store, &refinement->search);
    refinement->witness.steps = column_create(work->store, 0, COLUMN_PLAIN);
    refinement->refuted = true;
    return true;
}

bool refinement_decide(Work *work, Refinement *refinement, const Comparison *comparison,
                       const Graph *left, const Graph *right) {
    Witness *witness = &refinement->witness;
    if (refinement->holds || witness->kind != WITNESS_NONE) return true;
    const InclusionQuery inclusion = {.comparison = comparison, .activity = "comparing traces"};
    TRY(inclusion_decide(work, &refinement->inclusion, &inclusion));
    refinement->holds = refinement->inclusion.stage == INCLUSION_HOLDS;
    if (refinement->holds) return true;

    if (!refinement->refuted) TRY(refute(work, refinement, right));
    const Query query = {.graph = left,
                         .start = left->initial,
                         .history = refinement->inclusion.history,
                         .activity = "looking for a run with that history"};
    TRY(search_expect(work, &refinement->search, &query, witness->steps));
    witness->kind = WITNESS_HISTORY;
    witness->path_length = refinement->search.length;
    witness->history = query.history;
    search_drop(work->store, &refinement->search);
    return true;
}
