// The external sort, through `graph_build`, against qsort.
#include "support/lts.h"
#include "support/rig.h"
#include "support/testing.h"

typedef struct {
    GraphBuild build;
    uint64_t states;
    Graph graph;
} Job;

static bool build(Work *work, void *state) {
    Job *job = state;
    return graph_build(work, &job->build, job->states, &job->graph);
}

static void sorted_triples_match_qsort(void **unused) {
    (void)unused;
    uint64_t merges = 0;
    for (uint64_t seed = 0; seed < 24; seed++) {
        Rig rig;
        rig_open(&rig, seed % 3 ? RIG_TINY : RIG_ROOMY, 1);
        Random random = {.seed = seed};
        const LtsShape shape = {.states = 1 + random_below(&random, 3000),
                                .edges = seed < 2 ? 0 : random_below(&random, 16000),
                                .labels = seed % 2 ? 2 : UINT32_MAX,
                                .reach = seed % 4};
        Lts lts = lts_random(&random, shape);
        Job job = {.build.triples = column_create(rig.work.store, 0, COLUMN_PLAIN),
                   .states = lts.states};
        for (size_t i = 0; i < lts.edge_count; i++) {
            const LtsEdge edge = lts.edges[i];
            const uint64_t triple[] = {edge.source, edge.label, edge.target};
            column_append(rig.work.store, job.build.triples, triple, 3);
        }
        rig_run(&rig, build, &job, sizeof job, seed % 5);
        Lts built = lts_from_graph(rig.work.store, &job.graph);
        lts_normalise(&lts);
        assert_int_equal(built.states, lts.states);
        assert_int_equal(built.edge_count, lts.edge_count);
        assert_memory_equal(built.edges, lts.edges, lts.edge_count * sizeof(LtsEdge));
        merges += rig.work.spills[SPILL_SORT];
        lts_free(&built);
        lts_free(&lts);
        rig_close(&rig);
    }
    assert_true(merges > 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(sorted_triples_match_qsort)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
