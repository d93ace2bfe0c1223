// Scattered reads and writes in batches. Entries on cached pages are served at once, and the
// others are sorted by page, so that no page is read twice.
#include "base/numbers.h"
#include "base/records.h"
#include "store/internal.h"

#include <string.h>

enum {
    POSITION_BITS = 24, // a miss is its page number, followed by its position in the batch
    MAX_BATCH = 1 << POSITION_BITS,
    RECENT_PAGES = 1024,
};

typedef struct {
    uint64_t number;
    const uint8_t *memory;
} RecentPage;

static size_t position_of(uint64_t miss) {
    return miss & (MAX_BATCH - 1);
}

// Serves cached entries until the misses fill their buffer. Returns how many it has looked at.
static inline __attribute__((always_inline)) size_t
gather_cached(Store *store, const ColumnPages *pages, unsigned width_shift, const uint64_t *indices,
              uint64_t *values, size_t count, size_t *missed) {
    // The pages met so far, which saves going through the map for each entry.
    RecentPage recent[RECENT_PAGES];
    const size_t mask = min_u64(RECENT_PAGES, power_of_two_above(count / 8)) - 1;
    for (size_t i = 0; i <= mask; i++) recent[i] = (RecentPage){UINT64_MAX, store->cache.memory};
    const unsigned shift = store->cache.page_shift - width_shift;
    const uint64_t place_mask = ((uint64_t)1 << shift) - 1;
    size_t misses = 0;
    for (size_t i = 0; i < count; i++) {
        const uint64_t index = indices[i];
        const uint64_t page = index >> shift;
        if (__builtin_expect(recent[page & mask].number != page, 0)) {
            const uint32_t frame = cache_find(&store->cache, pages, page);
            if (!frame && index < pages->size) {
                store->misses[misses++] = page << POSITION_BITS | i;
                if (misses == store->miss_capacity) count = i + 1;
                continue;
            }
            // Frame 0 is zeros, which is right for an index past the end, but not for its page.
            store->cache.frames[frame].referenced = true;
            recent[page & mask].number = frame ? page : UINT64_MAX;
            recent[page & mask].memory = frame_memory(&store->cache, frame);
        }
        values[i] = entry_get(recent[page & mask].memory, index & place_mask, width_shift);
    }
    *missed = misses;
    return count;
}

static size_t gather_by_width(Store *store, const ColumnPages *pages, const uint64_t *indices,
                              uint64_t *values, size_t count, size_t *missed) {
    switch (pages->width_shift) {
    case 0: return gather_cached(store, pages, 0, indices, values, count, missed);
    case 1: return gather_cached(store, pages, 1, indices, values, count, missed);
    case 2: return gather_cached(store, pages, 2, indices, values, count, missed);
    default: return gather_cached(store, pages, 3, indices, values, count, missed);
    }
}

void column_gather(Store *store, Column column, const uint64_t *indices, uint64_t *values,
                   size_t count) {
    ColumnPages *pages = store_column(store, column);
    if (!pages && count > 0) memset(values, 0, count * sizeof *values);
    while (pages && count > 0) {
        const size_t batch = min_u64(count, MAX_BATCH);
        size_t misses = 0;
        const size_t done = gather_by_width(store, pages, indices, values, batch, &misses);
        records_sort_distinct(store->misses, misses, 1);
        const unsigned shift = entries_shift(store, pages);
        for (size_t k = 0; k < misses; k++) {
            const size_t i = position_of(store->misses[k]);
            values[i] = entry_get(cache_read(&store->cache, pages, indices[i] >> shift),
                                  place_in_page(indices[i], shift), pages->width_shift);
        }
        indices += done;
        values += done;
        count -= done;
    }
}

static uint64_t combine(Update update, uint64_t old, uint64_t operand) {
    switch (update) {
    case UPDATE_SET: break;
    case UPDATE_OR: return old | operand;
    case UPDATE_ADD: return old + operand;
    case UPDATE_MAX: return max_u64(old, operand);
    }
    return operand;
}

// An entry that does not change leaves its page clean.
static uint64_t update_entry(Store *store, Column column, Update update, uint64_t index,
                             uint64_t operand) {
    const uint64_t old = column_get(store, column, index);
    const uint64_t combined = combine(update, old, operand);
    if (combined != old || index >= column_size(store, column)) {
        column_set(store, column, index, combined);
    }
    return old;
}

void column_update(Store *store, Column column, Update update, const uint64_t *indices,
                   uint64_t *values, size_t count) {
    while (count > 0) {
        const ColumnPages *pages = store_column_holding(store, column, 0);
        if (!pages) return;
        const size_t batch = min_u64(count, MAX_BATCH);
        const unsigned shift = entries_shift(store, pages);
        size_t misses = 0;
        size_t done = 0;
        // No page comes in during this loop, so the updates of one entry stay in order. Widening
        // would bring pages in, and ends it.
        for (; done < batch && misses < store->miss_capacity && pages == store->columns[column];
             done++) {
            const uint64_t page = indices[done] >> shift;
            if (cache_find(&store->cache, pages, page)) {
                values[done] = update_entry(store, column, update, indices[done], values[done]);
            } else {
                store->misses[misses++] = page << POSITION_BITS | done;
            }
        }
        records_sort_distinct(store->misses, misses, 1);
        for (size_t k = 0; k < misses; k++) {
            const size_t i = position_of(store->misses[k]);
            values[i] = update_entry(store, column, update, indices[i], values[i]);
        }
        indices += done;
        values += done;
        count -= done;
    }
}
