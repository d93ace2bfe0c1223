// Temporary folders for tests.
#ifndef LOCKSTEP_TESTS_SUPPORT_SCRATCH_H
#define LOCKSTEP_TESTS_SUPPORT_SCRATCH_H

enum {
    SCRATCH_PATH_SIZE = 512
};

// Makes a new empty folder under $TMPDIR, or /tmp.
void scratch_create(char path[SCRATCH_PATH_SIZE]);

// Removes a folder and all that is in it.
void scratch_remove(const char *path);

#endif
