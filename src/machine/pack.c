// The canonical bytes of a state: the balance, the shared variables, each thread's point, calls and
// frame, and then the nodes in the order in which all of those lead to them.
#include "base/numbers.h"
#include "machine/internal.h"

#include <string.h>

// Lives in registers: nothing that is not inlined may see it.
typedef struct {
    Machine *machine;
    uint8_t *out;
    Mark *marks;
    uint16_t *order;
    uint32_t count;    // of nodes, with the two that stand for none
    uint32_t written;  // nodes that are out, or on their way
    bool stale;        // one of those has gained needs since
    uint64_t smallest; // of the values that take more than a byte, or a check
} Packer;

static uint8_t *put_wide(uint8_t *out, Word word) {
    if (word >= 0 && word < CODE_EMPTY) {
        *out = (uint8_t)word;
        return out + 1;
    }
    const bool narrow = word >= INT16_MIN && word <= INT16_MAX;
    *out++ = narrow ? CODE_16_BITS : CODE_32_BITS;
    for (int shift = 0; shift < (narrow ? 16 : 32); shift += 8) {
        *out++ = (uint8_t)((uint64_t)word >> shift);
    }
    return out;
}

static uint8_t *put_unusual(Machine *machine, uint8_t *out, Word word) {
    if (word == WORD_EMPTY) {
        *out = CODE_EMPTY;
        return out + 1;
    }
    const Word limit = machine->system->max_value;
    machine->value_too_large |= word > limit || word < -limit;
    return put_wide(out, word);
}

ALWAYS_INLINE void put_count(Packer *packer, uint32_t count) {
    if (UNLIKELY(count >= CODE_EMPTY)) {
        packer->out = put_wide(packer->out, count);
    } else {
        *packer->out++ = (uint8_t)count;
    }
}

ALWAYS_INLINE void put_scalar(Packer *packer, Word word) {
    if (UNLIKELY((uint64_t)word >= packer->smallest)) {
        packer->out = put_unusual(packer->machine, packer->out, word);
    } else {
        *packer->out++ = (uint8_t)word;
    }
}

// Numbers a node if it is new, without a branch, since nothing predicts that.
ALWAYS_INLINE uint32_t reach(Packer *packer, Word node, Needs needs, bool from_node) {
    const Mark mark = packer->marks[node];
    const uint32_t fresh = mark.rank == 0;
    packer->order[packer->count] = (uint16_t)node;
    packer->count += fresh;
    const uint32_t rank = mark.rank | (packer->count & (0 - fresh));
    if (from_node) packer->stale |= ((needs & ~mark.needs) != 0) & (rank <= packer->written);
    packer->marks[node] = (Mark){mark.needs | needs, rank};
    return rank - 1;
}

ALWAYS_INLINE void put_roots(Packer *packer, const Shape *shape, const Word *words) {
    const Run *run = shape->runs;
    for (const Run *end = shape->runs + shape->scalars; run < end; run++) {
        const Word *word = words + run->offset;
        const Word *last = word + run->length;
        do put_scalar(packer, *word);
        while (++word < last);
    }
    for (const Run *end = shape->runs + shape->partners; run < end; run++) {
        const Word *word = words + run->offset;
        const Word *last = word + run->length;
        const Needs needs = run->needs;
        do put_count(packer, reach(packer, *word, needs, false));
        while (++word < last);
    }
}

ALWAYS_INLINE bool is_partner(const Shape *shape, const Word *frame, Word node) {
    bool found = false;
    for (const Run *run = shape->runs + shape->references; run < shape->runs + shape->partners;
         run++) {
        for (uint32_t i = 0; i < run->length; i++) found |= frame[run->offset + i] == node;
    }
    return found;
}

ALWAYS_INLINE void put_weak(Packer *packer, const Shape *shape, const Word *frame) {
    const Word stranger = packer->machine->racy[SITE_NULL_PARTNER] ? NODE_STRANGER : NODE_NULL;
    for (const Run *run = shape->runs + shape->partners; run < shape->runs + shape->weak; run++) {
        for (uint32_t i = 0; i < run->length; i++) {
            Word node = frame[run->offset + i];
            if (node != NODE_NULL && !is_partner(shape, frame, node)) node = stranger;
            put_count(packer, reach(packer, node, 0, false));
        }
    }
}

