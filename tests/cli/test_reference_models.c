// The verdicts and exact quotients of the reference models, through the program.
#include "base/numbers.h"
#include "support/jobs.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
    const char *model, *threads, *ops, *values, *capacity;
    const char *verdicts; // yes, no or not given, in the order of `keys`
    int64_t states, transitions;
} Row;

static const char *const keys[] = {"safe",      "bisimilar",        "linearizable",
                                   "lock_free", "obstruction_free", "deadlock_free",
                                   "wait_free", "starvation_free"};

static const Row rows[] = {
    {"treiber.lks", "2", "1", "2", "none", "yyyyyy--", 40, 104},
    {"treiber.lks", "2", "2", "2", "none", "yyyyyy--", 388, 1090},
    {"treiber.lks", "2", "3", "2", "none", "yyyyyy--", 1845, 5134},
    {"treiber.lks", "3", "1", "2", "none", "yyyyyy--", 367, 1401},
    {"treiber.lks", "3", "2", "1", "none", "yyyyyy--", 3137, 10650},
    {"treiber.lks", "2", "2", "3", "none", "yyyyyy--", 686, 2228},
    {"treiber.lks", "2", "unbounded", "2", "2", "yyyyyynn", 217, 498},
    {"treiber.lks", "2", "unbounded", "2", "3", "yyyyyynn", 497, 1154},
    {"treiber-aba.lks", "2", "2", "2", "none", "yyyyyy--", 388, 1090},
    {"treiber-aba.lks", "2", "3", "2", "none", "ynnyyy--", 1879, 5222},
    {"treiber-aba.lks", "2", "4", "1", "none", "n-------", 0, 0},
    {"hazard.lks", "2", "2", "2", "none", "yyyyyy--", 388, 1090},
    {"hazard.lks", "2", "3", "2", "none", "yyyyyy--", 1845, 5134},
    {"hazard.lks", "3", "1", "2", "none", "yyyyyy--", 367, 1401},
    {"hazard.lks", "3", "2", "1", "none", "yyyyyy--", 3137, 10650},
    {"hazard.lks", "2", "unbounded", "2", "2", "yyyyyynn", 217, 498},
    {"hazard-revised.lks", "2", "1", "2", "none", "yyyyyy--", 40, 104},
    {"hazard-revised.lks", "2", "2", "1", "none", "ynynnn--", 238, 549},
    {"hazard-revised.lks", "2", "2", "2", "none", "ynynnn--", 577, 1575},
    {"hazard-revised.lks", "3", "1", "2", "none", "ynynnn--", 542, 1933},
    {"ms-queue.lks", "2", "2", "2", "none", "yyyyyy--", 337, 956},
    {"ms-queue.lks", "2", "3", "1", "none", "ynyyyy--", 575, 1366},
    {"ms-queue.lks", "2", "3", "2", "none", "ynyyyy--", 1656, 4672},
    {"ms-queue.lks", "3", "1", "2", "none", "yyyyyy--", 328, 1248},
    {"counter.lks", "2", "2", "1", "none", "yyyyyy--", 49, 112},
    {"counter-stuck.lks", "2", "2", "1", "none", "ynynnn--", 34, 81},
    {"counter-waiting.lks", "2", "2", "1", "none", "ynynnn--", 82, 193},
    {"counter-cas.lks", "2", "2", "1", "none", "yyyyyy--", 63, 108},
    {"counter-cas.lks", "3", "2", "1", "none", "yyyyyy--", 962, 2496},
    {"counter-cas.lks", "2", "unbounded", "1", "none", "yyyyyynn", 108, 216},
    {"counter-cas.lks", "3", "unbounded", "1", "none", "yyyyyynn", 756, 2268},
};

static void assert_steps(const json_t *steps, int64_t threads) {
    assert_true(json_is_array(steps));
    for (size_t i = 0; i < json_array_size(steps); i++) {
        const json_t *step = json_array_get(steps, i);
        assert_true(json_is_integer(json_object_get(step, "thread")));
        assert_in_range(json_integer_value(json_object_get(step, "thread")), 0, threads - 1);
        assert_true(json_integer_value(json_object_get(step, "line")) > 0);
        assert_true(json_string_length(json_object_get(step, "label")) > 0);
    }
}

static void assert_verdict(const Launch *launch, const char *key, char expected) {
    const json_t *verdict = json_object_get(launch_member(launch, "verdicts"), key);
    const json_t *example = json_object_get(launch_member(launch, "counterexamples"), key);
    if (expected != (!verdict ? '-' : json_is_true(verdict) ? 'y' : 'n')) {
        fail_msg("%s is not '%c' in %.600s", key, expected, launch->out);
    }
    assert_int_equal(example != NULL, expected == 'n' && strcmp(key, "bisimilar") != 0);
    if (!example) return;
    assert_true(json_array_size(json_object_get(example, "path")) > 0);
    assert_steps(json_object_get(example, "path"), launch_count(launch, "bounds.threads"));
    assert_steps(json_object_get(example, "cycle"), launch_count(launch, "bounds.threads"));
}

static void gives_every_verdict_and_quotient(void **state) {
    Launch *launch = *state;
    for (const Row *row = rows; row < rows + COUNT_OF(rows); row++) {
        if (SANITIZED && row->states > 600) continue;
        copy_models(ARGUMENTS(row->model));
        launch_expect(launch, row->verdicts[0] == 'n' || strchr(row->verdicts + 2, 'n'),
                      ARGUMENTS("check", row->model, "--threads", row->threads, "--ops", row->ops,
                                "--values", row->values, "--capacity", row->capacity, "--property",
                                "all", "--memory", "256M", "--json"));
        for (size_t i = 0; i < COUNT_OF(keys); i++)
            assert_verdict(launch, keys[i], row->verdicts[i]);
        if (!row->states) continue;
        assert_int_equal(launch_count(launch, "quotient.states"), row->states);
        assert_int_equal(launch_count(launch, "quotient.transitions"), row->transitions);
    }
    char store[SCRATCH_PATH_SIZE];
    assert_false(find_default_store(store));
}

static void gives_the_same_at_every_memory_and_number_of_jobs(void **state) {
    Launch *launch = *state;
    static const char *const settings[][2] = {
        {"1G", "1"}, {"16M", "1"}, {"16M", "8"}, {"64M", "3"}};
    copy_models(ARGUMENTS("hazard-revised.lks"));
    char *expected = NULL;
    for (size_t i = 0; i < COUNT_OF(settings); i++) {
        launch_expect(launch, 1,
                      ARGUMENTS("check", "hazard-revised.lks", SANITIZED ? "--ops=2" : "--ops=3",
                                "--json", "--memory", settings[i][0], "--jobs", settings[i][1]));
        if (!expected) expected = answer_of(launch->json, NULL);
        assert_answer(launch->json, NULL, expected);
    }
    free(expected);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(gives_every_verdict_and_quotient),
        IN_SCRATCH(gives_the_same_at_every_memory_and_number_of_jobs),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
