// reduce, compare and export.
#include "base/numbers.h"
#include "support/jobs.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

// a.(b + c) and a.b + a.c have the same traces, and are not bisimilar.
static const char late_choice[] = "des (0,3,3)\n(0,a,1)\n(1,b,2)\n(1,c,2)\n";
static const char early_choice[] = "des (0,4,4)\n(0,a,1)\n(0,a,2)\n(1,b,3)\n(2,c,3)\n";
// State 0 cannot be reached, and state 2 can spin.
static const char spinning[] = "des (1,5,5)\n(0,x,1)\n(1,tau,2)\n(2,i,2)\n(2,a,3)\n(3,hide,4)\n";

static void assert_file_mentions(const char *path, const char *part) {
    char *text = read_file(path, NULL);
    assert_mentions(text, part);
    free(text);
}

static void reduces_under_each_equivalence(void **state) {
    Launch *launch = *state;
    static const struct {
        const char *equivalence;
        int64_t states, transitions;
    } cases[] = {{"divbranching", 2, 2}, {"branching", 2, 1}, {"strong", 4, 4}};
    write_text("in.aut", spinning);
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        launch_expect(launch, 0,
                      ARGUMENTS("reduce", "in.aut", "-o", "out.aut", "--json", "--tau", "hide",
                                "--equivalence", cases[i].equivalence));
        assert_int_equal(launch_count(launch, "model.states"), 5);
        assert_int_equal(launch_count(launch, "quotient.states"), cases[i].states);
        assert_int_equal(launch_count(launch, "quotient.transitions"), cases[i].transitions);
        launch_expect(launch, 0,
                      ARGUMENTS("compare", "in.aut", "out.aut", "--tau", "hide", "--equivalence",
                                cases[i].equivalence));
    }
    assert_int_equal(list_folder(".").count, 2);
}

static void reduces_from_and_to_streams(void **state) {
    Launch *launch = *state;
    write_text("in.aut", spinning);
    launch->input = "in.aut";
    launch_expect(launch, 0, ARGUMENTS("reduce", "-", "-o", "-", "--tau-label", "tau"));
    assert_memory_equal(launch->out, "des", 3);
    assert_mentions(launch->out, "tau");
    assert_null(strstr(launch->out, "quotient"));
    launch_expect(launch, 0, ARGUMENTS("reduce", "-", "-o", "/dev/null"));
    assert_int_equal(list_folder(".").count, 1);
}

static void never_takes_one_stream_for_another(void **state) {
    Launch *launch = *state;
    write_text("late.aut", late_choice);
    write_text("early.aut", early_choice);
    const char *const *command = ARGUMENTS("reduce", "-", "-o", "out.aut", "--store", "store");
    launch->input = "late.aut";
    launch_expect(launch, 0, command);
    launch_expect(launch, 0, command);
    launch->input = "early.aut";
    launch_expect(launch, 2, command);
    assert_mentions(launch->err, "changed");
}

static void needs_the_input_no_more_once_it_is_read(void **state) {
    Launch *launch = *state;
    write_text("in.aut", early_choice);
    const char *const *command = ARGUMENTS("reduce", "in.aut", "-o", "out.aut", "--store", "store");
    launch_expect(launch, 0, command);
    write_text("in.aut", late_choice);
    launch_expect(launch, 2, command);
    assert_mentions(launch->err, "in.aut is another file, or has changed");
    assert_int_equal(unlink("in.aut") | unlink("out.aut") | mkdir("elsewhere", 0777), 0);
    launch->folder = "elsewhere";
    launch_expect(launch, 0, ARGUMENTS("resume", "../store"));
    assert_file_mentions("out.aut", "des (0,4,4)");
}

static void keeps_an_old_output_when_the_input_is_bad(void **state) {
    Launch *launch = *state;
    write_text("in.aut", "des (0,1,1)\n(0,a,5)\n");
    write_text("out.aut", "precious");
    launch_expect(launch, 2, ARGUMENTS("reduce", "in.aut", "-o", "out.aut"));
    assert_mentions(launch->err, "in.aut:2:");
    assert_file_mentions("out.aut", "precious");
    assert_int_equal(list_folder(".").count, 2);
}

