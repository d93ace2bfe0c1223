// Seeded random numbers that are the same on every machine.
#ifndef LOCKSTEP_TESTS_SUPPORT_RANDOM_H
#define LOCKSTEP_TESTS_SUPPORT_RANDOM_H

#include <stdbool.h>
#include <stdint.h>

typedef struct {
    uint64_t seed;
    uint64_t drawn;
} Random;

uint64_t random_bits(Random *random);
uint64_t random_below(Random *random, uint64_t bound);
bool random_chance(Random *random, unsigned percent);

// How many seeded cases to try: `usual`, times $LOCKSTEP_TEST_SCALE if that is set.
uint64_t seeded_cases(uint64_t usual);

#endif
