// Worker threads. Tasks work on memory that their owner lends them, and may read files: only the
// thread that owns the pool changes the store, which is why results do not depend on --jobs.
#ifndef LOCKSTEP_BASE_POOL_H
#define LOCKSTEP_BASE_POOL_H

#include "base/budget.h"

typedef struct Pool Pool;

// Make it the first member of the task's own struct, and set `run`.
typedef struct Task {
    void (*run)(struct Task *task);
    struct Task *next;
    atomic_bool unfinished;
} Task;

static inline bool task_finished(const Task *task) {
    return !atomic_load(&task->unfinished);
}

// `threads` counts the caller, so 1 starts none. Workers block all signals.
Pool *pool_create(unsigned threads, Budget *budget, Error *error);
void pool_destroy(Pool *pool);
unsigned pool_threads(const Pool *pool);

// Tasks start in the order submitted. Every one must be waited for.
void pool_submit(Pool *pool, Task *task);

// Runs queued tasks until `task` is finished. Returns at once for one that was never submitted.
void pool_wait(Pool *pool, Task *task);

// Calls `body(context, i)` for each i below `count`, on whichever threads are free.
void pool_for(Pool *pool, size_t count, void (*body)(void *context, size_t i), void *context);

#endif
