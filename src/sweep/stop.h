// A request to stop, passed on to the job that is running, if one is.
#ifndef LOCKSTEP_SWEEP_STOP_H
#define LOCKSTEP_SWEEP_STOP_H

#include "base/error.h"
#include "lockstep/lockstep.h"

#include <sched.h>
#include <stdatomic.h>

typedef struct {
    _Atomic(const char *) reason; // NULL until a stop is asked for
    _Atomic(LockstepJob *) job;
    atomic_uint callers; // that may be using the job
} Stop;

// Safe in a signal handler.
static inline void stop_request(Stop *stop, const char *reason) {
    stop->callers++;
    const char *none = NULL;
    atomic_compare_exchange_strong(&stop->reason, &none, reason);
    LockstepJob *job = stop->job;
    if (job) lockstep_job_stop(job, reason);
    stop->callers--;
}

// Fails with ERROR_STOPPED once a stop is asked for.
static inline bool stop_check(const Stop *stop, Error *error) {
    const char *reason = stop->reason;
    return !reason || FAIL(error, ERROR_STOPPED, "%s", reason);
}

// With NULL, it returns once the last job may be destroyed.
static inline void stop_attach(Stop *stop, LockstepJob *job) {
    stop->job = job;
    if (job && stop->reason) lockstep_job_stop(job, stop->reason);
    while (stop->callers > 0) (void)sched_yield();
}

#endif
