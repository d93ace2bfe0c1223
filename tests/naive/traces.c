#include "naive/traces.h"

#include "support/testing.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
    uint64_t bits[MAX_TRACED_STATES / 64];
} Set;

typedef struct {
    Set left, right;
} Pair;

static bool has(const Set *set, uint64_t state) {
    return set->bits[state / 64] >> state % 64 & 1;
}

static void add(Set *set, uint64_t state) {
    set->bits[state / 64] |= (uint64_t)1 << state % 64;
}

static bool is_empty(const Set *set) {
    return memcmp(set, &(Set){0}, sizeof *set) == 0;
}

// Adds to `to` what such an edge leads to from `from`. Returns whether that was anything new.
static bool step(const Lts *lts, const Set *from, uint64_t label, Set *to) {
    bool grew = false;
    for (size_t i = 0; i < lts->edge_count; i++) {
        const LtsEdge edge = lts->edges[i];
        if (edge.label != label || !has(from, edge.source) || has(to, edge.target)) continue;
        add(to, edge.target);
        grew = true;
    }
    return grew;
}

// Without `from`, the initial set.
static Set after(const Lts *lts, const Set *from, uint64_t label) {
    Set set = {0};
    if (!from) add(&set, lts->initial);
    bool grew = !from || step(lts, from, label, &set);
    while (grew) grew = step(lts, &set, LABEL_SILENT, &set);
    return set;
}

size_t naive_missing_trace(const Lts *left, const Lts *right) {
    assert_true(left->states <= MAX_TRACED_STATES && right->states <= MAX_TRACED_STATES);
    uint64_t labels = 0;
    for (size_t i = 0; i < left->edge_count; i++) labels = max_u64(labels, left->edges[i].label);
    const size_t capacity = 1 << 15;
    Pair *pairs = malloc(capacity * sizeof *pairs);
    if (!pairs) abort();
    pairs[0] = (Pair){after(left, NULL, 0), after(right, NULL, 0)};
    size_t missing = 0;
    for (size_t next = 0, count = 1, length = 1; next < count && !missing; length++) {
        for (const size_t end = count; next < end; next++) {
            for (uint64_t label = 1; label <= labels; label++) {
                const Pair pair = {after(left, &pairs[next].left, label),
                                   after(right, &pairs[next].right, label)};
                if (is_empty(&pair.left)) continue;
                if (is_empty(&pair.right)) missing = length;
                size_t i = 0;
                while (i < count && memcmp(&pairs[i], &pair, sizeof pair) != 0) i++;
                assert_true(i < capacity);
                if (i == count) pairs[count++] = pair;
            }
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
