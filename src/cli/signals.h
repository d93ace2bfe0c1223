// The signals that ask a command to stop cleanly.
#ifndef LOCKSTEP_CLI_SIGNALS_H
#define LOCKSTEP_CLI_SIGNALS_H

// Runs in a signal handler. `reason` is a literal, such as "interrupted by SIGINT".
typedef void (*StopHandler)(void *target, const char *reason);

// From now on each such signal calls `stop`, or does nothing if that is NULL. A system call that
// waits is interrupted.
void signals_catch(StopHandler stop, void *target);

#endif
