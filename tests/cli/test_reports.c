// What a check prints, as text and as JSON.
#include "base/numbers.h"
#include "support/jobs.h"

#include <stdlib.h>
#include <string.h>

static size_t occurrences(const char *text, const char *part) {
    size_t count = 0;
    for (text = strstr(text, part); text; text = strstr(text + 1, part)) count++;
    return count;
}

// How far from the start of its line the first `part` after `from` stands.
static size_t column_of(const char *from, const char *part) {
    const char *found = strstr(from, part);
    assert_non_null(found);
    const char *start = found;
    while (start[-1] != '\n') start--;
    return (size_t)(found - start);
}

static void says_what_holds_and_for_which_bounds(void **state) {
    Launch *launch = *state;
    copy_models(ARGUMENTS("treiber.lks"));
    launch_expect(launch, 0, ARGUMENTS("check", "treiber.lks", "--quiet"));
    assert_mentions(launch->out, "treiber.lks is safe, linearizable and lock-free\n"
                                 "for 2 threads, up to 2 calls each, argument values 1 to 2.");
    assert_mentions(launch->out, "stack.lks");
    assert_null(strstr(launch->out, "Counterexample"));
}

static void shows_the_history_with_a_column_a_thread(void **state) {
    Launch *launch = *state;
    write_text("lost.lks", "shared int n;\n"
                           "method int next() {\n"
                           "    int seen = n;\n"
                           "    n = seen + 1; // \033[2J\n"
                           "    return seen;\n"
                           "}\n");
    launch_expect(launch, 1, ARGUMENTS("check", "lost.lks", "--ops=1"));
    assert_mentions(launch->out, "lost.lks is not linearizable; it is safe and lock-free");
    assert_int_equal(occurrences(launch->out, "next returns 0"), 2);
    assert_int_equal(occurrences(launch->out, "3  int seen = n;"), 2);
    assert_mentions(launch->out, "n == 0");
    assert_null(strchr(launch->out, '\033'));
    const char *history = strstr(launch->out, "The history:");
    assert_non_null(history);
    const char *first_call = strstr(history, "call next()");
    assert_int_equal(column_of(history, "call next()") + column_of(first_call + 1, "call next()"),
                     column_of(history, "thread 0") + column_of(history, "thread 1"));
}

static void shows_the_cycle_once_and_who_suffers(void **state) {
    Launch *launch = *state;
    copy_models(ARGUMENTS("hazard-revised.lks"));
    launch_expect(launch, 1, ARGUMENTS("check", "hazard-revised.lks", "--values=1"));
    assert_int_equal(occurrences(launch->out, "Then this cycle"), 1);
    assert_mentions(launch->out, "can take steps for ever");
    assert_null(strstr(launch->out, "not linearizable"));
    launch_expect(launch, 1, ARGUMENTS("check", "hazard-revised.lks", "--values=1", "--json"));
    const json_t *cycle = launch_member(launch, "counterexamples.lock_free.cycle");
    assert_true(json_array_size(cycle) > 0);
    for (size_t i = 0; i < json_array_size(cycle); i++) {
        const json_t *step = json_array_get(cycle, i);
        assert_string_equal(json_string_value(json_object_get(step, "function")), "retire");
        assert_string_equal(json_string_value(json_object_get(step, "label")), "i");
        assert_int_equal(json_integer_value(json_object_get(step, "thread")),
                         launch_count(launch, "counterexamples.lock_free.thread"));
    }
}

static void tells_a_shared_run_once_and_who_waits(void **state) {
    Launch *launch = *state;
    write_text("m.lks", "shared bool held;\nmethod void f() { lock(held); unlock(held); }\n");
    launch_expect(launch, 1, ARGUMENTS("check", "m.lks", "--ops=unbounded", "--property=all"));
    assert_mentions(launch->out,
                    "Counterexample: not lock-free, not obstruction-free, not wait-free");
    assert_int_equal(occurrences(launch->out, "BLOCKED while held == true"), 1);
    assert_int_equal(occurrences(launch->out, "takes no step on the cycle"), 1);
}

