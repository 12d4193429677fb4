/* Splits needles into length classes, so that a short one does not shorten every stride. */
#ifndef MATCH_SBI_CLASSES_H
#define MATCH_SBI_CLASSES_H

#include "match/needle.h"
#include "match/sbi/filter.h"

enum {
    SBI_MAX_WINDOW = SBI_MAX_STRIDE,
    /* Grams come from this many of a needle's last bytes, which bounds the work at a seam. */
    SBI_REACH = 64
};

/* Bytes of a needle that may be indexed. */
struct sbi_core {
    size_t first;
    size_t end;
};

/* A class holds the needles with cores from `window` to under `next_window` bytes. */
struct sbi_shape {
    size_t window;
    size_t gram_size;
    size_t next_window;
};

struct sbi_core sbi_core(const struct needle *needle);

/* Fills in the cheapest shapes, shortest window first, and returns their number. */
size_t sbi_choose_shapes(const struct needle *needles, size_t count,
                         struct sbi_shape shapes[SBI_MAX_WINDOW]);

/* Any window holds a whole sampled gram, so no match can fall between samples. */
static inline size_t sbi_stride(struct sbi_shape shape)
{
    return shape.window - shape.gram_size + 1;
}

#endif
