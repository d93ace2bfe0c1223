#ifndef LOCKSTEP_CLI_COMPLAIN_H
#define LOCKSTEP_CLI_COMPLAIN_H

// Prints a failure on standard error, after the program's name unless it starts with `file:line:`.
void complain(const char *message);

#endif
