#include "match/shuffle/tables.h"

uint64_t shuffle_find_portable(const struct shuffle_tables *tables, const uint8_t *text,
                               size_t size, size_t *at)
{
    for (size_t block = *at; block < size; block += SHUFFLE_BLOCK) {
        const size_t count = smaller(size - block, SHUFFLE_BLOCK);
        uint64_t found = 0;

        for (size_t i = 0; i < count; i++)
            if (shuffle_groups(tables, load_within(text, size, block + i)))
                found |= UINT64_C(1) << i;
        if (found) {
            *at = block;
            return found;
        }
    }
    return 0;
}
