// What the end-to-end tests share: a folder to work in, inputs, and comparing results.
#ifndef LOCKSTEP_TESTS_SUPPORT_JOBS_H
#define LOCKSTEP_TESTS_SUPPORT_JOBS_H

#include "support/program.h"
#include "support/scratch.h"
#include "support/testing.h"

// Runs a test in a new empty working directory. Its state is a zeroed Launch.
#define IN_SCRATCH(test) cmocka_unit_test_setup_teardown(test, enter_scratch, leave_scratch)

int enter_scratch(void **state);
int leave_scratch(void **state);

// Copies models from the library to the working directory.
void copy_models(const char *const *names);

bool exists(const char *path);
void remove_if_there(const char *path);

enum {
    MOST_LISTED = 512,
    LISTED_NAME_SIZE = 64,
};

typedef struct {
    size_t count;
    char names[MOST_LISTED][LISTED_NAME_SIZE]; // sorted
} Listing;

Listing list_folder(const char *folder);
uint64_t folder_bytes(const char *folder);

// Copies the files of one folder into a new one.
void copy_folder(const char *from, const char *to);

// Gives the name of the working directory's one default store. False if there is none.
bool find_default_store(char name[SCRATCH_PATH_SIZE]);

// A system in which half of the steps are silent, and lead anywhere.
void write_random_aut(const char *path, uint64_t states, uint64_t seed);

// What must never depend on how a job was run: its verdicts and counts, and the file `output` if
// that is not NULL. The caller frees the string.
char *answer_of(const json_t *result, const char *output);

void assert_answer(const json_t *result, const char *output, const char *expected);

// The value of an environment variable that raises the number of seeded cases.
uint64_t count_from_environment(const char *name, uint64_t usual);

#endif
