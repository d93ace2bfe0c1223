// What each run is started with, and whether it is worth starting.
#ifndef LOCKSTEP_SWEEP_ALLOWANCE_H
#define LOCKSTEP_SWEEP_ALLOWANCE_H

#include "sweep/plan.h"

typedef struct {
    size_t parallel;
    uint64_t total_memory; // no run gets more, and simultaneous runs get no more together
    uint64_t memory, jobs; // of a run whose config does not say
    bool keep_stores, retry;
} Allowance;

Allowance allowance_of(const Plan *plan, const Flags *flags);

uint64_t allowance_memory(const Allowance *allowance, const Row *row);

// False if the run has finished, or has stopped at a limit and none was raised since.
bool allowance_wants(const Allowance *allowance, const Row *row);

// Writes the request that tells the run's process what to do.
bool allowance_request(const Allowance *allowance, const Row *row, const char *out, Error *error);

#endif
