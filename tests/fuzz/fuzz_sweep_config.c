// Any bytes are a config or are refused as bad input, and nothing is leaked.
#include "base/numbers.h"
#include "sweep/config.h"

#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    const int file = memfd_create("config", 0);
    if (file < 0 || write(file, bytes, size) != (ssize_t)size) abort();
    char path[64];
    (void)snprintf(path, sizeof path, "/proc/self/fd/%d", file);

    Budget budget = {.limit = GIB};
    Error error = {0};
    Arena arena = {.budget = &budget, .error = &error};
    Flags flags = {0};
    Config config;
    const bool read = config_read(&config, path, &flags, &arena);
    if (error.kind != (read ? ERROR_NONE : ERROR_INPUT)) abort();
    if (read && (config.size == 0 || config.size > MAX_RUNS)) abort();
    config_free(&config);
    arena_free(&arena);
    if (budget.used != 0 || close(file) != 0) abort();
    return 0;
}