// A field that nothing needs is written as 0, and leads nowhere.
ALWAYS_INLINE void put_node(Packer *packer, const Layout *layout, const Word *words, Needs needs) {
    const Word header = words[0];
    const Shape *shape = &layout->nodes[header >> 1];
    needs |= layout->pools[header >> 1] & (0 - (Needs)(header & HEADER_FREED));
    *packer->out++ = (uint8_t)header;
    const Run *run = shape->runs;
    for (const Run *end = shape->runs + shape->scalars; run < end; run++) {
        const Word keep = -(Word)((needs & run->field) != 0);
        const Word *word = words + run->offset;
        const Word *last = word + run->length;
        do put_scalar(packer, *word & keep);
        while (++word < last);
    }
    for (const Run *end = shape->runs + shape->references; run < end; run++) {
        const Word keep = -(Word)((needs & run->field) != 0);
        const Word *word = words + run->offset;
        const Word *last = word + run->length;
        const Needs onward = run->needs;
        do put_count(packer, reach(packer, *word & keep, onward, true));
        while (++word < last);
    }
}

// Writes the nodes that have been reached and are not out yet, and all that they lead to.
ALWAYS_INLINE void put_nodes(Packer *packer, const Layout *layout, uint8_t *start) {
    const Word *heap = node_words(packer->machine, 0);
    const size_t stride = packer->machine->system->stride;
    for (;;) {
        while (packer->written < packer->count) {
            const size_t node = packer->order[packer->written++];
            put_node(packer, layout, heap + node * stride, packer->marks[node].needs);
        }
        if (!packer->stale) return;
        packer->stale = false;
        packer->written = NODE_FIRST;
        packer->out = start;
    }
}

ALWAYS_INLINE void put_threads(Packer *packer, const Layout *layout) {
    const Machine *machine = packer->machine;
    const System *system = machine->system;
    const uint32_t threads = system->client.threads;
    for (uint32_t i = 0; i < threads; i++) {
        const Thread thread = thread_now(machine, i);
        const Shape shape = *frame_shape(system, layout, thread);
        const Word *frame = thread_frame(machine, i);
        put_count(packer, thread.point);
        if (system->client.ops != OPS_UNBOUNDED) put_count(packer, thread.calls);
        put_roots(packer, &shape, frame);
        if (shape.weak > shape.partners) put_weak(packer, &shape, frame);
    }
}

// The first `numbered` nodes have their marks already.
static uint32_t pack_marked(Machine *machine, const Layout *layout, uint32_t numbered) {
    const System *system = machine->system;
    Packer packer = {.machine = machine,
                     .out = machine->packed,
                     .marks = machine->marks,
                     .order = machine->order,
                     .count = numbered,
                     .written = NODE_FIRST,
                     .smallest = min_u64(CODE_EMPTY, (uint64_t)system->max_value + 1)};
    machine->value_too_large = false;
    if (system->client.capacity != NO_CAPACITY) put_scalar(&packer, machine->balance);
    const Shape shared = layout->shared;
    put_roots(&packer, &shared, machine->memory);
    put_threads(&packer, layout);
    uint8_t *nodes = packer.out;
    put_nodes(&packer, layout, nodes);
    const uint32_t pooled = system->has_pools ? find_pool_roots(machine, layout) : 0;
    for (uint32_t i = 0; i < pooled; i++) {
        reach(&packer, machine->pool_roots[i].node, 0, false);
        put_nodes(&packer, layout, nodes);
    }
    machine->packed_nodes = packer.count;
    return (uint32_t)(packer.out - machine->packed);
}

uint32_t pack(Machine *machine, const Layout *layout) {
    memset(machine->marks, 0, machine->nodes * sizeof(Mark));
    machine->marks[NODE_NULL] = (Mark){NEEDS_ALL, NODE_NULL + 1};
    machine->marks[NODE_STRANGER] = (Mark){NEEDS_ALL, NODE_STRANGER + 1};
    return pack_marked(machine, layout, NODE_FIRST);
}

uint32_t pack_in_same_order(Machine *machine, const Layout *layout) {
    return pack_marked(machine, layout, machine->packed_nodes);
}
