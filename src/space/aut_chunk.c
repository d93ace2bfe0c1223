#include "space/aut_chunk.h"

#include <endian.h>
#include <string.h>
#include <xxhash.h>
#ifdef __SSE2__
#include <emmintrin.h>
#endif

enum {
    MARGIN = 64,       // bytes that may be loaded on either side of the text
    SHORTEST_LINE = 8, // "(0,a,0)" and a line feed
    STRIPE = 64,       // bytes searched for line feeds at once
    WINDOW = 2048,     // bytes whose line feeds are listed before their lines are parsed
    KEY_WORDS = 4,
    KEY_SIZE = 8 * KEY_WORDS,
    SPELLING_BITS = 10,
    SPELLINGS = 1 << SPELLING_BITS,
    MOST_PROBES = 8,
};

#define EVERY_BYTE(byte) (UINT64_C(0x0101010101010101) * (byte))

// The middle of a line, such as `, "a", `. One that was seen before needs no parsing, and that
// holds for every way to pad and quote a label.
struct Spelling {
    uint64_t key[KEY_WORDS]; // its first bytes, then zeros
    uint32_t start, size;    // in the chunk's text; size 0 marks a free slot
    uint32_t label;
};

static inline uint64_t load_word(const void *at) {
    uint64_t word;
    memcpy(&word, at, sizeof word);
    return le64toh(word);
}

// The top bit of each byte that is not a digit.
static inline uint64_t non_digits(uint64_t word) {
    const uint64_t values = word ^ EVERY_BYTE('0');
    return (((values & EVERY_BYTE(0x7F)) + EVERY_BYTE(0x76)) | values) & EVERY_BYTE(0x80);
}

// These two count up to 15 digits, and give 0 for more.
static inline unsigned digits_from(const char *start) {
    const uint64_t near = non_digits(load_word(start));
    if (near) return (unsigned)__builtin_ctzll(near) / 8;
    const uint64_t far = non_digits(load_word(start + 8));
    return far ? 8 + (unsigned)__builtin_ctzll(far) / 8 : 0;
}

static inline unsigned digits_before(const char *end) {
    const uint64_t near = non_digits(load_word(end - 8));
    if (near) return (unsigned)__builtin_clzll(near) / 8;
    const uint64_t far = non_digits(load_word(end - 16));
    return far ? 8 + (unsigned)__builtin_clzll(far) / 8 : 0;
}

// The value of 1 to 8 digits: neighbours are joined into pairs, fours and then the eight.
static inline uint64_t short_number(const char *start, unsigned digits) {
    uint64_t word = (load_word(start) << (64 - 8 * digits)) & EVERY_BYTE(0x0F);
    word = (word * (10 << 8 | 1)) >> 8 & UINT64_C(0x00FF00FF00FF00FF);
    word = (word * (100 << 16 | 1)) >> 16 & UINT64_C(0x0000FFFF0000FFFF);
    return (word * (UINT64_C(10000) << 32 | 1)) >> 32;
}

static inline uint64_t number(const char *start, unsigned digits) {
    if (digits <= 8) return short_number(start, digits);
    return short_number(start, digits - 8) * 100000000 + short_number(start + digits - 8, 8);
}

// Finds the numbers and the middle of a line that has no padding around its outer brackets.
static inline bool split_plain(Bytes line, AutLine *parsed) {
    line.end -= line.end[-1] == '\r';
    TRY(line.start[0] == '(' && line.end[-1] == ')');
    const unsigned source_digits = digits_from(line.start + 1);
    const unsigned target_digits = digits_before(line.end - 1);
    parsed->middle = (Bytes){line.start + 1 + source_digits, line.end - 1 - target_digits};
    TRY(source_digits && target_digits && parsed->middle.start < parsed->middle.end);
    parsed->source = number(line.start + 1, source_digits);
    parsed->target = number(parsed->middle.end, target_digits);
    return true;
}

static inline Spelling spelling_of(const char *text, Bytes middle) {
    static const uint64_t ones_then_zeros[2 * KEY_WORDS] = {UINT64_MAX, UINT64_MAX, UINT64_MAX,
                                                            UINT64_MAX};
    Spelling spelling = {.start = (uint32_t)(middle.start - text),
                         .size = (uint32_t)bytes_size(middle)};
    const char *mask = (const char *)ones_then_zeros + KEY_SIZE - min_u64(spelling.size, KEY_SIZE);
    for (size_t i = 0; i < KEY_WORDS; i++) {
        spelling.key[i] = load_word(middle.start + 8 * i) & load_word(mask + 8 * i);
    }
    return spelling;
}

static inline size_t home_slot(const char *text, const Spelling *spelling) {
    const uint64_t *key = spelling->key;
    const uint64_t hash = spelling->size > KEY_SIZE
                              ? XXH3_64bits(text + spelling->start, spelling->size)
                              : (spread(key[0] + key[2]) >> 32) + key[1] + 3 * key[3];
    return spread(hash) >> (64 - SPELLING_BITS);
}

static inline bool same_spelling(const char *text, const Spelling *a, const Spelling *b) {
    uint64_t difference = a->size ^ b->size;
    for (size_t i = 0; i < KEY_WORDS; i++) difference |= a->key[i] ^ b->key[i];
    return difference == 0 &&
           (a->size <= KEY_SIZE || memcmp(text + a->start, text + b->start, a->size) == 0);
}

