/* Hashing for tables. Tables keyed by what packets say take a secret seed. */
#ifndef BASE_HASH_H
#define BASE_HASH_H

#include "base/span.h"

__extension__ typedef unsigned __int128 uint128;

struct seed {
    uint64_t words[4];
};

/* Both halves of the full product, folded together. */
static inline uint64_t hash_mix(uint64_t a, uint64_t b)
{
    const uint128 product = (uint128)a * b;

    return (uint64_t)product ^ (uint64_t)(product >> 64);
}

static inline uint64_t hash_keyed(const struct seed *seed, uint128 wide, uint64_t extra)
{
    const uint64_t first =
        hash_mix((uint64_t)wide ^ seed->words[0], (uint64_t)(wide >> 64) ^ seed->words[1]);

    return hash_mix(first ^ seed->words[2], extra ^ seed->words[3]);
}

/* The same in every run. */
uint64_t hash_span(struct span span);

/* False, with errno set, if the system has no randomness to give. */
bool seed_make(struct seed *seed);

#endif
