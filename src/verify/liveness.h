// The five progress properties, decided on the model's own graph.
#ifndef LOCKSTEP_VERIFY_LIVENESS_H
#define LOCKSTEP_VERIFY_LIVENESS_H

#include "space/generate.h"
#include "verify/cycles.h"
#include "verify/lasso.h"

typedef enum {
    LIVENESS_LOCK_FREE,
    LIVENESS_OBSTRUCTION_FREE,
    LIVENESS_DEADLOCK_FREE,
    LIVENESS_WAIT_FREE,
    LIVENESS_STARVATION_FREE,
    LIVENESS_PROPERTIES,
} LivenessProperty;

typedef struct {
    const Generation *model; // complete
    uint32_t threads;
    bool silent_cycle; // from the model's Reduction
    unsigned wanted;   // a bit for each LivenessProperty
} LivenessQuestion;

typedef struct {
    // Once finished, a wanted property holds if the kind of its witness is WITNESS_NONE.
    // Witnesses with the same `steps` column show the same run.
    Witness witness[LIVENESS_PROPERTIES];

    uint32_t round;      // which decomposition is being examined
    uint32_t never_spin; // the threads that are known to take no step on a silent cycle
    Blocking blocking;
    Cycles cycles;
    Lasso lasso;
} Liveness;

// Resumable.
bool liveness_decide(Work *work, Liveness *liveness, const LivenessQuestion *question);

#endif
