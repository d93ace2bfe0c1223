// The exact quotient of a graph under a bisimilarity.
#ifndef LOCKSTEP_REFINE_REDUCE_H
#define LOCKSTEP_REFINE_REDUCE_H

#include "space/graph.h"

typedef enum {
    EQUIVALENCE_DIVBRANCHING,
    EQUIVALENCE_BRANCHING,
    EQUIVALENCE_STRONG,
} Equivalence;

typedef struct {
    // Every class, reachable or not. The initial state's is number 0, and the others follow in
    // order of their lowest state, so the result does not depend on memory or threads. Edges are
    // distinct, and sorted by label and then target. Under EQUIVALENCE_DIVBRANCHING a divergent
    // class has one silent self-loop; there is no other silent cycle, except under strong.
    Graph quotient;
    Column class_of;   // by state
    bool silent_cycle; // whether the graph has one; not computed under EQUIVALENCE_STRONG
} Reduction;

// Resumable. The graph is left as it is.
bool reduce(Work *work, Reduction *reduction, const Graph *graph, Equivalence equivalence);

// Drops the columns and zeroes the struct.
void reduction_drop(Store *store, Reduction *reduction);

#endif
