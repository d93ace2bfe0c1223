#include "cli/signals.h"

#include "base/numbers.h"

#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>

static const struct {
    int number;
    const char *reason;
} stop_signals[] = {
    {SIGINT, "interrupted by SIGINT"},
    {SIGTERM, "interrupted by SIGTERM"},
    {SIGHUP, "interrupted by SIGHUP"},
    {SIGUSR1, "interrupted by SIGUSR1"},
    {SIGXCPU, "interrupted by SIGXCPU, at the limit on CPU time"},
};

static _Atomic(StopHandler) stop_handler;
static _Atomic(void *) stop_target;

// A second signal changes nothing: the checkpoint under way is the quickest safe way out.
static void on_signal(int number) {
    const StopHandler stop = stop_handler;
    for (size_t i = 0; stop && i < COUNT_OF(stop_signals); i++) {
        if (stop_signals[i].number == number) stop(stop_target, stop_signals[i].reason);
    }
}

void signals_catch(StopHandler stop, void *target) {
    stop_handler = NULL;
    stop_target = target;
    stop_handler = stop;
    const struct sigaction action = {.sa_handler = on_signal};
    for (size_t i = 0; i < COUNT_OF(stop_signals); i++) {
        const int number = stop_signals[i].number;
        struct sigaction before;
        const bool under_nohup = number == SIGHUP && sigaction(number, NULL, &before) == 0 &&
                                 before.sa_handler == SIG_IGN;
        if (!under_nohup) (void)sigaction(number, &action, NULL);
    }
}
