/* SBI's variant for less memory: no filter and no empty buckets, only the grams in order, which
 * each sample seeks by binary search. */
#include <stdlib.h>

#include "match/sbi/grams.h"

struct packed_entry {
    uint32_t gram;  /* one of over four bytes is hashed to four */
    uint32_t place; /* the needle's index, above the gram's distance from its end */
};

enum { DISTANCE_BITS = 6, MOST_NEEDLES = 1 << (32 - DISTANCE_BITS) };

struct packed_class {
    struct sbi_shape shape;
    uint64_t gram_mask;
    size_t reach;
    size_t count;
    struct packed_entry *entries;
};

struct packed {
    const struct needle *needles;
    size_t class_count;
    struct packed_class classes[];
};

static uint32_t key_of(uint64_t gram)
{
    return (uint32_t)gram ^ (uint32_t)(gram >> 32) * SBI_HEAD_MULTIPLIER;
}

static int by_gram(const void *left, const void *right)
{
    const struct packed_entry *a = left;
    const struct packed_entry *b = right;

    return (a->gram > b->gram) - (a->gram < b->gram);
}

static bool pack(struct packed_class *class, struct heap *heap, struct sbi_shape shape,
                 const struct sbi_grams *list)
{
    *class = (struct packed_class){shape, list->masks[0], list->reach, list->count,
                                   heap_array(heap, list->count, sizeof *class->entries)};
    if (!class->entries)
        return false;
    for (size_t i = 0; i < list->count; i++)
        class->entries[i] = (struct packed_entry){key_of(list->items[i].bytes),
                                                  list->items[i].needle << DISTANCE_BITS |
                                                      (list->items[i].to_end - 1U)};
    qsort(class->entries, class->count, sizeof *class->entries, by_gram);
    return true;
}

static const void *packed_compile(const struct build *build, const struct needle *needles,
                                  size_t count)
{
    struct sbi_shape shapes[SBI_MAX_WINDOW];
    const size_t class_count = sbi_choose_shapes(needles, count, false, shapes);
    struct packed *packed =
        heap_array(build->keep, 1, sizeof *packed + class_count * sizeof *packed->classes);

    for (size_t i = 0; packed && i < class_count; i++) {
        struct sbi_grams list;

        if (!sbi_list_grams(build->scratch, needles, count, shapes[i], &list) ||
            !pack(&packed->classes[i], build->keep, shapes[i], &list))
            return NULL;
        packed->needles = needles;
        packed->class_count++;
    }
    return packed;
}

static int look_up(const struct packed *packed, const struct packed_class *class,
                   const struct search *search, size_t at)
{
    const uint32_t key = key_of(load_within(search->text, search->size, at) & class->gram_mask);
    const struct packed_entry *end = class->entries + class->count;
    const struct packed_entry *entry = class->entries;
    int stop = 0;

    for (size_t count = class->count; count > 1; count -= count / 2)
        entry += entry[count / 2].gram < key ? count / 2 : 0;
    for (entry += entry->gram < key; entry < end && entry->gram == key && !stop; entry++)
        stop = search_verify(search, &packed->needles[entry->place >> DISTANCE_BITS],
                             at + (entry->place & low_bits(DISTANCE_BITS)) + 1);
    return stop;
}

static int packed_scan(const void *compiled, const struct search *search)
{
    const struct packed *packed = compiled;
    int stop = 0;

    for (const struct packed_class *class = packed->classes;
         class < packed->classes + packed->class_count; class ++) {
        const size_t stride = sbi_stride(class->shape);

        for (size_t at = sbi_first_sample(search, class->reach, stride);
             at + class->shape.gram_size <= search->size && !stop; at += stride)
            stop = look_up(packed, class, search, at);
    }
    return stop;
}

const struct engine sbi_packed_engine = {
    .name = "sbi-packed",
    .accepts = BITSIEVE_NOCASE | BITSIEVE_BITS,
    .most = MOST_NEEDLES,
    .compile = packed_compile,
    .scan = packed_scan,
};
