// Opens the pages of real checks in headless Chromium, where drive_page.js works them.
#include "support/browser.h"
#include "support/program.h"
#include "support/testing.h"

#include <stdio.h>
#include <stdlib.h>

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

// `arguments` write page.html and print JSON, against which the scenario holds the page.
static void drive(const char *folder, const char *scenario, int status,
                  const char *const *arguments) {
    Launch launch = {.folder = folder};
    launch_expect(&launch, status, arguments);
    char *driver = read_file(SOURCE_DIR "/tests/report/drive_page.js", NULL);
    FILE *page = fopen(file_in(folder, "page.html").text, "a");
    assert_non_null(page);
    fprintf(page, "<script>%s\ndrive('%s', ", driver, scenario);
    for (const char *at = launch.out; *at; at++) fprintf(page, *at == '<' ? "\\x%x" : "%c", *at);
    fputs(");</script>", page);
    assert_int_equal(fclose(page), 0);
    free(driver);
    launch_free(&launch);

    browser_expect_passed(folder, "page.html");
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
    write_text(file_in(*folder, name).text, model);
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
