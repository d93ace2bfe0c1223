// Marks a function whose loops the compiler vectorises: it is compiled for AVX2 as well, and the
// version to use is chosen when the program starts.
#ifndef LOCKSTEP_BASE_VECTORISED_H
#define LOCKSTEP_BASE_VECTORISED_H

#include <stdint.h> // defines __GLIBC__, whose loader does the choosing

// The choice is made before a sanitizer has started, which it does not survive.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) &&                            \
    !defined(__SANITIZE_ADDRESS__) && !defined(__SANITIZE_THREAD__)
#define VECTORISED __attribute__((target_clones("avx2", "default"), flatten))
#else
#define VECTORISED
#endif

#endif
