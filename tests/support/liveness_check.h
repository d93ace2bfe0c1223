// Holds what `liveness_decide` found against the naive checker.
#ifndef LOCKSTEP_TESTS_SUPPORT_LIVENESS_CHECK_H
#define LOCKSTEP_TESTS_SUPPORT_LIVENESS_CHECK_H

#include "naive/liveness.h"

#define ALL_LIVENESS ((1U << LIVENESS_PROPERTIES) - 1)

// Fails the test, naming the seed, unless each wanted verdict is right, and each witness is true
// and has a shortest way in.
void assert_liveness_as_defined(Store *store, const Liveness *liveness,
                                const LivenessQuestion *question, uint64_t seed);

// Drops the witnesses' columns, some of which are shared.
void liveness_drop_witnesses(Store *store, Liveness *liveness);

#endif
