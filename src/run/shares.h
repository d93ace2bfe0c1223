// How the memory cap is divided.
#ifndef LOCKSTEP_RUN_SHARES_H
#define LOCKSTEP_RUN_SHARES_H

#include "base/budget.h"
#include "run/options.h"

typedef struct {
    uint64_t cap;
    size_t store, workspace;
    unsigned threads;
} Shares;

// Finds the cap, and sets the budget's limit to what the process itself leaves of it.
void shares_set_cap(Shares *shares, const Options *options, Budget *budget);

// Divides what the compiled models have left. `machine_size` is that of the larger of their
// machines, or 0. A cap that is too small is ERROR_INPUT, with the least that would do.
bool shares_divide(Shares *shares, const Options *options, size_t machine_size, Budget *budget,
                   Error *error);

#endif
