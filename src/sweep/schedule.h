// Does the runs of a plan on this machine, and keeps the results up to date.
#ifndef LOCKSTEP_SWEEP_SCHEDULE_H
#define LOCKSTEP_SWEEP_SCHEDULE_H

#include "sweep/plan.h"
#include "sweep/stop.h"

// No process is left when it returns. A stop is no failure: the rows tell of it. `log` may be NULL.
bool schedule_run(Plan *plan, const Flags *flags, const char *program, const Stop *stop, FILE *log,
                  Arena *arena);

#endif
