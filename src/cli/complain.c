#include "cli/complain.h"

#include <stdbool.h>
#include <stdio.h>
#include <string.h>

// Editors jump to `file:line:`, but only at the start of a line.
static bool starts_with_position(const char *message) {
    const char *end = strstr(message, ": ");
    const char *digits = end;
    while (digits && digits > message && strchr("0123456789", digits[-1])) digits--;
    return digits != end && digits > message && digits[-1] == ':';
}

void complain(const char *message) {
    fprintf(stderr, "%s%s\n", starts_with_position(message) ? "" : "lockstep: ", message);
}
