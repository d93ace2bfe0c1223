// Sweeps: a grid of checks described by a YAML file, each run by a process of its own. A sweep is
// used like a job: create it, give it the options of `lockstep sweep`, run it, and destroy it.
#ifndef LOCKSTEP_SWEEP_H
#define LOCKSTEP_SWEEP_H

#include "lockstep/lockstep.h"

#ifdef __cplusplus
extern "C" {
#endif

// The options of a sweep, from index 0; NULL past the last.
const LockstepOption *lockstep_sweep_option(size_t index);

typedef struct LockstepSweep LockstepSweep;

// `program` is the path of the `lockstep` program, which does the runs. NULL if there is no memory.
LockstepSweep *lockstep_sweep_create(const char *program);

// Takes NULL too.
void lockstep_sweep_destroy(LockstepSweep *sweep);

// The input is the config. These two copy their strings. A failure stays, and is what
// `lockstep_sweep_run` then returns. A flag takes NULL, "true" or "false".
bool lockstep_sweep_add_input(LockstepSweep *sweep, const char *path);
bool lockstep_sweep_set(LockstepSweep *sweep, const char *option, const char *value);

// Where a line goes as each run starts and ends. By default it goes nowhere.
void lockstep_sweep_log_to(LockstepSweep *sweep, FILE *log);

// Does what is left to do, and prints the table to `out`, unless that is NULL. Call it once.
// LOCKSTEP_VIOLATED means a result that the config did not expect.
LockstepStatus lockstep_sweep_run(LockstepSweep *sweep, FILE *out);

// Asks the runs to save their work, and the sweep to return LOCKSTEP_STOPPED. Safe in a signal
// handler, and from any thread. `reason` must outlive the sweep.
void lockstep_sweep_stop(LockstepSweep *sweep, const char *reason);

// Why the sweep did not give LOCKSTEP_OK, or "". Owned by the sweep.
const char *lockstep_sweep_error(const LockstepSweep *sweep);

#ifdef __cplusplus
}
#endif

#endif
