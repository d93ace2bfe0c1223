// Runs the built `lockstep`, as a user would.
#ifndef LOCKSTEP_TESTS_SUPPORT_PROGRAM_H
#define LOCKSTEP_TESTS_SUPPORT_PROGRAM_H

#include <jansson.h>
#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

#define MODELS_DIR SOURCE_DIR "/configs/models"

// A list of arguments for the functions below, without the program's name.
#define ARGUMENTS(...) ((const char *const[]){__VA_ARGS__, NULL})

// Start it zeroed, or with the first members set. It may be used for one run after another.
typedef struct {
    const char *folder;    // the working directory, if not the test's own
    const char *input;     // a file for standard input, which is otherwise empty
    void (*prepare)(void); // called in the child just before the program starts

    pid_t process;
    FILE *out_file, *err_file;
    int status;      // the exit code, or minus the signal that ended it
    char *out, *err; // all that it printed
    json_t *json;    // `out`, if that is one JSON object
} Launch;

void launch_start(Launch *launch, const char *const *arguments);

// Waits for the program to end, and gives its status.
int launch_wait(Launch *launch);

// Waits at most that long, and says whether the program has ended. Call `launch_wait` either way.
bool launch_ends_within(Launch *launch, uint64_t microseconds);

// Runs the program to its end. Fails the test, showing the output, on any other status.
void launch_expect(Launch *launch, int status, const char *const *arguments);

void launch_free(Launch *launch);

// A member of the output by a path such as "quotient.states", or NULL.
json_t *launch_member(const Launch *launch, const char *path);

// These fail the test if the member is missing or of another type.
int64_t launch_count(const Launch *launch, const char *path);
bool launch_truth(const Launch *launch, const char *path);

void assert_mentions(const char *text, const char *part);

void write_file(const char *path, const void *bytes, size_t size);
void write_text(const char *path, const char *text);

// The whole file with a NUL after it, for the caller to free. `size` may be NULL.
char *read_file(const char *path, size_t *size);

#endif