// Parses a line whose middle is not at its home slot, and gives its label's index.
__attribute__((noinline)) static bool parse_fully(AutChunk *chunk, Bytes line, AutLine *parsed,
                                                  uint64_t *label) {
    TRY(aut_parse_transition(line, parsed) == NULL);
    Spelling spelling = spelling_of(chunk->text, parsed->middle);
    Spelling *slot = &chunk->spellings[home_slot(chunk->text, &spelling)];
    for (unsigned probes = 1; probes < MOST_PROBES && slot->size; probes++, slot++) {
        if (same_spelling(chunk->text, slot, &spelling)) {
            *label = slot->label;
            return true;
        }
    }
    *label = spelling.label = (uint32_t)chunk->label_count++;
    chunk->labels[*label].text.start = (uint32_t)(parsed->label.start - chunk->text);
    chunk->labels[*label].text.end = (uint32_t)(parsed->label.end - chunk->text);
    if (!slot->size) *slot = spelling;
    return true;
}

static inline bool parse_known(const char *text, const Spelling *spellings, Bytes line,
                               AutLine *parsed, uint64_t *label) {
    TRY(split_plain(line, parsed));
    const Spelling spelling = spelling_of(text, parsed->middle);
    const Spelling *slot = &spellings[home_slot(text, &spelling)];
    for (unsigned probes = 1; !same_spelling(text, slot, &spelling); probes++, slot++) {
        TRY(probes < MOST_PROBES && slot->size);
    }
    *label = slot->label;
    return true;
}

// A bit for each line feed in a stripe.
static inline uint64_t line_feeds(const char *stripe) {
    uint64_t bits = 0;
#ifdef __SSE2__
    for (unsigned i = 0; i < STRIPE; i += 16) {
        const __m128i bytes = _mm_loadu_si128((const void *)(stripe + i));
        bits |= (uint64_t)_mm_movemask_epi8(_mm_cmpeq_epi8(bytes, _mm_set1_epi8('\n'))) << i;
    }
#else
    for (unsigned i = 0; i < STRIPE; i++) bits |= (uint64_t)(stripe[i] == '\n') << i;
#endif
    return bits;
}

// Lists the line feeds of a window. Four are written whether they are there or not, since how many
// a stripe has cannot be predicted.
static inline size_t list_line_feeds(const char *window, size_t size, uint16_t *places) {
    size_t count = 0;
    for (size_t at = 0; at < size; at += STRIPE) {
        uint64_t bits = line_feeds(window + at);
        do {
            for (unsigned i = 0; i < 4; i++) {
                places[count] = (uint16_t)(at + (size_t)__builtin_ctzll(bits | UINT64_C(1) << 63));
                count += bits != 0;
                bits &= bits - 1;
            }
        } while (bits);
    }
    return count;
}

static bool parse_body(AutChunk *chunk) {
    const char *const text = chunk->text;
    const Spelling *const spellings = chunk->spellings;
    AutEdges edges = chunk->edges;
    Bytes line = {.start = chunk->body.start};
    for (const char *window = line.start; window < chunk->body.end; window += WINDOW) {
        uint16_t places[WINDOW + 1];
        const size_t size = min_u64(WINDOW, (size_t)(chunk->body.end - window));
        const size_t count = list_line_feeds(window, size, places);
        chunk->lines += count;
        for (size_t i = 0; i < count; i++, line.start = line.end + 1) {
            line.end = window + places[i];
            AutLine parsed;
            if (!parse_known(text, spellings, line, &parsed, &edges.label[edges.count])) {
                if (aut_line_is_blank(line)) continue;
                AutLine full;
                TRY(parse_fully(chunk, line, &full, &edges.label[edges.count]));
                parsed = full;
            }
            edges.source[edges.count] = parsed.source;
            edges.target[edges.count++] = parsed.target;
            edges.highest = max_u64(edges.highest, max_u64(parsed.source, parsed.target));
        }
    }
    chunk->edges = edges;
    return true;
}

static void run_chunk(Task *task) {
    AutChunk *chunk = (AutChunk *)task;
    if (!chunk->source->streamed) {
        chunk->read_failure =
            aut_source_read_at(chunk->source, chunk->offset, chunk->text, chunk->size);
        if (chunk->read_failure) return;
    }
    chunk->digest = aut_digest(chunk->offset, chunk->text, chunk->size);
    const char *first = memchr(chunk->text, '\n', chunk->size);
    chunk->body = (Bytes){0};
    if (!first) return;
    chunk->body = (Bytes){first + 1, (const char *)memrchr(chunk->text, '\n', chunk->size) + 1};
    memset(chunk->text + chunk->size, 0, MARGIN);
    memset(chunk->spellings, 0, (SPELLINGS + MOST_PROBES) * sizeof(Spelling));
    chunk->lines = chunk->edges.highest = 0;
    chunk->label_count = chunk->edges.count = 0;
    chunk->parsed = parse_body(chunk);
}

static size_t most_edges(size_t capacity) {
    return capacity / SHORTEST_LINE + 1;
}

size_t aut_chunk_cost(size_t capacity) {
    return capacity + most_edges(capacity) * (3 * sizeof(uint64_t) + sizeof(ChunkLabel)) +
           (SPELLINGS + MOST_PROBES) * sizeof(Spelling);
}

void aut_chunk_create(AutChunk *chunk, const AutSource *source, size_t capacity, Arena *arena) {
    char *text = ARENA_ARRAY(arena, char, capacity + 2 * MARGIN);
    chunk->task.run = run_chunk;
    chunk->source = source;
    chunk->text = text ? text + MARGIN : NULL;
    chunk->edges.source = ARENA_ARRAY(arena, uint64_t, most_edges(capacity));
    chunk->edges.label = ARENA_ARRAY(arena, uint64_t, most_edges(capacity));
    chunk->edges.target = ARENA_ARRAY(arena, uint64_t, most_edges(capacity));
    chunk->labels = ARENA_ARRAY(arena, ChunkLabel, most_edges(capacity));
    chunk->spellings = ARENA_ARRAY(arena, Spelling, SPELLINGS + MOST_PROBES);
}
