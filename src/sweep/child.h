// The process of one run, as the sweep sees it.
#ifndef LOCKSTEP_SWEEP_CHILD_H
#define LOCKSTEP_SWEEP_CHILD_H

#include "sweep/flags.h"
#include "sweep/row.h"

#include <sys/types.h>

typedef struct {
    Row *row;
    pid_t process;
    int watch;     // a pipe that closes when the process ends
    size_t number; // the rest is for the log
    uint64_t started;
    bool announced;
} Child;

// Starts the run whose request has been written. If the calling thread ends, even by `kill -9`,
// the run saves its work and ends too.
bool child_start(Child *child, Row *row, const char *program, const Flags *flags, Error *error);

// Waits for the process, and puts its outcome in its row: what it wrote, or else why it did not.
bool child_finish(Child *child, const Flags *flags, bool stopping, Arena *arena);

#endif
