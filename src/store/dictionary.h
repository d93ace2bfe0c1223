// Numbers byte strings densely, in order of first sight. It lives in columns, so it may exceed
// memory, but then each look-up costs a page of I/O: it is for labels and searches, not for passes.
#ifndef LOCKSTEP_STORE_DICTIONARY_H
#define LOCKSTEP_STORE_DICTIONARY_H

#include "store/column.h"

// Plain data. A zeroed one is empty.
typedef struct {
    Column bytes, ends, hashes, slots;
    uint64_t count;
    uint64_t slot_count;
} Dictionary;

// The key's number, from 0. A new key gets the count before the call.
uint64_t dictionary_intern(Store *store, Dictionary *dictionary, const void *key, size_t size);

bool dictionary_find(Store *store, const Dictionary *dictionary, const void *key, size_t size,
                     uint64_t *number);

// Copies at most `capacity` bytes of a key, and returns its whole size.
size_t dictionary_key(Store *store, const Dictionary *dictionary, uint64_t number, void *key,
                      size_t capacity);

void dictionary_drop(Store *store, Dictionary *dictionary);

#endif
