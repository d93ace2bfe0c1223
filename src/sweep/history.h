// What earlier sweeps into the same folder have done for a plan.
#ifndef LOCKSTEP_SWEEP_HISTORY_H
#define LOCKSTEP_SWEEP_HISTORY_H

#include "sweep/plan.h"

// Gives each row of a fresh plan a folder of its own, ID or ID.2 and so on, and the outcome so far
// in it. `out` may be NULL or not exist. Writes nothing.
bool history_match(Plan *plan, const char *out, Arena *arena);

// Reads the plan back from results.json, with the newest outcome of each run.
bool history_collect(Plan *plan, const char *out, Arena *arena);

#endif
