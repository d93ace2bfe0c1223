#include "base/error.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void error_record(Error *error, ErrorKind kind, const char *format, ...) {
    if (!error_none(error)) return;
    error->kind = kind;
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
}

void error_record_errno(Error *error, int code, const char *format, ...) {
    char action[ERROR_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(action, sizeof action, format, arguments);
    va_end(arguments);
    const bool exhausted = code == ENOSPC || code == EDQUOT || code == EFBIG || code == ENOMEM;
    error_record(error, exhausted ? ERROR_STOPPED : ERROR_SYSTEM, "%s: %s", action, strerror(code));
}
