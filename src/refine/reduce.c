#include "refine/reduce.h"

enum {
    // Most systems are stable by then, and never pay for the predecessors that sparse rounds need.
    PASSES_BEFORE_SPARSE = 14,
    PASSES_BETWEEN_TRIES = 3,
};

static void begin_next_pass(Store *store, Reduction *reduction) {
    column_drop(store, &reduction->earlier);
    reduction->earlier = reduction->pass.classes;
    reduction->earlier_count = reduction->pass.count;
    reduction->pass.classes = 0;
    pass_drop(store, &reduction->pass);
    reduction->stage = REDUCTION_PASS;
}

// The last pass is always a full one that splits nothing, which confirms the sparse rounds too.
static bool refine_once(Work *work, Reduction *reduction, const PassInput *input,
                        PassMemory *memory) {
    if (reduction->stage == REDUCTION_SPARSE) {
        pass_memory_free(memory);
        const uint64_t rounds = reduction->sparse.rounds;
        TRY(sparse_refine(work, &reduction->sparse, &reduction->pass, input));
        const bool helped = reduction->sparse.rounds > rounds;
        reduction->sparse_from = reduction->passes + (helped ? 1 : PASSES_BETWEEN_TRIES);
        begin_next_pass(work->store, reduction);
    }
    progress_round(&work->progress, input->acyclic ? 0 : reduction->passes + 1, 0);
    PassInput this_pass = *input;
    this_pass.earlier = reduction->earlier;
    TRY(pass_run(work, &reduction->pass, &this_pass, memory));
    reduction->passes++;
    const uint64_t count = reduction->pass.count;
    if (input->acyclic || count == reduction->earlier_count || count == input->nodes->states) {
        column_drop(work->store, &reduction->earlier);
        graph_drop(work->store, &reduction->sparse.predecessors);
        progress_round(&work->progress, 0, 0);
        reduction->stage = REDUCTION_QUOTIENT;
    } else if (reduction->passes >= reduction->sparse_from) {
        reduction->stage = REDUCTION_SPARSE;
    } else {
        begin_next_pass(work->store, reduction);
    }
    return true;
}

static bool refine_until_stable(Work *work, Reduction *reduction, const Graph *nodes, Rules rules) {
    PassMemory memory = {0};
    bool ok = true;
    while (ok && reduction->stage != REDUCTION_QUOTIENT) {
        const PassInput input = {nodes, rules, reduction->condensation.acyclic, reduction->earlier};
        ok = refine_once(work, reduction, &input, &memory);
    }
    pass_memory_free(&memory);
    return ok;
}

bool reduce(Work *work, Reduction *reduction, const Graph *graph, Equivalence equivalence) {
    if (reduction->stage == REDUCTION_DONE) return work_ok(work);
    const Rules rules = {.silent_steps = equivalence != EQUIVALENCE_STRONG,
                         .divergence = equivalence == EQUIVALENCE_DIVBRANCHING};
    Condensation *condensation = &reduction->condensation;
    if (reduction->stage == REDUCTION_CONDENSE) {
        TRY(condense(work, condensation, graph, rules.silent_steps));
        reduction->silent_cycle = condensation->components.cyclic;
        reduction->earlier_count = 1;
        if (!reduction->sparse_from) reduction->sparse_from = PASSES_BEFORE_SPARSE;
        reduction->stage = REDUCTION_PASS;
    }
    const Graph *nodes = condensation->nodes.first ? &condensation->nodes : graph;
    TRY(refine_until_stable(work, reduction, nodes, rules));
    const QuotientInput input = {graph, nodes, condensation->components.component, &reduction->pass,
                                 rules};
    TRY(quotient_build(work, &reduction->build, &input, &reduction->quotient,
                       &reduction->class_of));
    if (condensation->acyclic) reduction->quotient.visible_cycles = VISIBLE_CYCLES_NONE;
    condensation_drop(work->store, condensation);
    pass_drop(work->store, &reduction->pass);
    reduction->stage = REDUCTION_DONE;
    return work_ok(work);
}

void reduction_drop(Store *store, Reduction *reduction) {
    graph_drop(store, &reduction->quotient);
    column_drop(store, &reduction->class_of);
    *reduction = (Reduction){0};
}
