// Runs a page's scripts in headless Chromium.
#ifndef LOCKSTEP_TESTS_SUPPORT_BROWSER_H
#define LOCKSTEP_TESTS_SUPPORT_BROWSER_H

#include "support/scratch.h"

typedef struct {
    char text[SCRATCH_PATH_SIZE + 128];
} PageFile;

PageFile file_in(const char *folder, const char *name);

// Opens the page `name` of a scratch folder, and fails the test unless its scripts leave the
// attribute data-outcome="passed" in it. Skips the test if no such browser is on PATH.
void browser_expect_passed(const char *folder, const char *name);

#endif