static void compares_with_a_witness(void **state) {
    Launch *launch = *state;
    write_text("late.aut", late_choice);
    write_text("early.aut", early_choice);
    write_text("less.aut", "des (0,2,3)\n(0,a,1)\n(1,b,2)\n");
    launch_expect(launch, 1, ARGUMENTS("compare", "late.aut", "early.aut", "--json"));
    assert_false(launch_truth(launch, "verdicts.equivalent"));
    assert_true(json_array_size(launch_member(launch, "difference.claims")) > 0);
    launch_expect(launch, 1, ARGUMENTS("compare", "late.aut", "early.aut"));
    assert_mentions(launch->out, "not equivalent");
    assert_mentions(launch->out, "cannot");
    launch_expect(launch, 0, ARGUMENTS("compare", "late.aut", "early.aut", "--refines"));
    launch_expect(launch, 0, ARGUMENTS("compare", "less.aut", "late.aut", "--refines"));
    launch_expect(launch, 1, ARGUMENTS("compare", "late.aut", "less.aut", "--refines", "--json"));
    assert_false(launch_truth(launch, "verdicts.refines"));
    assert_mentions(launch->out, "\"trace\":[\"a\",\"c\"]");
}

static void remembers_every_option_of_the_question(void **state) {
    Launch *launch = *state;
    write_text("a.aut", spinning);
    write_text("b.aut", "des (0,1,2)\n(0,a,1)\n");
    static const struct {
        const char *option;
        int status;
    } cases[] = {{"--refines", 0}, {"--equivalence=branching", 0}, {"--refines=false", 1}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        remove_if_there("store");
        launch_expect(launch, 3,
                      ARGUMENTS("compare", "a.aut", "b.aut", "--tau=other", "--tau=hide",
                                cases[i].option, "--store=store", "--disk=1"));
        launch_expect(launch, cases[i].status, ARGUMENTS("resume", "store", "--disk=none"));
    }
}

static void exports_what_a_check_built(void **state) {
    Launch *launch = *state;
    copy_models(ARGUMENTS("treiber.lks", "treiber-aba.lks"));
    launch_expect(launch, 0, ARGUMENTS("check", "treiber.lks", "--store", "store"));
    launch_expect(launch, 0, ARGUMENTS("export", "store", "--system", "model", "-o", "model.aut"));
    launch_expect(launch, 0, ARGUMENTS("export", "store", "--system", "spec", "-o", "spec.aut"));
    launch_expect(launch, 0, ARGUMENTS("export", "store", "--system=quotient", "-oquotient.aut"));
    assert_file_mentions("quotient.aut", "des (0,1090,388)");
    launch_expect(launch, 0, ARGUMENTS("compare", "model.aut", "spec.aut"));
    launch_expect(launch, 0, ARGUMENTS("compare", "model.aut", "quotient.aut"));
    launch_expect(launch, 0, ARGUMENTS("export", "store", "-o", "quotient.dot"));
    assert_file_mentions("quotient.dot", "digraph");

    launch_expect(launch, 1,
                  ARGUMENTS("check", "treiber-aba.lks", "--ops=4", "--values=1", "--store=unsafe"));
    launch_expect(launch, 2, ARGUMENTS("export", "unsafe", "-o", "none.aut"));
    assert_mentions(launch->err, "violation of safety");
    assert_false(exists("none.aut"));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(reduces_under_each_equivalence),
        IN_SCRATCH(reduces_from_and_to_streams),
        IN_SCRATCH(never_takes_one_stream_for_another),
        IN_SCRATCH(needs_the_input_no_more_once_it_is_read),
        IN_SCRATCH(keeps_an_old_output_when_the_input_is_bad),
        IN_SCRATCH(compares_with_a_witness),
        IN_SCRATCH(remembers_every_option_of_the_question),
        IN_SCRATCH(exports_what_a_check_built),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