static void counts_bisimilarity_only_if_asked(void **state) {
    Launch *launch = *state;
    copy_models(ARGUMENTS("ms-queue.lks"));
    launch_expect(launch, 0,
                  ARGUMENTS("check", "ms-queue.lks", "--ops=3", "--values=1", "--property=all"));
    assert_mentions(launch->out, "Where the model and the specification part");
    launch_expect(launch, 1,
                  ARGUMENTS("check", "ms-queue.lks", "--ops=3", "--values=1", "--json",
                            "--property=bisimilar"));
    assert_int_equal(json_object_size(launch_member(launch, "verdicts")), 2);
    assert_true(json_array_size(launch_member(launch, "difference.text")) > 0);
}

static void streams_a_long_counterexample_and_shortens_its_text(void **state) {
    Launch *launch = *state;
    write_text("long.lks",
               "shared int n;\n"
               "method void f() { while (fetch_add(n, 1) < 20000) {} assert(false); }\n");
    launch_expect(launch, 1,
                  ARGUMENTS("check", "long.lks", "--threads=1", "--memory=16M", "--store=store"));
    assert_mentions(launch->out, "steps left out");
    assert_mentions(launch->out, "Thread 0 fails in f, at line 2: ");
    assert_in_range(occurrences(launch->out, "\n"), 300, 400);
    launch_expect(launch, 1, ARGUMENTS("resume", "store", "--json"));
    assert_true(json_array_size(launch_member(launch, "counterexamples.safe.path")) > 20000);
}

static void holds_the_memory_cap(void **state) {
    if (SANITIZED) skip();
    Launch *launch = *state;
    copy_models(ARGUMENTS("hazard.lks"));
    launch_expect(launch, 0,
                  ARGUMENTS("check", "hazard.lks", "--threads=3", "--values=1", "--memory=16M",
                            "--jobs=64", "--json"));
    assert_in_range(launch_count(launch, "peak_memory_bytes"), MIB, 16 * MIB);
    assert_int_equal(launch_count(launch, "quotient.states"), 3137);
}

static void holds_it_where_one_step_has_many_ways(void **state) {
    Launch *launch = *state;
    write_text("tree.lks", "method int f() {\n"
                           "  atomic {\n"
                           "    int s;\n"
                           "    for (int i = 0; i < 17; i++) s = 2 * s + choose(0, 1);\n"
                           "    return s % 2;\n"
                           "} }\n");
    launch_expect(
        launch, 0,
        ARGUMENTS("check", "tree.lks", "--threads=1", "--ops=1", "--memory=16M", "--json"));
    assert_int_equal(launch_count(launch, "quotient.states"), 5);
    write_text("ring.lks",
               "method void f() { atomic { int i; while (true) {\n"
               "  int wide[5000]; wide[i] = choose(0, 1);\n"
               "  for (int k = 0; k < 2; k++) i = (i + wide[k] + choose(0, 1)) % 5000;\n"
               "} } }\n");
    launch_expect(launch, 3, ARGUMENTS("check", "ring.lks", "--threads=1", "--memory=16M"));
    assert_mentions(launch->err, "an atomic step chooses in a loop");
}

static void warns_of_a_capacity_that_limits_nothing(void **state) {
    Launch *launch = *state;
    copy_models(ARGUMENTS("counter-cas.lks", "treiber.lks"));
    launch_expect(launch, 0, ARGUMENTS("check", "counter-cas.lks", "--capacity=2"));
    assert_mentions(launch->err, "--capacity has no effect");
    launch_expect(launch, 0, ARGUMENTS("check", "treiber.lks", "--capacity=2"));
    assert_int_equal(occurrences(launch->err, "--capacity"), 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(says_what_holds_and_for_which_bounds),
        IN_SCRATCH(shows_the_history_with_a_column_a_thread),
        IN_SCRATCH(shows_the_cycle_once_and_who_suffers),
        IN_SCRATCH(tells_a_shared_run_once_and_who_waits),
        IN_SCRATCH(counts_bisimilarity_only_if_asked),
        IN_SCRATCH(streams_a_long_counterexample_and_shortens_its_text),
        IN_SCRATCH(holds_the_memory_cap),
        IN_SCRATCH(holds_it_where_one_step_has_many_ways),
        IN_SCRATCH(warns_of_a_capacity_that_limits_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
