// Strongly connected components, numbered successors first.
#ifndef LOCKSTEP_REFINE_COMPONENTS_H
#define LOCKSTEP_REFINE_COMPONENTS_H

#include "space/graph.h"

typedef struct {
    Column component; // by state: its component's number, plus 1
    uint64_t count;
    bool cyclic; // whether any cycle exists, a self-loop included
} Components;

// Decomposes the graph of the selected edges. Resumable.
bool components_find(Work *work, Components *components, const Graph *graph, EdgeFilter filter);

// Drops the columns and zeroes the struct.
void components_drop(Store *store, Components *components);

#endif
