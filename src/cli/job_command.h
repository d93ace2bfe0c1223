// The commands that are one job of the library.
#ifndef LOCKSTEP_CLI_JOB_COMMAND_H
#define LOCKSTEP_CLI_JOB_COMMAND_H

#include "lockstep/lockstep.h"

// `argv[0]` is the command's name, and `program` is how the user called Lockstep. Gives the exit
// code.
int job_command(LockstepCommand command, const char *program, int argc, char **argv);

#endif
