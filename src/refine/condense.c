#include "refine/condense.h"

void condensation_drop(Store *store, Condensation *condensation) {
    graph_drop(store, &condensation->nodes);
    components_drop(store, &condensation->components);
    *condensation = (Condensation){0};
}

static void begin_attempt(Store *store, Condensation *condensation, const Graph *graph,
                          bool acyclic, bool silent_steps) {
    condensation_drop(store, condensation);
    condensation->acyclic = acyclic;
    condensation->stage = acyclic || silent_steps ? CONDENSE_ORDER : CONDENSE_DONE;
    condensation->components.list_members = true;
    condensation->components.only_if_easy =
        acyclic && (graph->visible_cycles != VISIBLE_CYCLES_NONE || !silent_steps);
}

// Appends the batch, whose states and targets have become nodes plus 1. While it runs, `states`
// counts the nodes that have begun. Returns false at a visible edge that spoils an acyclic order.
static bool append_batch(Store *store, Condensation *condensation, const ListedEdges *batch) {
    Graph *nodes = &condensation->nodes;
    uint64_t *restrict label = batch->label;
    uint64_t *restrict target = batch->target;
    uint64_t *restrict starts = batch->begin;
    const uint64_t begun_before = nodes->states;
    uint64_t begun = begun_before;
    bool looped = condensation->looped;
    size_t kept = 0;
    for (size_t i = 0, edge = 0; i < batch->states; i++) {
        const uint64_t node = batch->state[i];
        if (node > begun) {
            starts[begun++ - begun_before] = nodes->transitions + kept;
            looped = false;
        }
        for (; edge < batch->end[i]; edge++) {
            if (target[edge] == node) {
                if (label[edge] != LABEL_SILENT && condensation->acyclic) return false;
                if (label[edge] == LABEL_SILENT && looped) continue;
                looped |= label[edge] == LABEL_SILENT;
            }
            label[kept] = label[edge];
            target[kept++] = target[edge] - 1;
        }
    }
    column_write(store, nodes->first, begun_before, starts, begun - begun_before);
    column_append(store, nodes->label, label, kept);
    column_append(store, nodes->target, target, kept);
    nodes->states = begun;
    nodes->transitions += kept;
    condensation->looped = looped;
    return true;
}

static bool copy_edges(Work *work, Condensation *condensation, const Graph *graph,
                       ListedEdges *batch) {
    Store *store = work->store;
    const Components *components = &condensation->components;
    while (listed_edges_next(store, graph, components->members, &condensation->cursor, batch)) {
        column_gather(store, components->component, batch->state, batch->state, batch->states);
        column_gather(store, components->component, batch->target, batch->target, batch->edges);
        TRY(work_ok(work));
        if (!append_batch(store, condensation, batch)) {
            begin_attempt(store, condensation, graph, false, true);
            return true;
        }
        progress_report(&work->progress, "merging silent cycles", condensation->cursor.position,
                        graph->states);
        TRY(work_safe_point(work));
    }
    Graph *nodes = &condensation->nodes;
    column_set(store, nodes->first, nodes->states, nodes->transitions);
    column_drop(store, &condensation->components.members);
    condensation->stage = CONDENSE_DONE;
    return true;
}

static bool copy(Work *work, Condensation *condensation, const Graph *graph) {
    Arena arena = work_arena(work);
    ListedEdges batch = listed_edges_create(&arena, work_batch(work, LISTED_EDGE_BYTES / 2 + 4));
    const bool ok = work_ok(work) && copy_edges(work, condensation, graph, &batch);
    arena_free(&arena);
    return ok;
}

static bool order(Work *work, Condensation *condensation, const Graph *graph, bool silent_steps) {
    Components *components = &condensation->components;
    const EdgeFilter filter = {.kind = condensation->acyclic ? EDGES_ALL : EDGES_SILENT};
    TRY(components_find(work, components, graph, filter));
    if (components->gave_up || (components->cyclic && !silent_steps)) {
        begin_attempt(work->store, condensation, graph, false, silent_steps);
    } else {
        graph_create(work->store, &condensation->nodes, components->count, graph->transitions);
        condensation->stage = CONDENSE_COPY;
    }
    return true;
}

bool condense(Work *work, Condensation *condensation, const Graph *graph, bool silent_steps) {
    if (condensation->stage == CONDENSE_START) {
        const bool hopeful = graph->visible_cycles != VISIBLE_CYCLES_LIKELY;
        begin_attempt(work->store, condensation, graph, hopeful, silent_steps);
    }
    while (condensation->stage != CONDENSE_DONE) {
        TRY(condensation->stage == CONDENSE_ORDER ? order(work, condensation, graph, silent_steps)
                                                  : copy(work, condensation, graph));
    }
    return work_ok(work);
}
