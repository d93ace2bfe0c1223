#ifndef LOCKSTEP_SWEEP_MACHINE_NAME_H
#define LOCKSTEP_SWEEP_MACHINE_NAME_H

#include "base/budget.h"

// The host, processor, memory and system, in one line for the results. NULL if the arena fails.
const char *machine_name(Arena *arena);

#endif
