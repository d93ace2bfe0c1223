// The nearest known name to one that was mistyped.
#ifndef LOCKSTEP_BASE_SUGGEST_H
#define LOCKSTEP_BASE_SUGGEST_H

#include <stddef.h>

// Start one as `Suggestion suggestion = {.typed = name};`, offer every known name, and read `best`.
typedef struct {
    const char *typed;
    const char *best; // NULL while no name offered was near enough to be a likely typo
    size_t distance;
} Suggestion;

// The candidate must outlive the suggestion. The first of equally near names wins.
void suggestion_offer(Suggestion *suggestion, const char *candidate);

// The same for a list of names. Gives NULL if none is near.
const char *suggest_nearest(const char *typed, const char *const *candidates, size_t count);

#endif
