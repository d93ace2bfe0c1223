#include "sweep/history.h"

#include "sweep/directory.h"
#include "sweep/order.h"
#include "sweep/row_json.h"
#include "sweep/text.h"

#include <string.h>

enum {
    MAX_SLOTS = 16 * MAX_FAMILY
};

// A folder that a member of a family could have. It is vacant if `held.id` is NULL.
typedef struct {
    const char *id;
    Row held;
    bool taken;
} Slot;

// From the best claim to a slot to the weakest.
typedef enum {
    CLAIM_SAME_SETTINGS,
    CLAIM_SAME_AXES,  // only a setting that the whole family shares has changed
    CLAIM_UNFINISHED, // its work is of use under any settings
    CLAIM_VACANT,
    CLAIM_COUNT,
} Claim;

typedef struct {
    Row **members;
    size_t size;
    bool varies[OPTION_COUNT];
    Slot *slots;
    size_t slot_count;
} Family;

// Reads on until there is a vacant slot for every member.
static bool read_slots(Family *family, const char *out, Arena *arena) {
    const char *base = family->members[0]->id;
    family->slot_count = 0;
    for (size_t vacant = 0; vacant < family->size;) {
        if (family->slot_count == MAX_SLOTS) {
            return FAIL(arena->error, ERROR_INPUT,
                        "%s holds too many runs of %s: give --out a new folder", out, base);
        }
        Slot *slot = &family->slots[family->slot_count++];
        const bool first = family->slot_count == 1;
        *slot = (Slot){.id = first ? base : text_format(arena, "%s.%zu", base, family->slot_count)};
        TRY(slot->id);
        if (out) TRY(run_load(out, slot->id, RUN_ROW, &slot->held, arena));
        if (out && !slot->held.id) TRY(run_load(out, slot->id, RUN_REQUEST, &slot->held, arena));
        vacant += !slot->held.id;
    }
    return true;
}

static bool may_claim(const Family *family, const Row *row, const Slot *slot, Claim claim) {
    if (slot->taken) return false;
    if (claim == CLAIM_VACANT || !slot->held.id) return claim == CLAIM_VACANT && !slot->held.id;
    if (claim == CLAIM_UNFINISHED) return !row_finished(&slot->held);
    for (OptionId id = 0; id < OPTION_COUNT; id++) {
        const bool counts = claim == CLAIM_SAME_AXES ? family->varies[id] : option_is_setting(id);
        if (counts && text_compare(row->options[id], slot->held.options[id]) != 0) return false;
    }
    return true;
}

static void assign_slots(Family *family) {
    for (OptionId id = 0; id < OPTION_COUNT; id++) {
        family->varies[id] = false;
        for (size_t i = 1; i < family->size && option_is_setting(id); i++) {
            family->varies[id] |=
                text_compare(family->members[0]->options[id], family->members[i]->options[id]) != 0;
        }
    }
    bool placed[MAX_FAMILY] = {0};
    for (Claim claim = 0; claim < CLAIM_COUNT; claim++) {
        for (size_t i = 0; i < family->size; i++) {
            Row *row = family->members[i];
            for (size_t n = 0; n < family->slot_count && !placed[i]; n++) {
                Slot *slot = &family->slots[n];
                if (!may_claim(family, row, slot, claim)) continue;
                placed[i] = slot->taken = true;
                row->id = slot->id;
                row->outcome = slot->held.outcome;
            }
        }
    }
}

bool history_match(Plan *plan, const char *out, Arena *arena) {
    Row **sorted = order_by_id(plan, arena);
    Family family = {.slots = ARENA_ARRAY(arena, Slot, MAX_SLOTS)};
    TRY(sorted && family.slots);
    for (size_t start = 0; start < plan->count; start += family.size) {
        family.members = sorted + start;
        family.size = 1;
        while (start + family.size < plan->count &&
               strcmp(family.members[family.size]->id, family.members[0]->id) == 0) {
            family.size++;
        }
        TRY(read_slots(&family, out, arena));
        assign_slots(&family);
    }
    return true;
}

static bool read_results(Plan *plan, const json_t *results, const char *path, Arena *arena) {
    const json_t *runs = json_object_get(results, "runs");
    const char *title = json_string_value(json_object_get(results, "config"));
    if (json_array_size(runs) == 0 || !title) {
        return FAIL(arena->error, ERROR_DAMAGED, "%s was not written by a sweep", path);
    }
    plan->title = text_copy(arena, title);
    plan->rows = ARENA_ARRAY(arena, Row, json_array_size(runs));
    TRY(plan->title && plan->rows);
    for (; plan->count < json_array_size(runs); plan->count++) {
        TRY(row_from_json(&plan->rows[plan->count], json_array_get(runs, plan->count), path,
                          arena));
    }
    return true;
}

bool history_collect(Plan *plan, const char *out, Arena *arena) {
    *plan = (Plan){0};
    char path[PATH_SIZE];
    TRY(path_join(path, out, RESULTS_JSON, arena->error));
    json_t *results = record_load(path, arena->error);
    const bool read = results && read_results(plan, results, path, arena);
    json_decref(results);
    TRY(read);
    for (size_t i = 0; i < plan->count; i++) {
        Row newest;
        TRY(run_load(out, plan->rows[i].id, RUN_ROW, &newest, arena));
        if (newest.id) plan->rows[i].outcome = newest.outcome;
    }
    return true;
}
