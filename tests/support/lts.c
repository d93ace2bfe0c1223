#include "support/lts.h"

#include "support/testing.h"

#include <stdlib.h>

void lts_add_edge(Lts *lts, uint64_t source, uint64_t label, uint64_t target) {
    if (lts->edge_count == lts->edge_capacity) {
        lts->edge_capacity = 2 * lts->edge_capacity + 16;
        LtsEdge *edges = realloc(lts->edges, lts->edge_capacity * sizeof *edges);
        if (!edges) abort();
        lts->edges = edges;
    }
    lts->edges[lts->edge_count++] = (LtsEdge){source, label, target};
    lts->states = max_u64(lts->states, max_u64(source, target) + 1);
}

void lts_free(Lts *lts) {
    free(lts->edges);
    *lts = (Lts){0};
}

static uint64_t random_between(Random *random, uint64_t least, uint64_t end) {
    return least + random_below(random, end - least);
}

Lts lts_random(Random *random, LtsShape shape) {
    Lts lts = {.states = shape.states, .initial = random_below(random, shape.states)};
    const size_t reach = shape.reach ? shape.reach : shape.states;
    const size_t group = 1 + random_below(random, 1 + shape.states / 3);
    for (size_t i = 0; i < shape.edges; i++) {
        const uint64_t source = random_below(random, shape.states);
        const bool silent = random_chance(random, shape.silent_percent);
        uint64_t least = source - min_u64(source, reach);
        uint64_t end = min_u64(shape.states, source + reach + 1);
        if (shape.visible_acyclic) {
            const uint64_t group_start = source / group * group;
            least = silent ? max_u64(least, group_start) : group_start + group;
            end = silent ? min_u64(end, group_start + group) : min_u64(shape.states, least + reach);
        }
        if (least >= end) continue;
        const uint64_t label = silent ? LABEL_SILENT : 1 + random_below(random, shape.labels);
        lts_add_edge(&lts, source, label, random_between(random, least, end));
    }
    return lts;
}

LtsShape lts_random_shape(Random *random, size_t max_states) {
    LtsShape shape = {.states = 1 + random_below(random, max_states)};
    shape.edges = shape.states * random_between(random, 5, 35) / 10;
    shape.labels = (unsigned)random_between(random, 1, 4);
    shape.silent_percent = (unsigned)random_between(random, 10, 100);
    shape.reach = random_chance(random, 50) ? 0 : random_between(random, 1, 12);
    shape.visible_acyclic = random_chance(random, 40);
    return shape;
}

Graph lts_to_graph(Store *store, const Lts *lts) {
    Graph graph;
    graph_create(store, &graph, lts->states, lts->edge_count);
    graph.states = lts->states;
    graph.transitions = lts->edge_count;
    graph.initial = lts->initial;
    uint64_t *next = calloc(lts->states + 1, sizeof *next);
    if (!next) abort();
    for (size_t i = 0; i < lts->edge_count; i++) next[lts->edges[i].source + 1]++;
    for (size_t state = 0; state < lts->states; state++) next[state + 1] += next[state];
    column_write(store, graph.first, 0, next, lts->states + 1);
    for (size_t i = 0; i < lts->edge_count; i++) {
        const uint64_t edge = next[lts->edges[i].source]++;
        column_set(store, graph.label, edge, lts->edges[i].label);
        column_set(store, graph.target, edge, lts->edges[i].target);
    }
    free(next);
    return graph;
}

Lts lts_from_graph(Store *store, const Graph *graph) {
    Lts lts = {.states = graph->states, .initial = graph->initial};
    for (uint64_t state = 0; state < graph->states; state++) {
        const uint64_t end = column_get(store, graph->first, state + 1);
        for (uint64_t edge = column_get(store, graph->first, state); edge < end; edge++) {
            lts_add_edge(&lts, state, column_get(store, graph->label, edge),
                         column_get(store, graph->target, edge));
        }
    }
    assert_int_equal(lts.states, graph->states);
    assert_int_equal(lts.edge_count, graph->transitions);
    return lts;
}

static int compare_edges(const void *left, const void *right) {
    const LtsEdge *a = left;
    const LtsEdge *b = right;
    if (a->source != b->source) return a->source < b->source ? -1 : 1;
    if (a->label != b->label) return a->label < b->label ? -1 : 1;
    return (a->target > b->target) - (a->target < b->target);
}

void lts_normalise(Lts *lts) {
    if (lts->edge_count == 0) return;
    qsort(lts->edges, lts->edge_count, sizeof(LtsEdge), compare_edges);
    size_t kept = 1;
    for (size_t i = 1; i < lts->edge_count; i++) {
        if (compare_edges(&lts->edges[kept - 1], &lts->edges[i]))
            lts->edges[kept++] = lts->edges[i];
    }
    lts->edge_count = kept;
}
