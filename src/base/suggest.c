#include "base/suggest.h"

#include "base/numbers.h"

#include <string.h>

enum {
    LONGEST_NAME = 128
};

static int folded(char c) {
    if (c == '-') return '_';
    return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c;
}

// Insertions, deletions, replacements and swaps of neighbours. Case is free, as is `-` for `_`.
static size_t edit_distance(const char *a, size_t a_length, const char *b, size_t b_length) {
    size_t rows[3][LONGEST_NAME + 1] = {{0}};
    for (size_t j = 0; j <= b_length; j++) rows[0][j] = j;
    for (size_t i = 1; i <= a_length; i++) {
        size_t *row = rows[i % 3];
        const size_t *above = rows[(i + 2) % 3];
        const size_t *two_above = rows[(i + 1) % 3];
        row[0] = i;
        for (size_t j = 1; j <= b_length; j++) {
            const size_t replace = above[j - 1] + (folded(a[i - 1]) != folded(b[j - 1]));
            row[j] = min_u64(replace, min_u64(above[j], row[j - 1]) + 1);
            if (i > 1 && j > 1 && folded(a[i - 1]) == folded(b[j - 2]) &&
                folded(a[i - 2]) == folded(b[j - 1])) {
                row[j] = min_u64(row[j], two_above[j - 2] + 1);
            }
        }
    }
    return rows[a_length % 3][b_length];
}

void suggestion_offer(Suggestion *suggestion, const char *candidate) {
    const size_t typed_length = strlen(suggestion->typed);
    const size_t length = strlen(candidate);
    const size_t longer = max_u64(typed_length, length);
    if (longer > LONGEST_NAME) return;
    const size_t distance = edit_distance(suggestion->typed, typed_length, candidate, length);
    if (distance >= longer || distance > (longer + 2) / 3) return;
    if (suggestion->best && distance >= suggestion->distance) return;
    suggestion->best = candidate;
    suggestion->distance = distance;
}

const char *suggest_nearest(const char *typed, const char *const *candidates, size_t count) {
    Suggestion suggestion = {.typed = typed};
    for (size_t i = 0; i < count; i++) suggestion_offer(&suggestion, candidates[i]);
    return suggestion.best;
}
