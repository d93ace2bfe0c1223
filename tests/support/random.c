#include "support/random.h"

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
