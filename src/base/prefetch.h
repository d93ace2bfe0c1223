// Memory that another core has just used is as far away as any. A loop that streams through a
// buffer which it shares with another thread asks for it well ahead.
#ifndef LOCKSTEP_BASE_PREFETCH_H
#define LOCKSTEP_BASE_PREFETCH_H

#include <stdint.h>

enum {
    PREFETCH_BYTES = 1024
};

// Neither can fault, so the address may lie past the buffer.
static inline void prefetch_to_read(const void *position) {
    // NOLINTNEXTLINE(performance-no-int-to-ptr)
    __builtin_prefetch((const void *)((uintptr_t)position + PREFETCH_BYTES));
}

static inline void prefetch_to_write(const void *position) {
#ifdef __x86_64__
    // The compiler uses this only for a named processor, though all run it or pass over it.
    __asm__("prefetchw %c1(%0)" : : "r"(position), "i"(PREFETCH_BYTES));
#else
    // NOLINTNEXTLINE(performance-no-int-to-ptr)
    __builtin_prefetch((const void *)((uintptr_t)position + PREFETCH_BYTES), 1);
#endif
}

#endif
