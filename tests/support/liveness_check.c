#include "support/liveness_check.h"

#include "naive/traces.h"
#include "support/testing.h"

#include <stdlib.h>

static const char *fault_of(Store *store, const Runs *runs, const size_t *distances,
                            const Witness *witness, LivenessProperty property) {
    if (witness->kind == WITNESS_NONE) return naive_holds(runs, property) ? NULL : "does not hold";
    if (naive_holds(runs, property)) return "holds";
    if (!naive_refutes(witness->kind, property)) return "has a witness of the wrong kind";
    if (!naive_witness_is_true(store, runs, witness)) return "has a false witness";
    for (size_t state = 0; state < runs->states; state++) {
        if (distances[state] < witness->path_length &&
            naive_shows(runs, state, witness->kind, witness->thread)) {
            return "has a shorter way in";
        }
    }
    return NULL;
}

void assert_liveness_as_defined(Store *store, const Liveness *liveness,
                                const LivenessQuestion *question, uint64_t seed) {
    Runs runs = runs_from_graph(store, &question->model->graph, question->threads);
    Lts lts = lts_from_graph(store, &question->model->graph);
    size_t *distances = naive_distances(&lts);
    for (LivenessProperty property = 0; property < LIVENESS_PROPERTIES; property++) {
        if (!(question->wanted >> property & 1)) continue;
        const char *fault =
            fault_of(store, &runs, distances, &liveness->witness[property], property);
        if (fault) fail_msg("seed %u: property %d %s", (unsigned)seed, property, fault);
    }
    free(distances);
    lts_free(&lts);
    runs_free(&runs);
}

void liveness_drop_witnesses(Store *store, Liveness *liveness) {
    for (size_t i = 0; i < LIVENESS_PROPERTIES; i++) {
        for (size_t later = i + 1; later < LIVENESS_PROPERTIES; later++) {
            Column *steps = &liveness->witness[later].steps;
            if (*steps == liveness->witness[i].steps) *steps = 0;
        }
        column_drop(store, &liveness->witness[i].steps);
    }
}
