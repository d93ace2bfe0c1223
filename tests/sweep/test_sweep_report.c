// Opens report.html in headless Chromium, where drive_report.js works it.
#include "support/browser.h"
#include "support/sweeps.h"

#include <limits.h>
#include <stdlib.h>
#include <unistd.h>

static void the_report_works_in_a_browser(void **state) {
    write_text("<img src=x>.lks", "shared int x; method void f() { x = 1; }");
    sweep_expect(*state, 1,
                 "expect: {lock_free: true}\ngroups:\n"
                 "  - {name: </script><img>, models: <img src=x>.lks, ops: [1, 2, 9]}\n"
                 "  - {models: counter-stuck.lks}\n");
    char *driver = read_file(SOURCE_DIR "/tests/sweep/drive_report.js", NULL);
    FILE *page = fopen("out/report.html", "a");
    assert_non_null(page);
    fprintf(page, "<script>%s</script>", driver);
    assert_int_equal(fclose(page), 0);
    free(driver);

    char folder[PATH_MAX];
    assert_non_null(getcwd(folder, sizeof folder));
    browser_expect_passed(folder, "out/report.html");
}

int main(void) {
    const struct CMUnitTest tests[] = {SWEEP_TEST(the_report_works_in_a_browser)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
