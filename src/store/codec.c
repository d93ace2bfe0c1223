#include "store/codec.h"

#include "base/hash.h"
#include "base/vectorised.h"

#include <lz4.h>
#include <string.h>

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "stores are little-endian");

// Gives up a few percent of size on mixed planes for much of the time.
enum {
    LZ4_ACCELERATION = 4
};

// Differences are zigzag-coded, so that small steps down have zero high bytes too.
#define DEFINE_PLANES(bits)                                                                        \
    static inline void split_##bits(const uint##bits##_t *restrict page, size_t count, bool delta, \
                                    uint8_t *restrict planes) {                                    \
        uint##bits##_t steps[MAX_PAGE_SIZE / sizeof *page];                                        \
        if (delta) {                                                                               \
            steps[0] = page[0];                                                                    \
            for (size_t i = 1; i < count; i++) {                                                   \
                const uint##bits##_t step = (uint##bits##_t)(page[i] - page[i - 1]);               \
                steps[i] = (uint##bits##_t)((step << 1) ^ -(step >> ((bits)-1)));                  \
            }                                                                                      \
        }                                                                                          \
        const uint##bits##_t *values = delta ? steps : page;                                       \
        for (size_t byte = 0; byte < sizeof *page; byte++) {                                       \
            uint8_t *plane = planes + byte * count;                                                \
            for (size_t i = 0; i < count; i++) plane[i] = (uint8_t)(values[i] >> (8 * byte));      \
        }                                                                                          \
    }                                                                                              \
                                                                                                   \
    static inline void join_##bits(const uint8_t *restrict planes, size_t count, bool delta,       \
                                   uint##bits##_t *restrict page) {                                \
        uint8_t *bytes = (uint8_t *)page;                                                          \
        for (size_t i = 0; i < count; i++) {                                                       \
            for (size_t byte = 0; byte < sizeof *page; byte++) {                                   \
                bytes[i * sizeof *page + byte] = planes[byte * count + i];                         \
            }                                                                                      \
        }                                                                                          \
        uint##bits##_t sum = page[0];                                                              \
        for (size_t i = 1; delta && i < count; i++) {                                              \
            page[i] = sum = (uint##bits##_t)(sum + ((page[i] >> 1) ^ -(page[i] & 1U)));            \
        }                                                                                          \
    }

DEFINE_PLANES(16)
DEFINE_PLANES(32)
DEFINE_PLANES(64)

VECTORISED static const void *split_planes(PageFormat format, const void *page, uint8_t *planes) {
    const bool delta = format.coding == COLUMN_SMOOTH;
    switch (format.width) {
    case 2: split_16(page, format.size / 2, delta, planes); return planes;
    case 4: split_32(page, format.size / 4, delta, planes); return planes;
    case 8: split_64(page, format.size / 8, delta, planes); return planes;
    default: return page;
    }
}

VECTORISED static void join_planes(PageFormat format, const uint8_t *planes, void *page) {
    const bool delta = format.coding == COLUMN_SMOOTH;
    switch (format.width) {
    case 2: join_16(planes, format.size / 2, delta, page); break;
    case 4: join_32(planes, format.size / 4, delta, page); break;
    case 8: join_64(planes, format.size / 8, delta, page); break;
    default: memcpy(page, planes, format.size); break;
    }
}

uint32_t page_encode(PageFormat format, const void *page, uint8_t *block) {
    uint8_t planes[MAX_PAGE_SIZE];
    uint8_t *body = block + BLOCK_HEADER_SIZE;
    size_t size = 0;
    if (format.coding != COLUMN_RANDOM) {
        size = (size_t)LZ4_compress_fast(split_planes(format, page, planes), (char *)body,
                                         (int)format.size, (int)format.size - 1, LZ4_ACCELERATION);
    }
    if (size == 0) {
        size = format.size;
        memcpy(body, page, size);
    }
    const uint64_t checksum = XXH3_64bits(body, size) + format.number;
    memcpy(block, &checksum, sizeof checksum);
    return (uint32_t)(BLOCK_HEADER_SIZE + size);
}

bool page_decode(PageFormat format, const uint8_t *block, size_t size, void *page) {
    if (size <= BLOCK_HEADER_SIZE) return false;
    const uint8_t *body = block + BLOCK_HEADER_SIZE;
    size -= BLOCK_HEADER_SIZE;
    uint64_t checksum = 0;
    memcpy(&checksum, block, sizeof checksum);
    if (checksum != XXH3_64bits(body, size) + format.number) return false;
    if (size == format.size) {
        memcpy(page, body, size);
        return true;
    }
    uint8_t planes[MAX_PAGE_SIZE];
    const int decoded =
        LZ4_decompress_safe((const char *)body, (char *)planes, (int)size, (int)format.size);
    if (decoded != (int)format.size) return false;
    join_planes(format, planes, page);
    return true;
}
