// The one memory budget that every allocation goes through.
#ifndef LOCKSTEP_BASE_BUDGET_H
#define LOCKSTEP_BASE_BUDGET_H

#include "base/error.h"

#include <stdatomic.h>
#include <stddef.h>

// Thread-safe. Start one as `Budget budget = {.limit = bytes};`.
typedef struct {
    size_t limit;
    atomic_size_t used;
} Budget;

// Gives `count * size` zeroed bytes, or NULL and ERROR_STOPPED past the limit. Large blocks are
// mapped: they cost no time until touched, and leave the process when freed.
void *budget_alloc(Budget *budget, size_t count, size_t size, Error *error);

// Resizes a block, which may be NULL. New bytes are zero. On failure the old block stays valid.
void *budget_resize(Budget *budget, void *block, size_t count, size_t size, Error *error);

// Takes NULL too.
void budget_free(void *block);

size_t budget_available(const Budget *budget);

// Allocations that are freed together. Start one as `{.budget = budget, .error = error}`.
// A failure stays in the error, so allocate everything and check `error_none` once.
typedef struct {
    Budget *budget;
    Error *error;
    void *newest;
} Arena;

void *arena_alloc(Arena *arena, size_t count, size_t size);
void arena_free(Arena *arena);

#define ARENA_ARRAY(arena, Type, count) ((Type *)arena_alloc(arena, count, sizeof(Type)))

#endif
