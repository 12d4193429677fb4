/* Sampling and Bit Index (Chen, Ye and Tang).
 *
 * Each length class samples one gram every `stride` bytes. A filter drops most samples. The
 * index names the needles, and the places in them, where a surviving gram occurs. */
#include "match/groups.h"
#include "match/sbi/grams.h"

enum {
    ROOMY_WORD_BITS = 12, /* 16 KiB: up to here a filter may be sparse, as it stays in L1 */
    MAX_BUCKET_BITS = 24,
    FEW_SAMPLES = 4 /* are sooner tested one by one than in vectors */
};

struct sbi_class {
    struct sbi_filter filter;
    size_t gram_size;
    size_t reach;
    unsigned bucket_shift;
    uint32_t *buckets; /* each bucket's first entry, then the number of entries */
    struct sbi_entry *entries;
};

struct sbi {
    const struct needle *needles;
    sbi_sift *sift;
    size_t class_count;
    struct sbi_class classes[];
};

static uint16_t tag_of(uint32_t hash)
{
    return (uint16_t)(hash ^ hash >> 16);
}

static bool build_filter(struct heap *heap, struct sbi_filter *filter, const struct sbi_grams *list,
                         struct sbi_shape shape)
{
    const unsigned bits =
        bits_for(list->count, bits_for(list->count * 2, 4, ROOMY_WORD_BITS), SBI_MAX_WORD_BITS);
    const size_t stride = sbi_stride(shape);
    const size_t lane = shape.gram_size <= SBI_NARROW_GRAM ? 4 : 8;
    size_t together = sizeof filter->spread / lane;

    filter->words = heap_array(heap, (size_t)1 << bits, sizeof *filter->words);
    if (!filter->words)
        return false;
    filter->gram_mask = list->gram_mask;
    filter->multiplier = lane == 4 ? (uint64_t)SBI_NARROW_MULTIPLIER << 32 : HASH_MULTIPLIER;
    filter->word_shift = 32 - bits;
    filter->stride = (uint32_t)stride;
    while ((together - 1) * stride + lane > 2 * sizeof filter->spread)
        together /= 2;
    filter->together = (uint32_t)together;
    for (size_t i = 0; i < sizeof filter->spread; i++)
        filter->spread[i] = (uint8_t)(i / lane % together * stride + i % lane);
    for (size_t i = 0; i < list->count; i++)
        sbi_filter_add(filter, sbi_hash(filter, list->grams[i]));
    return true;
}

static bool build_index(struct heap *heap, struct sbi_class *class, const struct sbi_grams *list)
{
    const unsigned bits = bits_for(list->count, 1, MAX_BUCKET_BITS);
    const size_t bucket_count = (size_t)1 << bits;

    class->bucket_shift = 32 - bits;
    class->buckets = heap_array(heap, bucket_count + 1, sizeof *class->buckets);
    class->entries = heap_array(heap, list->count, sizeof *class->entries);
    if (!class->buckets || !class->entries)
        return false;
    for (size_t i = 0; i < list->count; i++)
        class->buckets[sbi_hash(&class->filter, list->grams[i]) >> class->bucket_shift]++;
    groups_sum(class->buckets, bucket_count);
    for (size_t i = 0; i < list->count; i++) {
        const uint32_t hash = sbi_hash(&class->filter, list->grams[i]);
        struct sbi_entry *entry = &class->entries[--class->buckets[hash >> class->bucket_shift]];

        *entry = list->entries[i];
        entry->tag = tag_of(hash);
    }
    return true;
}

static const void *sbi_compile(const struct build *build, const struct needle *needles,
                               size_t count)
{
    struct sbi_shape shapes[SBI_MAX_WINDOW];
    const size_t class_count = sbi_choose_shapes(needles, count, shapes);
    struct sbi *sbi = heap_array(build->keep, 1, sizeof *sbi + class_count * sizeof *sbi->classes);

    if (!sbi)
        return NULL;
    sbi->needles = needles;
    sbi->sift = BY_KERNEL(build->kernel, sbi_sift_portable, sbi_sift_avx2, sbi_sift_avx512);
    sbi->class_count = class_count;
    for (size_t i = 0; i < class_count; i++) {
        struct sbi_class *class = &sbi->classes[i];
        struct sbi_grams list;

        if (!sbi_list_grams(build->scratch, needles, count, shapes[i], &list) ||
            !build_filter(build->keep, &class->filter, &list, shapes[i]) ||
            !build_index(build->keep, class, &list))
            return NULL;
        class->gram_size = shapes[i].gram_size;
        class->reach = list.reach;
        heap_release(build->scratch);
    }
    return sbi;
}

/* Out of line, so that a piece without a candidate does not pay for its registers. */
__attribute__((noinline)) static int look_up(const struct sbi *sbi, const struct sbi_class *class,
                                             const struct search *search, size_t at)
{
    const uint32_t hash = sbi_hash(&class->filter, load_within(search->text, search->size, at));
    const uint32_t *bucket = &class->buckets[hash >> class->bucket_shift];

    for (uint32_t i = bucket[0]; i < bucket[1]; i++) {
        const struct sbi_entry *entry = &class->entries[i];

        if (entry->tag == tag_of(hash)) {
            const int stop = sbi_extend(search, sbi->needles, entry, at);

            if (stop)
                return stop;
        }
    }
    return 0;
}

ALWAYS_INLINE int scan_class(const struct sbi *sbi, const struct sbi_class *class,
                             const struct search *search)
{
    const size_t stride = class->filter.stride;
    const size_t end = less_by(search->size + 1, class->gram_size);
    uint32_t candidates[SBI_BATCH + SBI_BATCH_SLACK];

    for (size_t at = sbi_first_sample(search, class->reach, stride); at < end;
         at += SBI_BATCH * stride) {
        const uint8_t *text = search->text + at;
        const size_t span = smaller(end - at, SBI_BATCH * stride);
        const size_t count =
            span <= FEW_SAMPLES * stride
                ? sbi_sift_tail(&class->filter, text, search->size - at, 0, span, candidates)
                : sbi->sift(&class->filter, text, search->size - at, span, candidates);

        for (size_t i = 0; i < count; i++) {
            const int stop = look_up(sbi, class, search, at + candidates[i]);

            if (stop)
                return stop;
        }
    }
    return 0;
}

static int sbi_scan(const void *compiled, const struct search *search)
{
    const struct sbi *sbi = compiled;
    int stop = 0;

    for (size_t i = 0; i < sbi->class_count && !stop; i++)
        stop = scan_class(sbi, &sbi->classes[i], search);
    return stop;
}

const struct engine sbi_engine = {
    .name = "sbi",
    .accepts = BITSIEVE_NOCASE | BITSIEVE_BITS,
    .compile = sbi_compile,
    .scan = sbi_scan,
};
