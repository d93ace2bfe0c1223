// As many of a range's unsettled states as fit in memory, with the selected edges among them.
#ifndef LOCKSTEP_REFINE_WINDOW_H
#define LOCKSTEP_REFINE_WINDOW_H

#include "refine/components.h"

// The bits of Components.marks.
enum {
    MARK_REACHED = 1,
    MARK_REACHING = 2,
};

// What to do about the edges that lead to the rest of the range.
typedef enum {
    FAR_IGNORE,
    FAR_FLAG_UNSETTLED, // flag their source if the target is not settled
    FAR_FLAG_REACHING,  // flag their source if the target has MARK_REACHING
    FAR_MARK_REACHED,   // give the target MARK_REACHED if the source is flagged
} FarEdges;

typedef struct {
    uint32_t node, link;
} PathStep;

typedef struct {
    Store *store;
    const Graph *graph;
    EdgeFilter filter;
    Components *components;
    uint32_t node_capacity, link_capacity;

    uint64_t low, high; // its nodes are the unsettled states from `low` up to `high`
    uint32_t count;
    uint32_t *offset; // by node: its state, less `low`; ascending
    uint32_t *first, *links;
    bool *flagged;
    uint32_t *number; // by node, after `window_order`: its component, if it is not flagged
    uint32_t *order;  // then the nodes, successors last

    uint32_t *bounds;
    PathStep *path;
    uint32_t *buckets; // find a state's node, where some states are settled
    unsigned bucket_shift;
    EdgeBatch batch;
    uint64_t *threads;
    size_t far_capacity, far_count;
    uint64_t *far_targets, *far_values;
    uint32_t *far_nodes;
} Window;

// Check the arena's error afterwards.
Window window_create(Work *work, Arena *arena, Components *components, const Graph *graph,
                     EdgeFilter filter);

// Takes the next states of the sweep, with no flags. Returns how many states it has passed, which
// is 0 if the next one has too many edges for a window that is `to_be_linked`.
uint64_t window_choose(Window *window, bool to_be_linked);

// Reads the edges.
void window_link(Window *window, FarEdges far_edges);

// Finds the components, flags all that reaches a flagged node, and numbers the other components
// from 0, successors first. Returns how many it has numbered.
uint32_t window_order(Window *window);

// Flags all that a flagged node reaches.
void window_spread(Window *window);

#endif
