// docs/tutorial.md quotes its models as they are, and its commands give the verdicts that it shows.
#include "support/sweeps.h"

#include <stdlib.h>
#include <string.h>

#define TUTORIAL SOURCE_DIR "/docs/tutorial.md"
#define PROMPT "$ lockstep "

enum {
    MOST_ARGUMENTS = 24,
    TEXT_SIZE = 512,
};

static const char *const models[] = {"semaphore.lks", "optimistic.lks", "careful.lks"};

// Cuts the next block that starts with `fence` out of the page, and moves past it. NULL at the end.
static char *next_block(char **page, const char *fence) {
    char *block = strstr(*page, fence);
    if (!block) return NULL;
    block += strlen(fence);
    char *end = strstr(block, "```");
    assert_non_null(end);
    *end = '\0';
    *page = end + 1;
    return block;
}

static char *read_model(const char *name) {
    char path[TEXT_SIZE];
    assert_in_range(snprintf(path, sizeof path, SOURCE_DIR "/docs/tutorial/%s", name), 1,
                    sizeof path - 1);
    return read_file(path, NULL);
}

static void each_model_is_quoted_as_it_is(void **state) {
    (void)state;
    char *page = read_file(TUTORIAL, NULL);
    char *rest = page;
    for (size_t i = 0; i < sizeof models / sizeof *models; i++) {
        const char *block = next_block(&rest, "```lks\n");
        assert_non_null(block);
        char *model = read_model(models[i]);
        assert_mentions(model, block);
        free(model);
    }
    assert_null(next_block(&rest, "```lks\n"));
    free(page);
}

// Lists the verdict rows of a report, as in "safe yes, linearizable NO, ". It takes the text apart.
static void list_verdicts(char *report, char list[TEXT_SIZE]) {
    size_t used = 0;
    list[0] = '\0';
    for (const char *line; (line = strsep(&report, "\n"));) {
        char name[32];
        char answer[8];
        if (strncmp(line, "  ", 2) != 0 || sscanf(line + 2, "%31[a-z-] %7s", name, answer) != 2) {
            continue;
        }
        if (strcmp(answer, "yes") != 0 && strcmp(answer, "NO") != 0) continue;
        used += (size_t)snprintf(list + used, TEXT_SIZE - used, "%s %s, ", name, answer);
        assert_true(used < TEXT_SIZE);
    }
}

static void assert_same_verdicts(Launch *launch, char *command, char *shown) {
    const char *arguments[MOST_ARGUMENTS + 1] = {0};
    for (size_t i = 0; command; i++) {
        assert_true(i < MOST_ARGUMENTS);
        arguments[i] = strsep(&command, " ");
    }
    launch_start(launch, arguments);
    assert_in_range(launch_wait(launch), 0, 1);
    char expected[TEXT_SIZE];
    char found[TEXT_SIZE];
    list_verdicts(shown, expected);
    list_verdicts(launch->out, found);
    assert_mentions(expected, "linearizable");
    assert_string_equal(found, expected);
}

// Commands that name a store are the long run, which is too long for a test.
static void checks_give_the_verdicts_shown(void **state) {
    for (size_t i = 0; i < sizeof models / sizeof *models; i++) {
        char *model = read_model(models[i]);
        write_text(models[i], model);
        free(model);
    }
    char *page = read_file(TUTORIAL, NULL);
    size_t checks = 0;
    for (char *rest = page, *block; (block = next_block(&rest, "```console\n" PROMPT));) {
        char *command = strsep(&block, "\n");
        if (strstr(command, "check ") != command || strstr(command, "--store")) continue;
        assert_same_verdicts(*state, command, block);
        checks++;
    }
    assert_int_equal(checks, 4);
    free(page);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_model_is_quoted_as_it_is),
        SWEEP_TEST(checks_give_the_verdicts_shown),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
