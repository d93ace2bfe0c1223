#include "support/versus.h"

#include <stdlib.h>

Versus versus_create(Store *store, const Lts systems[SIDES], Equivalence equivalence) {
    Versus versus = {.equivalence = equivalence};
    for (Side side = 0; side < SIDES; side++) {
        versus.graphs[side] = lts_to_graph(store, &systems[side]);
    }
    return versus;
}

bool versus_compare(Work *work, Versus *versus) {
    return comparison_decide(work, &versus->comparison, &versus->graphs[SIDE_LEFT],
                             &versus->graphs[SIDE_RIGHT], versus->equivalence);
}

void versus_drop(Store *store, Versus *versus) {
    comparison_drop(store, &versus->comparison);
    for (Side side = 0; side < SIDES; side++) graph_drop(store, &versus->graphs[side]);
}

// Gives the edge a twin that leads to a copy of its target, with only some of that state's edges.
static void add_early_choice(Random *random, Lts *lts, LtsEdge edge) {
    const uint64_t copy = lts->states;
    for (size_t i = lts->edge_count; i-- > 0;) {
        const LtsEdge next = lts->edges[i];
        if (next.source == edge.target && random_chance(random, 60)) {
            lts_add_edge(lts, copy, next.label, next.target);
        }
    }
    lts_add_edge(lts, edge.source, edge.label, copy);
}

// Joins the edge to each that follows it, where one of the two is silent.
static void add_shortcuts(Lts *lts, LtsEdge edge) {
    for (size_t i = lts->edge_count; i-- > 0;) {
        const LtsEdge next = lts->edges[i];
        if (next.source == edge.target && (!edge.label || !next.label)) {
            lts_add_edge(lts, edge.source, edge.label + next.label, next.target);
        }
    }
}

static void mutate(Random *random, Lts *lts) {
    LtsEdge *edge = &lts->edges[random_below(random, lts->edge_count)];
    switch (random_below(random, 10)) {
    case 0: edge->target = random_below(random, lts->states); break;
    case 1: edge->label = random_below(random, 3); break;
    case 2: lts_add_edge(lts, edge->target, LABEL_SILENT, edge->target); break;
    case 3:
    case 4:
    case 5: add_early_choice(random, lts, *edge); break;
    default: add_shortcuts(lts, *edge); break;
    }
}

void versus_random(Random *random, size_t max_states, Lts systems[SIDES]) {
    LtsShape shape = lts_random_shape(random, max_states);
    shape.silent_percent = (unsigned)min_u64(shape.silent_percent, 50);
    Random twin = *random;
    systems[SIDE_LEFT] = lts_random(&twin, shape);
    systems[SIDE_RIGHT] = lts_random(random, shape);
    for (Side side = 0; side < SIDES; side++) {
        Lts *lts = &systems[side];
        if (lts->edge_count == 0) continue;
        lts->initial = lts->edges[0].source;
        for (uint64_t i = random_below(random, 5); i > 0; i--) mutate(random, lts);
    }
}

Lts lts_parse(const char *edges) {
    Lts lts = {.states = 1};
    while (*edges) {
        char *end = NULL;
        const uint64_t source = strtoull(edges, &end, 10);
        const uint64_t label = *end == '-' ? LABEL_SILENT : (uint64_t)(*end - 'a') + 1;
        lts_add_edge(&lts, source, label, strtoull(end + 1, &end, 10));
        edges = end;
    }
    return lts;
}
