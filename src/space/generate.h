// Builds the state space of a system, cell by cell.
#ifndef LOCKSTEP_SPACE_GENERATE_H
#define LOCKSTEP_SPACE_GENERATE_H

#include "machine/machine.h"
#include "space/graph.h"
#include "store/dictionary.h"

typedef enum {
    GENERATION_RUNNING,
    GENERATION_COMPLETE,
    // State `faulty_state` has a step that is a safety violation. The graph then holds the states
    // found so far, with a path from the initial state to that one, and is good for nothing else.
    GENERATION_FAULT,
} GenerationOutcome;

typedef struct {
    // Edge number k of a state, counted from its first, is its successor number k by
    // `machine_next`. So a path can be replayed, and the states themselves need not be kept.
    Graph graph;
    GenerationOutcome outcome;
    uint64_t faulty_state;
    uint64_t blocked_states; // states in which some thread is blocked
    uint64_t stuck_states;   // states in which threads are pending, and all of those are blocked
    Column racy_sites;       // the sites given to `system_mark_racy`
} Generation;

// Resumable. It leaves `system` with the racy sites marked that the graph was built with, even if
// it had finished already, so call it before any replay. A limit on a state is ERROR_STOPPED.
bool generate(Work *work, Generation *generation, System *system, Dictionary *labels);

#endif
