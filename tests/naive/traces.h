// Weak traces, written straight from the definitions.
#ifndef LOCKSTEP_TESTS_NAIVE_TRACES_H
#define LOCKSTEP_TESTS_NAIVE_TRACES_H

#include "support/lts.h"

#define NO_PATH SIZE_MAX

enum {
    MAX_TRACED_STATES = 1024 // for `naive_missing_trace`
};

// By the subset construction on both sides: the length of a shortest trace of `left` that `right`
// lacks, or 0 if there is none.
size_t naive_missing_trace(const Lts *left, const Lts *right);

// The fewest edges on a path from the initial state whose visible labels are these, or NO_PATH.
size_t naive_path_with(const Lts *lts, const uint64_t *history, size_t length);

// The fewest edges from the initial state to each state, or NO_PATH. The caller frees the array.
size_t *naive_distances(const Lts *lts);

#endif
