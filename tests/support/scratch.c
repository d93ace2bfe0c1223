#include "support/scratch.h"

#include "support/testing.h"

#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>

void scratch_create(char path[SCRATCH_PATH_SIZE]) {
    const char *parent = getenv("TMPDIR");
    const int length =
        snprintf(path, SCRATCH_PATH_SIZE, "%s/lockstep-test-XXXXXX", parent ? parent : "/tmp");
    assert_in_range(length, 1, SCRATCH_PATH_SIZE - 1);
    assert_non_null(mkdtemp(path));
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *walk) {
    (void)status;
    (void)type;
    (void)walk;
    return remove(path);
}

void scratch_remove(const char *path) {
    assert_int_equal(nftw(path, remove_entry, 16, FTW_DEPTH | FTW_PHYS), 0);
}
