#include "match/alphabet.h"

void alphabet_build(struct alphabet *alphabet, const struct needle *needles, size_t count)
{
    bool used[256] = {false};

    *alphabet = (struct alphabet){.shortest = SIZE_MAX};
    for (size_t i = 0; i < count; i++) {
        alphabet->shortest = smaller(alphabet->shortest, needles[i].length);
        alphabet->longest = larger(alphabet->longest, needles[i].length);
        for (size_t at = 0; at < needles[i].length; at++)
            used[needles[i].bytes[at]] = true;
    }
    alphabet->size = memchr(used, false, sizeof used) != NULL;
    for (size_t byte = 0; byte < 256; byte++)
        if (used[byte])
            alphabet->symbol[byte] = (uint8_t)alphabet->size++;
    if (needles[0].flags & BITSIEVE_NOCASE)
        memcpy(&alphabet->symbol['a'], &alphabet->symbol['A'], 26);
}
