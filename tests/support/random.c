#include "support/random.h"

#include <stdlib.h>
#include <xxhash.h>

uint64_t random_bits(Random *random) {
    random->drawn++;
    return XXH64(&random->drawn, sizeof random->drawn, random->seed);
}

uint64_t random_below(Random *random, uint64_t bound) {
    return bound ? random_bits(random) % bound : 0;
}

bool random_chance(Random *random, unsigned percent) {
    return random_below(random, 100) < percent;
}

uint64_t seeded_cases(uint64_t usual) {
    const char *scale = getenv("LOCKSTEP_TEST_SCALE");
    const uint64_t factor = scale ? strtoull(scale, NULL, 10) : 1;
    return usual * (factor ? factor : 1);
}
