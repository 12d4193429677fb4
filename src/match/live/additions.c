#include "match/live/additions.h"

#include "match/live/chains.h"
#include "match/sbi/grams.h"

static const struct sbi_shape shapes[] = {
    {1, 1, 2, false},  {2, 2, 3, false},   {3, 3, 5, false},        {5, 4, 8, false},
    {8, 5, 16, false}, {16, 7, 32, false}, {32, 8, SIZE_MAX, false}};

enum { CLASSES = sizeof shapes / sizeof shapes[0] };

struct gram_node {
    struct chained chained;
    const struct needle *needle;
    uint32_t to_end;
    uint32_t class;
};

struct added {
    struct chained chained; /* by id */
    struct heap heap;       /* holds this too */
    uint32_t id;
    struct needle *needles;
    size_t needle_count;
    struct gram_node *nodes;
    size_t node_count;
};

struct additions {
    struct heap *heap;
    size_t members[CLASSES];
    size_t bytes;
    struct chains grams;
    struct chains by_id;
};

static uint64_t gram_mask(size_t class)
{
    return low_bits(8 * shapes[class].gram_size) & CASE_MASK_WORD;
}

static uint32_t hash_of(uint64_t key)
{
    key *= HASH_MULTIPLIER;
    return (uint32_t)((key ^ key >> 32) * HASH_MULTIPLIER >> 32);
}

static uint32_t class_of(const struct needle *needle)
{
    const struct sbi_core core = sbi_core(needle);
    uint32_t class = 0;

    while (core.end - core.first >= shapes[class].next_window)
        class ++;
    return class;
}

struct additions *additions_open(struct heap *heap)
{
    struct additions *additions = heap_array(heap, 1, sizeof *additions);

    if (!additions || !chains_open(&additions->grams, heap) ||
        !chains_open(&additions->by_id, heap))
        return NULL;
    additions->heap = heap;
    return additions;
}

/* Counts the grams of each needle's last window, and writes them if there is room for them yet. */
static void list_nodes(struct added *added)
{
    added->node_count = 0;
    for (const struct needle *needle = added->needles;
         needle < added->needles + added->needle_count; needle++) {
        const uint32_t class = class_of(needle);
        const size_t window = sbi_core(needle).end - shapes[class].window;

        for (size_t at = window; at < window + sbi_stride(shapes[class]); at++) {
            const uint64_t gram = load64(needle->bytes + at) & gram_mask(class);
            const uint64_t open = ~load64(needle->mask + at) & gram_mask(class);
            uint64_t filling = 0;

            do {
                if (added->nodes)
                    added->nodes[added->node_count] =
                        (struct gram_node){{.hash = hash_of(gram | filling)},
                                           needle,
                                           (uint32_t)(needle->length - at),
                                           class};
                added->node_count++;
            } while ((filling = next_subset(filling, open)));
        }
    }
}

bool additions_add(struct additions *additions, const struct bitsieve_pattern *pattern)
{
    struct added draft = {.chained.hash = hash_of(pattern->id), .id = pattern->id};
    struct added *added = heap_array(&draft.heap, 1, sizeof *added);

    draft.needles = added ? needles_make(&draft.heap, pattern, 1, &draft.needle_count) : NULL;
    if (draft.needles) {
        list_nodes(&draft);
        draft.nodes = heap_array(&draft.heap, draft.node_count, sizeof *draft.nodes);
    }
    if (!added || !draft.nodes) {
        heap_release(&draft.heap);
        return false;
    }
    list_nodes(&draft);
    *added = draft;
    chains_insert(&additions->by_id, additions->heap, &added->chained);
    for (size_t i = 0; i < added->node_count; i++)
        chains_insert(&additions->grams, additions->heap, &added->nodes[i].chained);
    for (size_t i = 0; i < added->needle_count; i++)
        additions->members[class_of(&added->needles[i])]++;
    additions->bytes += added->heap.bytes;
    return true;
}

static void discard(struct additions *additions, struct added *added)
{
    struct heap heap = added->heap;

    chains_remove(&additions->by_id, &added->chained);
    for (size_t i = 0; i < added->node_count; i++)
        chains_remove(&additions->grams, &added->nodes[i].chained);
    for (size_t i = 0; i < added->needle_count; i++)
        additions->members[class_of(&added->needles[i])]--;
    additions->bytes -= heap.bytes;
    heap_release(&heap);
}

size_t additions_remove(struct additions *additions, uint32_t id)
{
    size_t removed = 0;

    for (struct chained *entry = *chains_head(&additions->by_id, hash_of(id)), *next = NULL; entry;
         entry = next) {
        next = entry->next;
        if (((struct added *)entry)->id == id) {
            discard(additions, (struct added *)entry);
            removed++;
        }
    }
    return removed;
}

void additions_clear(struct additions *additions)
{
    for (uint32_t bucket = 0; bucket < additions->by_id.bucket_count; bucket++)
        for (struct chained **head = chains_head(&additions->by_id, bucket); *head;)
            discard(additions, (struct added *)*head);
}

static int search_class(const struct additions *additions, const struct search *search,
                        size_t class)
{
    const struct sbi_shape shape = shapes[class];
    const size_t stride = sbi_stride(shape);
    int stop = 0;

    /* A bit pattern may have an edge byte after its window. */
    for (size_t at = sbi_first_sample(search, shape.window + 1, stride);
         at + shape.gram_size <= search->size && !stop; at += stride) {
        const uint32_t hash =
            hash_of(load_within(search->text, search->size, at) & gram_mask(class));

        for (const struct chained *entry = *chains_head(&additions->grams, hash); entry && !stop;
             entry = entry->next) {
            const struct gram_node *node = (const struct gram_node *)entry;

            if (entry->hash == hash && node->class == class)
                stop = search_verify(search, node->needle, at + node->to_end);
        }
    }
    return stop;
}

int additions_search(const struct additions *additions, const struct search *search)
{
    int stop = 0;

    for (size_t class = 0; class < CLASSES && !stop; class ++)
        if (additions->members[class] > 0)
            stop = search_class(additions, search, class);
    return stop;
}

struct bitsieve_part additions_describe(const struct additions *additions)
{
    struct bitsieve_part part = {"sbi, added", 0, additions->bytes};

    for (size_t class = 0; class < CLASSES; class ++)
        part.strings += additions->members[class];
    return part;
}
