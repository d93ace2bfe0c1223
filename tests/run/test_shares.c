#include "base/numbers.h"
#include "run/host.h"
#include "run/shares.h"
#include "support/testing.h"

#include <string.h>

static bool divide(const char *memory, size_t machine_size, Shares *shares, Error *error) {
    Options options;
    options_init(&options);
    assert_true(options_set(&options, OPTION_MEMORY, memory, error));
    assert_true(options_set(&options, OPTION_JOBS, "64", error));
    Budget budget = {.used = MIB};
    shares_set_cap(shares, &options, &budget);
    TRY(shares_divide(shares, &options, machine_size, &budget, error));
    assert_true(shares->store + shares->workspace < budget_available(&budget));
    assert_true(budget.limit < shares->cap);
    return true;
}

static void names_the_least_cap_that_would_do(void **state) {
    (void)state;
    Shares shares;
    Error error = {0};
    assert_false(divide("16M", 5 * MIB, &shares, &error));
    assert_int_equal(error.kind, ERROR_INPUT);
    assert_non_null(strstr(error.message, "at least --memory 31M"));
    assert_false(divide("30M", 5 * MIB, &shares, &error));
    assert_true(divide("31M", 5 * MIB, &shares, &error));
    assert_int_equal(shares.threads, 1);
}

static void lowers_the_threads_and_not_the_cap(void **state) {
    (void)state;
    Shares shares;
    Error error = {0};
    assert_true(divide("16M", 0, &shares, &error));
    assert_in_range(shares.threads, 2, 4);
    assert_true(divide("256M", 0, &shares, &error));
    assert_int_equal(shares.threads, 64);
}

static void rounds_a_quota_up_to_whole_cores(void **state) {
    (void)state;
    assert_int_equal(host_cores_of_quota("200000 100000"), 2);
    assert_int_equal(host_cores_of_quota("5000 50000"), 1);
    assert_int_equal(host_cores_of_quota("max 100000"), 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(names_the_least_cap_that_would_do),
        cmocka_unit_test(lowers_the_threads_and_not_the_cap),
        cmocka_unit_test(rounds_a_quota_up_to_whole_cores),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
