#include "support/model_check.h"

#include "support/liveness_check.h"
#include "support/testing.h"

LivenessQuestion model_question(const ModelCheck *check) {
    return (LivenessQuestion){.model = &check->spaces[SIDE_LEFT],
                              .threads = system_threads(check->systems[SIDE_LEFT]),
                              .silent_cycle = check->reductions[SIDE_LEFT].silent_cycle,
                              .wanted = ALL_LIVENESS};
}

static bool run(Work *work, void *state) {
    ModelCheck *check = state;
    Generation *spaces = check->spaces;
    Reduction *reductions = check->reductions;
    for (Side side = 0; side < SIDES; side++) {
        TRY(generate(work, &spaces[side], check->systems[side], &check->labels));
        if (spaces[side].outcome == GENERATION_FAULT) {
            assert_int_equal(side, SIDE_LEFT);
            return safety_find_witness(work, &check->safety, &spaces[side]);
        }
        TRY(reduce(work, &reductions[side], &spaces[side].graph, EQUIVALENCE_DIVBRANCHING));
    }
    TRY(comparison_decide(work, &check->comparison, &reductions[SIDE_LEFT].quotient,
                          &reductions[SIDE_RIGHT].quotient, EQUIVALENCE_DIVBRANCHING));
    TRY(refinement_decide(work, &check->refinement, &check->comparison, &spaces[SIDE_LEFT].graph,
                          &spaces[SIDE_RIGHT].graph));
    TRY(difference_find(work, &check->difference, &check->comparison));
    const LivenessQuestion question = model_question(check);
    return liveness_decide(work, &check->liveness, &question);
}

void model_check(Rig *rig, const Compiled *compiled, uint64_t stop_every, ModelCheck *check) {
    *check = (ModelCheck){.systems = {compiled->systems.model, compiled->systems.spec}};
    rig_run(rig, run, check, sizeof *check, stop_every);
}
