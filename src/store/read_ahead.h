// Workers read and decode the blocks that a scan will want next. A block never changes, so what
// they have fetched is never out of date. It is only a head start: a block that they fail to get is
// read in the usual way, which says what is wrong.
#ifndef LOCKSTEP_STORE_READ_AHEAD_H
#define LOCKSTEP_STORE_READ_AHEAD_H

#include "store/codec.h"
#include "store/segments.h"

enum {
    FETCHES = 8, // two for each column of a graph
    MAX_FETCH_PAGES = 8,
};

typedef struct {
    Extent extent;
    PageFormat format;
} Block;

typedef struct {
    Task task;
    int folder;
    size_t count, untaken;
    uint64_t serial;
    Block blocks[MAX_FETCH_PAGES];
    bool decoded[MAX_FETCH_PAGES];
    uint8_t *pages;
} Fetch;

typedef struct {
    Segments *segments;
    Pool *pool;
    size_t fetch_pages; // 0 where there is no worker
    uint64_t started;
    Fetch fetches[FETCHES];
} ReadAhead;

// Takes FETCHES times `fetch_pages` pages from the budget.
bool read_ahead_open(ReadAhead *ahead, Segments *segments, Pool *pool, size_t fetch_pages,
                     size_t page_size);
void read_ahead_close(ReadAhead *ahead);

// For at most `fetch_pages` blocks of one file.
void read_ahead_start(ReadAhead *ahead, const Block *blocks, size_t count);

// Copies the block's page, if it was fetched.
bool read_ahead_take(ReadAhead *ahead, Extent extent, uint8_t *page);

#endif
