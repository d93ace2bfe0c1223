// The counterexample to `safe`.
#ifndef LOCKSTEP_VERIFY_SAFETY_H
#define LOCKSTEP_VERIFY_SAFETY_H

#include "space/generate.h"
#include "verify/search.h"
#include "verify/witness.h"

typedef struct {
    Witness witness;
    Search search;
} Safety;

// For a generation that ended in GENERATION_FAULT: finds a shortest path, among the states that
// were generated, to the one whose step is the violation. Resumable.
bool safety_find_witness(Work *work, Safety *safety, const Generation *generation);

#endif
