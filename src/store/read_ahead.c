#include "store/read_ahead.h"

#include <fcntl.h>
#include <string.h>
#include <unistd.h>

// It opens the file for itself, since the store may close or remove it meanwhile.
static void run_fetch(Task *task) {
    Fetch *fetch = (Fetch *)task;
    char name[SEGMENT_NAME_SIZE];
    segment_name(fetch->blocks[0].extent.segment, name);
    const int file = openat(fetch->folder, name, O_RDONLY | O_CLOEXEC);
    for (size_t i = 0; i < fetch->count; i++) {
        const Block *block = &fetch->blocks[i];
        const size_t size = block->extent.size;
        uint8_t bytes[BLOCK_HEADER_SIZE + MAX_PAGE_SIZE];
        fetch->decoded[i] =
            file >= 0 && size <= sizeof bytes &&
            pread(file, bytes, size, block->extent.offset) == (ssize_t)size &&
            page_decode(block->format, bytes, size, fetch->pages + i * block->format.size);
    }
    if (file >= 0) (void)close(file); // nothing was written
}

bool read_ahead_open(ReadAhead *ahead, Segments *segments, Pool *pool, size_t fetch_pages,
                     size_t page_size) {
    *ahead = (ReadAhead){.segments = segments, .pool = pool, .fetch_pages = fetch_pages};
    for (Fetch *fetch = ahead->fetches; fetch_pages && fetch < ahead->fetches + FETCHES; fetch++) {
        fetch->task.run = run_fetch;
        fetch->folder = segments->folder;
        fetch->pages = budget_alloc(segments->budget, fetch_pages, page_size, segments->error);
        TRY(fetch->pages);
    }
    return true;
}

void read_ahead_close(ReadAhead *ahead) {
    for (Fetch *fetch = ahead->fetches; fetch < ahead->fetches + FETCHES; fetch++) {
        if (fetch->pages) pool_wait(ahead->pool, &fetch->task);
        budget_free(fetch->pages);
    }
}

// One whose pages have all been taken, or else the oldest.
static Fetch *spare_fetch(ReadAhead *ahead) {
    Fetch *oldest = ahead->fetches;
    for (Fetch *fetch = ahead->fetches; fetch < ahead->fetches + FETCHES; fetch++) {
        if (fetch->untaken == 0) return fetch;
        if (fetch->serial < oldest->serial) oldest = fetch;
    }
    return oldest;
}

void read_ahead_start(ReadAhead *ahead, const Block *blocks, size_t count) {
    Fetch *fetch = spare_fetch(ahead);
    pool_wait(ahead->pool, &fetch->task);
    memcpy(fetch->blocks, blocks, count * sizeof *blocks);
    fetch->count = fetch->untaken = count;
    fetch->serial = ahead->started++;
    for (size_t i = 0; i < count; i++)
        ahead->segments->counters.bytes_read += blocks[i].extent.size;
    pool_submit(ahead->pool, &fetch->task);
}

bool read_ahead_take(ReadAhead *ahead, Extent extent, uint8_t *page) {
    for (Fetch *fetch = ahead->fetches; fetch < ahead->fetches + FETCHES; fetch++) {
        for (size_t i = 0; fetch->untaken > 0 && i < fetch->count; i++) {
            const Block *block = &fetch->blocks[i];
            if (block->extent.segment != extent.segment || block->extent.offset != extent.offset) {
                continue;
            }
            pool_wait(ahead->pool, &fetch->task);
            fetch->untaken--;
            TRY(fetch->decoded[i]);
            memcpy(page, fetch->pages + i * block->format.size, block->format.size);
            return true;
        }
    }
    return false;
}
