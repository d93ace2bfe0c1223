#include "store/work.h"

#include "base/clock.h"
#include "store/internal.h"

static bool interval_over(Work *work) {
    if (!work->checkpoint_ms) return false;
    const uint64_t now = clock_ms();
    if (!work->last_checkpoint_ms) work->last_checkpoint_ms = now;
    return now - work->last_checkpoint_ms >= work->checkpoint_ms;
}

bool work_due(Work *work) {
    if (work->stop_after && --work->stop_after == 0) {
        atomic_store(&work->stop_reason, "stopped after the given number of steps");
    }
    store_compact(work->store);
    return !work_ok(work) || atomic_load(&work->stop_reason) || interval_over(work) ||
           (work->state && store_wants_checkpoint(work->store));
}

bool work_checkpoint(Work *work) {
    TRY(store_checkpoint(work->store, work->state, work->state_size));
    work->last_checkpoint_ms = clock_ms();
    return true;
}

bool work_safe_point(Work *work) {
    if (!work_due(work)) return true;
    TRY(work_checkpoint(work));
    const char *reason = atomic_load(&work->stop_reason);
    return !reason || FAIL(work->error, ERROR_STOPPED, "%s", reason);
}

size_t work_room(const Work *work) {
    // Some is left for the store's own tables to grow into, and for the rounding of allocations.
    const size_t available = budget_available(work->budget);
    return min_u64(work->workspace, available - min_u64(available, 256 * KIB + available / 16));
}

size_t work_best_batch(const Work *work) {
    // A batch that stays in the processor's cache is fastest. But once pages come from disk, a
    // larger one shares each page among more entries.
    return store_counters(work->store)->pages_read > 0 ? 1U << 20 : 1U << 14;
}

size_t work_batch(const Work *work, size_t bytes_per_item) {
    return clamp_u64(work_room(work) / 2 / bytes_per_item, 8, work_best_batch(work));
}
