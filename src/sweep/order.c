#include "sweep/order.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static int compare_places(const Row *a, const Row *b) {
    return (a > b) - (a < b);
}

static int compare_ids(const void *left, const void *right) {
    const Row *a = *(Row *const *)left;
    const Row *b = *(Row *const *)right;
    const int order = strcmp(a->id, b->id);
    return order ? order : compare_places(a, b);
}

static double bound(const Row *row, OptionId id) {
    return (double)option_number(id, row->options[id]);
}

// Roughly the logarithm of the size of a stack's quotient. Only its order matters.
static double guess_size(const Row *row) {
    const double ops = bound(row, OPTION_OPS);
    const double depth = ops > 0 ? ops : bound(row, OPTION_CAPACITY) + 1;
    const double each = 2 + 1.4 * log(depth) + depth / 2 * log(bound(row, OPTION_VALUES));
    return bound(row, OPTION_THREADS) * each;
}

static int compare_sizes(const void *left, const void *right) {
    const Row *a = *(Row *const *)left;
    const Row *b = *(Row *const *)right;
    const int unbounded = (bound(a, OPTION_OPS) == 0) - (bound(b, OPTION_OPS) == 0);
    if (unbounded) return unbounded;
    const double difference = guess_size(a) - guess_size(b);
    return difference < 0 ? -1 : difference > 0 ? 1 : compare_places(a, b);
}

Row **order_as_written(const Plan *plan, Arena *arena) {
    Row **rows = ARENA_ARRAY(arena, Row *, plan->count);
    for (size_t i = 0; rows && i < plan->count; i++) rows[i] = &plan->rows[i];
    return rows;
}

static Row **sort(const Plan *plan, Arena *arena, int (*compare)(const void *, const void *)) {
    Row **sorted = order_as_written(plan, arena);
    if (sorted) qsort(sorted, plan->count, sizeof(Row *), compare);
    return sorted;
}

Row **order_by_id(const Plan *plan, Arena *arena) {
    return sort(plan, arena, compare_ids);
}

Row **order_by_size(const Plan *plan, Arena *arena) {
    return sort(plan, arena, compare_sizes);
}
