#include "naive/traces.h"

#include "support/testing.h"

#include <stdlib.h>

typedef struct {
    uint64_t left, right; // a bit for each state
    size_t length;
} Pair;

static uint64_t step(const Lts *lts, uint64_t states, uint64_t label) {
    uint64_t after = 0;
    for (size_t i = 0; i < lts->edge_count; i++) {
        const LtsEdge edge = lts->edges[i];
        if (edge.label == label && (states >> edge.source & 1)) after |= (uint64_t)1 << edge.target;
    }
    return after;
}

static uint64_t closed(const Lts *lts, uint64_t states) {
    const uint64_t more = states | step(lts, states, LABEL_SILENT);
    return more == states ? states : closed(lts, more);
}

size_t naive_missing_trace(const Lts *left, const Lts *right) {
    assert_true(left->states <= 64 && right->states <= 64);
    uint64_t labels = 0;
    for (size_t i = 0; i < left->edge_count; i++) labels = max_u64(labels, left->edges[i].label);
    const size_t capacity = 1 << 16;
    Pair *pairs = malloc(capacity * sizeof *pairs);
    if (!pairs) abort();
    pairs[0] = (Pair){closed(left, (uint64_t)1 << left->initial),
                      closed(right, (uint64_t)1 << right->initial), 0};
    size_t missing = 0;
    for (size_t next = 0, count = 1; next < count && !missing; next++) {
        for (uint64_t label = 1; label <= labels; label++) {
            const Pair pair = {closed(left, step(left, pairs[next].left, label)),
                               closed(right, step(right, pairs[next].right, label)),
                               pairs[next].length + 1};
            if (pair.left && !pair.right) missing = pair.length;
            size_t i = 0;
            while (i < count && (pairs[i].left != pair.left || pairs[i].right != pair.right)) i++;
            assert_true(i < capacity);
            if (i == count) pairs[count++] = pair;
        }
    }
    free(pairs);
    return missing;
}

static size_t *no_paths(size_t count) {
    size_t *distances = malloc(count * sizeof *distances);
    if (!distances) abort();
    for (size_t i = 0; i < count; i++) distances[i] = NO_PATH;
    return distances;
}

// Gives whether an edge from a state at distance `from` is a shorter way to one at `*to`.
static bool relax(size_t from, size_t *to) {
    if (from == NO_PATH || from + 1 >= *to) return false;
    *to = from + 1;
    return true;
}

size_t naive_path_with(const Lts *lts, const uint64_t *history, size_t length) {
    size_t *distances = no_paths(lts->states * (length + 1));
    distances[lts->initial] = 0;
    size_t *row = distances;
    for (size_t position = 0; position < length; position++, row += lts->states) {
        for (bool changed = true; changed;) {
            changed = false;
            for (size_t i = 0; i < lts->edge_count; i++) {
                const LtsEdge edge = lts->edges[i];
                if (edge.label == LABEL_SILENT) {
                    changed |= relax(row[edge.source], &row[edge.target]);
                } else if (edge.label == history[position]) {
                    relax(row[edge.source], &row[lts->states + edge.target]);
                }
            }
        }
    }
    size_t shortest = NO_PATH;
    for (size_t state = 0; state < lts->states; state++) shortest = min_u64(shortest, row[state]);
    free(distances);
    return shortest;
}

size_t *naive_distances(const Lts *lts) {
    size_t *distances = no_paths(lts->states);
    distances[lts->initial] = 0;
    for (bool changed = true; changed;) {
        changed = false;
        for (size_t i = 0; i < lts->edge_count; i++) {
            changed |= relax(distances[lts->edges[i].source], &distances[lts->edges[i].target]);
        }
    }
    return distances;
}
