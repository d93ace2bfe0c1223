// cmocka, with the headers that it needs first.
#ifndef LOCKSTEP_TESTS_SUPPORT_TESTING_H
#define LOCKSTEP_TESTS_SUPPORT_TESTING_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#endif
