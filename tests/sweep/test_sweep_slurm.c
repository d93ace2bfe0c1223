// The scripts of a job array, run as Slurm would run them.
#include "support/sweeps.h"

#include <sys/stat.h>

#define OUT "it's $(out) `x`"

static void requests_come_from_the_config(void **state) {
    Launch *launch = *state;
    write_text("grid.yaml",
               "models: counter.lks\nparallel: 5\nslurm: {partition: long, grace: 2m}\ngroups:\n"
               "  - {ops: [1, 2, 3], memory: 256M, time_limit: 1h, jobs: 4}\n"
               "  - {ops: 4}\n");
    launch_expect(launch, 0, ARGUMENTS(SWEEP, "--slurm"));
    assert_mentions(launch->out, "\nsbatch out/slurm/array-1.sh\nsbatch out/slurm/array-2.sh\n#");
    assert_file_mentions("out/slurm/array-1.sh",
                         "#SBATCH --array=0-2%5\n#SBATCH --mem=288M\n#SBATCH --cpus-per-task=4\n"
                         "#SBATCH --time=1:03:00\n#SBATCH --partition=long\n");
    assert_file_mentions("out/slurm/array-1.sh", "#SBATCH --signal=B:USR1@120\n");
    assert_file_mentions("out/slurm/array-2.sh", "#SBATCH --array=0-0%5\n#SBATCH --mem=2080M\n");
    assert_int_equal(count_paths("out/runs/*/row.json"), 0);
}

static void run_task(const char *index) {
    const char *script = OUT "/slurm/array-1.sh";
    assert_int_equal(run_command("/dev/null", ARGUMENTS("env", index, "bash", script)), 0);
    assert_int_equal(count_paths("node's disk/*"), 0);
}

static void tasks_are_collected_and_continued(void **state) {
    Launch *launch = *state;
    assert_int_equal(mkdir("node's disk", 0777), 0);
    write_text("grid.yaml",
               "models: treiber.lks\nvalues: 1\nops: [4, 1]\nslurm: {scratch: node's disk}\n");
    launch_expect(launch, 0,
                  ARGUMENTS("sweep", "grid.yaml", "--out", OUT, "--slurm", "--time-limit", "1ms"));
    run_task("SLURM_ARRAY_TASK_ID=1");
    assert_int_equal(count_paths(OUT "/runs/*/store/job"), 1);
    launch_expect(launch, 3, ARGUMENTS("sweep", "--out", OUT, "--collect", "--json"));
    assert_string_equal(sweep_text(launch, 0, "status"), "stopped");
    assert_string_equal(sweep_text(launch, 1, "status"), "pending");

    launch_expect(launch, 0, ARGUMENTS("sweep", "grid.yaml", "--out", OUT, "--slurm"));
    run_task("SLURM_ARRAY_TASK_ID=0");
    run_task("SLURM_ARRAY_TASK_ID=1");
    run_task("SLURM_ARRAY_TASK_ID=1");
    assert_int_equal(count_paths(OUT "/runs/*/store*"), 0);
    launch_expect(launch, 0, ARGUMENTS("sweep", "grid.yaml", "--out", OUT, "--collect", "--json"));
    assert_int_equal(sweep_count(launch, 0, "quotient_states"), 1206);
    assert_int_equal(sweep_count(launch, 0, "resumes"), 1);
    assert_int_equal(sweep_count(launch, 1, "quotient_states"), 28);

    launch_expect(launch, 0, ARGUMENTS("sweep", "grid.yaml", "--out", OUT, "--slurm"));
    assert_int_equal(count_paths(OUT "/slurm/*.sh"), 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        SWEEP_TEST(requests_come_from_the_config),
        SWEEP_TEST(tasks_are_collected_and_continued),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
