// The rows of a plan in order. Ties stay as in the config. NULL if the arena fails.
#ifndef LOCKSTEP_SWEEP_ORDER_H
#define LOCKSTEP_SWEEP_ORDER_H

#include "sweep/plan.h"

Row **order_as_written(const Plan *plan, Arena *arena);
Row **order_by_id(const Plan *plan, Arena *arena);

// The smallest first, by a guess from the bounds alone; unbounded clients last.
Row **order_by_size(const Plan *plan, Arena *arena);

#endif
