// Opens the pages of real checks in headless Chromium, where drive_page.js works them.
#include "support/program.h"
#include "support/scratch.h"
#include "support/testing.h"

#include <errno.h>
#include <fcntl.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

typedef struct {
    char text[SCRATCH_PATH_SIZE + 128];
} Path;

static Path path_in(const char *prefix, const char *folder, const char *name) {
    Path path;
    assert_true(snprintf(path.text, sizeof path.text, "%s%s/%s", prefix, folder, name) > 0);
    return path;
}

static int create_folder(void **state) {
    *state = malloc(SCRATCH_PATH_SIZE);
    assert_non_null(*state);
    scratch_create(*state);
    return 0;
}

static int remove_folder(void **state) {
    scratch_remove(*state);
    free(*state);
    return 0;
}

// Runs the first browser on PATH, and leaves the document as it ends up in the file `dom`.
static void open_in_browser(const char *folder) {
    static const char *const browsers[] = {"chromium", "chromium-browser", "google-chrome", NULL};
    const Path profile = path_in("--user-data-dir=", folder, "profile");
    const Path page = path_in("", folder, "page.html");
    const Path dom = path_in("", folder, "dom");
    const char *arguments[] = {NULL,
                               "--headless",
                               "--disable-gpu",
                               "--disable-quic",
                               "--no-first-run",
                               "--disable-background-networking",
                               "--disable-component-update",
                               "--disable-sync",
                               "--log-level=3",
                               "--window-size=1400,900",
                               "--timeout=120000",
                               "--dump-dom",
                               profile.text,
                               page.text,
                               geteuid() == 0 ? "--no-sandbox"
                                              : NULL, // it does not start as root otherwise
                               NULL};
    posix_spawn_file_actions_t actions;
    assert_int_equal(posix_spawn_file_actions_init(&actions), 0);
    assert_int_equal(posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, dom.text,
                                                      O_WRONLY | O_CREAT, 0600),
                     0);
    pid_t process = 0;
    int code = ENOENT;
    for (size_t i = 0; browsers[i] && code == ENOENT; i++) {
        arguments[0] = browsers[i];
        code = posix_spawnp(&process, browsers[i], &actions, NULL, (char **)arguments, environ);
    }
    posix_spawn_file_actions_destroy(&actions);
    if (code == ENOENT) skip();
    assert_int_equal(code, 0);
    assert_int_equal(waitpid(process, &code, 0), process);
    assert_int_equal(code, 0);
}

// `arguments` write page.html and print JSON, against which the scenario holds the page.
static void drive(const char *folder, const char *scenario, int status,
                  const char *const *arguments) {
    Launch launch = {.folder = folder};
    launch_expect(&launch, status, arguments);
    char *driver = read_file(SOURCE_DIR "/tests/report/drive_page.js", NULL);
    FILE *page = fopen(path_in("", folder, "page.html").text, "a");
    assert_non_null(page);
    fprintf(page, "<script>%s\ndrive('%s', ", driver, scenario);
    for (const char *at = launch.out; *at; at++) fprintf(page, *at == '<' ? "\\x%x" : "%c", *at);
    fputs(");</script>", page);
    assert_int_equal(fclose(page), 0);
    free(driver);
    launch_free(&launch);

    open_in_browser(folder);
    char *dom = read_file(path_in("", folder, "dom").text, NULL);
    static const char attribute[] = "data-outcome=\"";
    assert_mentions(dom, attribute);
    char *outcome = strstr(dom, attribute) + strlen(attribute);
    outcome[strcspn(outcome, "\"")] = '\0';
    assert_string_equal(outcome, "passed");
    free(dom);
}

#define CHECK(...) ARGUMENTS("check", "--html", "page.html", "--json", __VA_ARGS__)

static void a_history_can_be_stepped_through(void **folder) {
    const char *model = MODELS_DIR "/treiber-aba.lks";
    drive(*folder, "history", 1, CHECK(model, "--ops", "3"));
}

static void a_cycle_goes_round(void **folder) {
    const char *model = MODELS_DIR "/hazard-revised.lks";
    drive(*folder, "cycle", 1, CHECK(model, "--values", "1", "--property", "all"));
}

static void a_correct_model_has_only_verdicts(void **folder) {
    const char *model = MODELS_DIR "/treiber.lks";
    drive(*folder, "correct", 0, CHECK(model));
}

static void hostile_text_stays_text_and_a_long_run_is_cut(void **folder) {
    const char *name = "<img src=x onerror=window.ran=1>&amp;{{data}}\xFF.lks";
    char *model = read_file(SOURCE_DIR "/tests/report/hostile.lks", NULL);
    write_text(path_in("", *folder, name).text, model);
    free(model);
    drive(*folder, "hostile", 1, CHECK(name, "--threads", "1", "--ops", "1"));
}

#define PAGE_TEST(test) cmocka_unit_test_setup_teardown(test, create_folder, remove_folder)

int main(void) {
    const struct CMUnitTest tests[] = {
        PAGE_TEST(a_history_can_be_stepped_through),
        PAGE_TEST(a_cycle_goes_round),
        PAGE_TEST(a_correct_model_has_only_verdicts),
        PAGE_TEST(hostile_text_stays_text_and_a_long_run_is_cut),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
