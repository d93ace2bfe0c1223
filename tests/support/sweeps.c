#include "support/sweeps.h"

#include "support/scratch.h"

#include <fcntl.h>
#include <glob.h>
#include <spawn.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    PAUSE_MICROSECONDS = 500,
    MOST_PAUSES = 240000, // only so that a broken sweep fails the test, and does not hang it
};

typedef struct {
    Launch launch;
    char folder[SCRATCH_PATH_SIZE];
} Bench;

int sweep_set_up(void **state) {
    Bench *bench = *state = calloc(1, sizeof *bench);
    if (!bench) return -1;
    scratch_create(bench->folder);
    return chdir(bench->folder);
}

int sweep_tear_down(void **state) {
    Bench *bench = *state;
    launch_free(&bench->launch);
    scratch_remove(bench->folder);
    free(bench);
    return chdir("/");
}

void sweep_expect(Launch *launch, int status, const char *config) {
    write_text("grid.yaml", config);
    launch_expect(launch, status, ARGUMENTS(SWEEP, "--json"));
    assert_non_null(launch->json);
}

size_t sweep_size(const Launch *launch) {
    return json_array_size(launch_member(launch, "runs"));
}

json_t *sweep_member(const Launch *launch, size_t run, const char *key) {
    json_t *member = json_object_get(json_array_get(launch_member(launch, "runs"), run), key);
    if (!member) fail_msg("run %zu has no %s", run, key);
    return member;
}

const char *sweep_text(const Launch *launch, size_t run, const char *key) {
    assert_true(json_is_string(sweep_member(launch, run, key)));
    return json_string_value(sweep_member(launch, run, key));
}

int64_t sweep_count(const Launch *launch, size_t run, const char *key) {
    assert_true(json_is_integer(sweep_member(launch, run, key)));
    return json_integer_value(sweep_member(launch, run, key));
}

RunFile sweep_file(const Launch *launch, size_t run, const char *name) {
    RunFile path;
    const int length = snprintf(path.text, sizeof path.text, "out/runs/%s/%s",
                                sweep_text(launch, run, "run"), name);
    assert_in_range(length, 1, sizeof path.text - 1);
    return path;
}

size_t count_paths(const char *pattern) {
    glob_t found;
    const size_t count = glob(pattern, 0, NULL, &found) == 0 ? found.gl_pathc : 0;
    globfree(&found);
    return count;
}

void await_paths(const char *pattern, size_t least) {
    for (unsigned pauses = 0; count_paths(pattern) < least; pauses++) {
        if (pauses == MOST_PAUSES) fail_msg("%s never appeared", pattern);
        (void)usleep(PAUSE_MICROSECONDS);
    }
}

void assert_file_mentions(const char *path, const char *part) {
    char *text = read_file(path, NULL);
    assert_mentions(text, part);
    free(text);
}

int run_command(const char *output, const char *const *arguments) {
    posix_spawn_file_actions_t actions;
    assert_int_equal(posix_spawn_file_actions_init(&actions), 0);
    assert_int_equal(posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, output,
                                                      O_WRONLY | O_CREAT | O_TRUNC, 0666),
                     0);
    pid_t process = 0;
    assert_int_equal(
        posix_spawnp(&process, arguments[0], &actions, NULL, (char *const *)arguments, environ), 0);
    assert_int_equal(posix_spawn_file_actions_destroy(&actions), 0);
    int status = 0;
    assert_int_equal(waitpid(process, &status, 0), process);
    assert_true(WIFEXITED(status));
    return WEXITSTATUS(status);
}
