// The verifier's whole work on one model, as one resumable algorithm.
#ifndef LOCKSTEP_TESTS_SUPPORT_MODEL_CHECK_H
#define LOCKSTEP_TESTS_SUPPORT_MODEL_CHECK_H

#include "support/compiled.h"
#include "support/rig.h"
#include "verify/difference.h"
#include "verify/liveness.h"
#include "verify/refinement.h"
#include "verify/safety.h"

typedef struct {
    System *systems[SIDES]; // stay valid across stops, since the process is the same
    Dictionary labels;
    Generation spaces[SIDES];
    Safety safety;
    Reduction reductions[SIDES];
    Comparison comparison;
    Refinement refinement;
    Difference difference;
    Liveness liveness;
} ModelCheck;

// Decides every property, or only finds the fault of a model that is not safe.
void model_check(Rig *rig, const Compiled *compiled, uint64_t stop_every, ModelCheck *check);

LivenessQuestion model_question(const ModelCheck *check);

#endif
