// Choices, and atomic steps that go round in circles. Between choices a step is deterministic, so
// Brent's method finds a cycle in constant memory. A cycle through a choice needs a set of the
// states at choices, which also spares a second visit to each.
#include "base/numbers.h"
#include "machine/internal.h"

#include <string.h>
#include <xxhash.h>

enum {
    // Most endless loops spin on one value, and most others are short.
    EARLY_FUEL = 16,
    EARLY_CHECKS = 4,
    LATE_FUEL = 1024,
    FIRST_TABLE_SIZE = 64,
};

void repeats_forget(Repeats *repeats) {
    memset(repeats->table, 0, repeats->table_size * sizeof *repeats->table);
    repeats->visited_count = 0;
    repeats->visited.size = 0;
}

static void restart_cycle_search(Repeats *repeats) {
    repeats->saved.size = 0;
    repeats->since_saved = 0;
    repeats->save_after = 0;
}

void repeats_begin_atomic(Repeats *repeats) {
    restart_cycle_search(repeats);
    repeats->fuel = EARLY_FUEL;
    repeats->checks = 0;
    repeats->looped = false;
}

static bool append(Machine *machine, Buffer *buffer, const void *bytes, size_t size) {
    if (buffer->size + size > buffer->capacity) {
        const size_t capacity = 2 * (buffer->size + size);
        if (capacity > UINT32_MAX) {
            return FAIL(&machine->error, ERROR_STOPPED,
                        "an atomic step chooses in a loop, and has too many ways to go");
        }
        uint8_t *larger =
            budget_resize(machine->budget, buffer->bytes, capacity, 1, &machine->error);
        TRY(larger);
        buffer->bytes = larger;
        buffer->capacity = capacity;
    }
    memcpy(buffer->bytes + buffer->size, bytes, size);
    buffer->size += size;
    return true;
}

static uint32_t pack_at(Machine *machine, const Instruction *at, const Layout *layout) {
    machine->self.point = at->point;
    return pack(machine, layout);
}

static void vacate_unmarked(Machine *machine) {
    for (uint32_t node = NODE_FIRST; node < machine->nodes; node++) {
        if (machine->marks[node].rank != 0) continue;
        node_words(machine, node)[0] = HEADER_VACANT;
        machine->has_vacant = true;
        machine->dirty = true;
    }
}

Outcome repeats_check_loop(Machine *machine, const Instruction *loop) {
    const System *system = machine->system;
    Repeats *repeats = &machine->repeats;
    if (!machine_keep_going(machine)) return OUTCOME_ERROR;
    repeats->checks += repeats->checks < EARLY_CHECKS;
    repeats->fuel = repeats->checks < EARLY_CHECKS ? EARLY_FUEL : LATE_FUEL;
    const uint32_t size = pack_at(machine, loop, system->layout);
    if (machine->packed_nodes - NODE_FIRST > system->most_nodes) {
        report_growth(machine);
        return OUTCOME_ERROR;
    }
    if (size == repeats->saved.size && memcmp(repeats->saved.bytes, machine->packed, size) == 0) {
        return OUTCOME_BLOCKED;
    }
    if (++repeats->since_saved > repeats->save_after) {
        repeats->save_after = 2 * repeats->save_after + 1;
        repeats->since_saved = 0;
        repeats->saved.size = 0;
        if (!append(machine, &repeats->saved, machine->packed, size)) return OUTCOME_ERROR;
    }
    if (machine->exact) pack(machine, &system->whole);
    vacate_unmarked(machine);
    return OUTCOME_RUNNING;
}

// The table holds where each state's bytes start, which is just after its size.
static uint32_t visited_size(const Repeats *repeats, uint32_t start) {
    uint32_t size = 0;
    memcpy(&size, repeats->visited.bytes + start - sizeof size, sizeof size);
    return size;
}

static uint32_t *find_visited(const Repeats *repeats, const uint8_t *state, uint32_t size) {
    for (uint64_t hash = XXH3_64bits(state, size);; hash++) {
        uint32_t *entry = &repeats->table[hash & (repeats->table_size - 1)];
        if (*entry == 0 || (visited_size(repeats, *entry) == size &&
                            memcmp(repeats->visited.bytes + *entry, state, size) == 0)) {
            return entry;
        }
    }
}

static bool grow_table(Machine *machine) {
    Repeats *repeats = &machine->repeats;
    const uint32_t table_size = (uint32_t)max_u64(FIRST_TABLE_SIZE, 2ULL * repeats->table_size);
    uint32_t *table = budget_alloc(machine->budget, table_size, sizeof *table, &machine->error);
    TRY(table);
    budget_free(repeats->table);
    repeats->table = table;
    repeats->table_size = table_size;
    for (uint32_t start = 0; start < repeats->visited.size;) {
        start += sizeof start;
        const uint32_t size = visited_size(repeats, start);
        *find_visited(repeats, repeats->visited.bytes + start, size) = start;
        start += size;
    }
    return true;
}

static Outcome visit_once(Machine *machine, const Instruction *at) {
    Repeats *repeats = &machine->repeats;
    if (2 * repeats->visited_count >= repeats->table_size && !grow_table(machine)) {
        return OUTCOME_ERROR;
    }
    const uint32_t size = pack_at(machine, at, machine->system->layout);
    uint32_t *entry = find_visited(repeats, machine->packed, size);
    if (*entry != 0) return OUTCOME_BLOCKED;
    if (!append(machine, &repeats->visited, &size, sizeof size) ||
        !append(machine, &repeats->visited, machine->packed, size)) {
        return OUTCOME_ERROR;
    }
    *entry = (uint32_t)repeats->visited.size - size;
    repeats->visited_count++;
    return OUTCOME_RUNNING;
}

Outcome make_choice(Machine *machine, const Instruction *at, uint64_t options, uint64_t *taken) {
    if (machine->choices_used == machine->choice_count) {
        if (at->atomic && machine->repeats.looped && machine->choice_count > 0) {
            const Outcome outcome = visit_once(machine, at);
            if (outcome != OUTCOME_RUNNING) return outcome;
        }
        if (machine->choice_count == machine->choice_capacity && !grow_choices(machine)) {
            return OUTCOME_ERROR;
        }
        machine->choices[machine->choice_count++] = (Choice){0, options};
    }
    *taken = machine->choices[machine->choices_used++].taken;
    restart_cycle_search(&machine->repeats);
    return OUTCOME_RUNNING;
}
