#include "lockstep/lockstep.h"
#include "support/jobs.h"

#include <pthread.h>

static LockstepJob *check_of(const char *model, const char *ops) {
    LockstepJob *job = lockstep_job_create(LOCKSTEP_CHECK);
    assert_non_null(job);
    assert_true(lockstep_job_add_input(job, model));
    assert_true(lockstep_job_set(job, "ops", ops));
    assert_true(lockstep_job_set(job, "memory", "32M"));
    return job;
}

static uint64_t count_of(const LockstepJob *job, const char *name) {
    uint64_t count = 0;
    assert_true(lockstep_job_count(job, name, &count));
    return count;
}

static void gives_verdicts_and_counts_by_name(void **state) {
    (void)state;
    LockstepJob *job = check_of(MODELS_DIR "/counter-stuck.lks", "2");
    assert_int_equal(lockstep_job_validate(job), LOCKSTEP_OK);
    assert_int_equal(list_folder(".").count, 0);
    assert_int_equal(lockstep_job_verdict(job, "safe"), LOCKSTEP_UNDECIDED);
    assert_int_equal(lockstep_job_run(job), LOCKSTEP_VIOLATED);
    assert_int_equal(lockstep_job_verdict(job, "linearizable"), LOCKSTEP_HOLDS);
    assert_int_equal(lockstep_job_verdict(job, "lock_free"), LOCKSTEP_FAILS);
    assert_int_equal(lockstep_job_verdict(job, "wait_free"), LOCKSTEP_UNDECIDED);
    assert_int_equal(count_of(job, "quotient.states"), 34);
    uint64_t count = 0;
    assert_false(lockstep_job_count(job, "quotient", &count));
    assert_false(lockstep_job_count(job, "quotient.states.more", &count));
    assert_string_equal(lockstep_job_error(job), "");
    assert_string_equal(lockstep_job_resume_arguments(job), "");
    lockstep_job_destroy(job);
    assert_int_equal(list_folder(".").count, 0);
}

static void keeps_the_first_failure(void **state) {
    (void)state;
    LockstepJob *job = check_of(MODELS_DIR "/treiber.lks", "2");
    assert_false(lockstep_job_set(job, "threds", "2"));
    assert_false(lockstep_job_set(job, "values", NULL));
    assert_int_equal(lockstep_job_run(job), LOCKSTEP_BAD_INPUT);
    assert_mentions(lockstep_job_error(job), "did you mean --threads");
    assert_string_equal(lockstep_job_store(job), "");
    lockstep_job_destroy(job);
    lockstep_job_destroy(NULL);
}

static void stops_when_asked_and_resumes(void **state) {
    (void)state;
    LockstepJob *stopped = check_of(MODELS_DIR "/treiber.lks", "2");
    lockstep_job_stop(stopped, "enough");
    assert_int_equal(lockstep_job_run(stopped), LOCKSTEP_STOPPED);
    assert_string_equal(lockstep_job_error(stopped), "enough");
    LockstepJob *resumed = lockstep_job_create(LOCKSTEP_RESUME);
    assert_true(lockstep_job_add_input(resumed, lockstep_job_store(stopped)));
    lockstep_job_destroy(stopped);
    assert_int_equal(lockstep_job_run(resumed), LOCKSTEP_OK);
    assert_int_equal(count_of(resumed, "resumes"), 1);
    lockstep_job_destroy(resumed);
    assert_int_equal(list_folder(".").count, 0);
}

static void *run_job(void *job) {
    (void)lockstep_job_run(job);
    return NULL;
}

static void runs_two_jobs_at_once(void **state) {
    (void)state;
    LockstepJob *first = check_of(MODELS_DIR "/treiber.lks", "2");
    LockstepJob *second = check_of(MODELS_DIR "/treiber.lks", "3");
    pthread_t thread = 0;
    assert_int_equal(pthread_create(&thread, NULL, run_job, first), 0);
    (void)run_job(second);
    assert_int_equal(pthread_join(thread, NULL), 0);
    assert_int_equal(count_of(first, "quotient.states"), 388);
    assert_int_equal(count_of(second, "quotient.states"), 1845);
    lockstep_job_destroy(first);
    lockstep_job_destroy(second);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(gives_verdicts_and_counts_by_name),
        IN_SCRATCH(keeps_the_first_failure),
        IN_SCRATCH(stops_when_asked_and_resumes),
        IN_SCRATCH(runs_two_jobs_at_once),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
