#include "support/jobs.h"

#include "support/random.h"

#include <dirent.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <xxhash.h>

typedef struct {
    Launch launch;
    char folder[SCRATCH_PATH_SIZE];
} Scratch;

int enter_scratch(void **state) {
    Scratch *scratch = calloc(1, sizeof *scratch);
    if (!scratch) return -1;
    *state = scratch;
    scratch_create(scratch->folder);
    return chdir(scratch->folder);
}

int leave_scratch(void **state) {
    Scratch *scratch = *state;
    const int left = chdir("/");
    scratch_remove(scratch->folder);
    launch_free(&scratch->launch);
    free(scratch);
    return left;
}

static void join(char path[SCRATCH_PATH_SIZE], const char *folder, const char *name) {
    assert_true(snprintf(path, SCRATCH_PATH_SIZE, "%s/%s", folder, name) < SCRATCH_PATH_SIZE);
}

static void copy_file(const char *from, const char *to, const char *name) {
    char path[SCRATCH_PATH_SIZE];
    join(path, from, name);
    size_t size = 0;
    char *bytes = read_file(path, &size);
    join(path, to, name);
    write_file(path, bytes, size);
    free(bytes);
}

void copy_models(const char *const *names) {
    for (; *names; names++) copy_file(MODELS_DIR, ".", *names);
}

bool exists(const char *path) {
    return access(path, F_OK) == 0;
}

void remove_if_there(const char *path) {
    if (exists(path)) scratch_remove(path);
}

static int is_entry(const struct dirent *entry) {
    return strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0;
}

Listing list_folder(const char *folder) {
    struct dirent **entries = NULL;
    const int count = scandir(folder, &entries, is_entry, alphasort);
    assert_in_range(count, 0, MOST_LISTED);
    Listing listing = {.count = (size_t)count};
    for (int i = 0; i < count; i++) {
        assert_true(snprintf(listing.names[i], LISTED_NAME_SIZE, "%s", entries[i]->d_name) <
                    LISTED_NAME_SIZE);
        free(entries[i]);
    }
    free((void *)entries);
    return listing;
}

uint64_t folder_bytes(const char *folder) {
    const Listing listing = list_folder(folder);
    uint64_t bytes = 0;
    for (size_t i = 0; i < listing.count; i++) {
        char path[SCRATCH_PATH_SIZE];
        join(path, folder, listing.names[i]);
        struct stat status;
        assert_int_equal(stat(path, &status), 0);
        bytes += (uint64_t)status.st_size;
    }
    return bytes;
}

void copy_folder(const char *from, const char *to) {
    assert_int_equal(mkdir(to, 0777), 0);
    const Listing listing = list_folder(from);
    for (size_t i = 0; i < listing.count; i++) copy_file(from, to, listing.names[i]);
}

bool find_default_store(char name[SCRATCH_PATH_SIZE]) {
    const Listing listing = list_folder(".");
    size_t found = 0;
    for (size_t i = 0; i < listing.count; i++) {
        if (strncmp(listing.names[i], "lockstep-", strlen("lockstep-")) != 0) continue;
        stpcpy(name, listing.names[i]);
        found++;
    }
    assert_in_range(found, 0, 1);
    return found == 1;
}

void write_random_aut(const char *path, uint64_t states, uint64_t seed) {
    static const char *const labels[] = {"i", "i", "a", "b"};
    Random random = {.seed = seed};
    FILE *file = fopen(path, "we");
    assert_non_null(file);
    fprintf(file, "des (0, %" PRIu64 ", %" PRIu64 ")\n", 2 * states, states);
    for (uint64_t i = 0; i < 2 * states; i++) {
        const uint64_t source = i < states ? i : random_below(&random, states);
        const char *label = labels[random_below(&random, 4)];
        fprintf(file, "(%" PRIu64 ", %s, %" PRIu64 ")\n", source, label,
                random_below(&random, states));
    }
    assert_int_equal(fclose(file), 0);
}

char *answer_of(const json_t *result, const char *output) {
    static const char *const members[] = {"verdicts", "model", "spec", "quotient", "left", "right"};
    assert_non_null(json_object_get(result, "verdicts"));
    json_t *answer = json_object();
    for (size_t i = 0; i < sizeof members / sizeof *members; i++) {
        (void)json_object_set(answer, members[i], json_object_get(result, members[i]));
    }
    if (output) {
        size_t size = 0;
        char *bytes = read_file(output, &size);
        const json_int_t digest = (json_int_t)(XXH3_64bits(bytes, size) >> 1);
        assert_int_equal(json_object_set_new(answer, "output", json_integer(digest)), 0);
        free(bytes);
    }
    char *text = json_dumps(answer, JSON_COMPACT | JSON_SORT_KEYS);
    json_decref(answer);
    assert_non_null(text);
    return text;
}

void assert_answer(const json_t *result, const char *output, const char *expected) {
    char *answer = answer_of(result, output);
    assert_string_equal(answer, expected);
    free(answer);
}

uint64_t count_from_environment(const char *name, uint64_t usual) {
    const char *text = getenv(name);
    return text ? strtoull(text, NULL, 10) : usual;
}
