// The nodes that a pass is working on, with where their edges lead.
#ifndef LOCKSTEP_REFINE_BATCH_H
#define LOCKSTEP_REFINE_BATCH_H

#include "refine/pass.h"

typedef struct {
    Work *work;
    Pass *pass;
    const PassInput *input;
    ClassTable table;
    size_t node_capacity, edge_capacity;

    uint64_t first_node;
    size_t nodes, edges;
    uint64_t *first;   // by node, from 0, with one more at the end
    uint64_t *earlier; // by node
    uint32_t *places;  // by node, once classified
    uint64_t *labels;
    Lead *leads;
    uint64_t *values; // scratch: three words an edge
} Batch;

// Makes the batch and its table from the room that there is. Check the arena's error afterwards.
Batch batch_create(Work *work, Arena *arena, Pass *pass, const PassInput *input);

// Takes the next nodes of the pass. If the very next is too wide, it takes none, and returns false.
bool batch_take_nodes(Batch *batch);

// Takes the next edges of the wide node. Returns false when there are no more.
bool batch_take_wide_edges(Batch *batch);

// Classifies the pass's next node, which is too wide for a batch. Resumable.
bool classify_wide_node(Batch *batch);

// A safe point, before which the table is saved if need be.
bool batch_safe_point(Batch *batch);

// Gives each name one number, after a pass in which the table was emptied. Resumable.
bool unite_repeats(Work *work, Pass *pass, uint64_t nodes);

#endif
