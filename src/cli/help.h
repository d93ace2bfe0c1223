#ifndef LOCKSTEP_CLI_HELP_H
#define LOCKSTEP_CLI_HELP_H

#include "lockstep/lockstep.h"

// One row of a list of options, wrapped.
void help_option(FILE *out, const LockstepOption *option);

void help_overview(FILE *out);
void help_command(FILE *out, LockstepCommand command);

#endif
