// xxHash, inlined: most of what is hashed is a few dozen bytes.
#ifndef LOCKSTEP_BASE_HASH_H
#define LOCKSTEP_BASE_HASH_H

#define XXH_INLINE_ALL
#ifndef NDEBUG
#define XXH_NO_INLINE_HINTS 1 // gcc -Og cannot follow them
#endif
#include <xxhash.h>

#endif
