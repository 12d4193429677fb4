/* `auto` against Aho-Corasick, on text that is built to defeat filters. */
#include <stdio.h>

#include "sections.h"

enum { TEXT_SIZE = 1 << 20 };

enum place { AT_START, IN_MIDDLE, AT_END, EVERYWHERE };

/* Each pattern is a piece of the text, which repeats `unit`, but for a tag that the text lacks. */
static const struct trap {
    const char *name;
    const char *unit;
    size_t count;
    size_t length;
    enum place tag;
    uint32_t flags;
} traps[] = {
    {"A long run, and one near miss", "a", 1, 32, IN_MIDDLE, 0},
    {"A long run, and 10 near misses", "a", 10, 16, EVERYWHERE, 0},
    {"A long run, and 2,000 near misses", "a", 2000, 32, EVERYWHERE, 0},
    {"The same, in either case", "aA", 2000, 32, EVERYWHERE, BITSIEVE_NOCASE},
    {"100 near misses of 4,000 bytes", "ab", 100, 4000, AT_END, 0},
    {"2,000 shared prefixes", "GET /index.php?", 2000, 24, AT_END, 0},
    {"2,000 shared suffixes", ".example.com/", 2000, 24, AT_START, 0},
    {"2,000 near misses in DNA", "ACGT", 2000, 40, AT_START, 0},
};

static uint8_t *repeat(struct arena *arena, const char *unit, size_t size)
{
    const struct span bytes = span_of(unit);
    uint8_t *text = ARENA_ARRAY(arena, uint8_t, size);

    for (size_t i = 0; i < size; i++)
        text[i] = bytes.data[i % bytes.size];
    return text;
}

static pattern_list patterns_of(struct arena *arena, const struct trap *trap)
{
    const char *letters = strcmp(trap->unit, "ACGT") == 0 ? "ACGT" : "0123456789#$%&*+";
    const size_t base = strlen(letters);
    pattern_list patterns = {0};

    for (size_t i = 0; i < trap->count; i++) {
        uint8_t *bytes = repeat(arena, trap->unit, trap->length);
        size_t size = 1;

        for (size_t reach = base; reach < trap->count; reach *= base)
            size++;

        const size_t room = trap->length - size;
        const size_t starts[] = {0, room / 2, room, i % (room + 1)};
        for (size_t at = 0, rest = i; at < size; at++, rest /= base)
            bytes[starts[trap->tag] + at] = (uint8_t)letters[rest % base];
        LIST_ADD(arena, patterns,
                 (struct bitsieve_pattern){bytes, trap->length, (uint32_t)i, trap->flags});
    }
    return patterns;
}

void bench_hostile(struct corpus *corpus)
{
    puts("\nHostile text, of 1 MiB and of 10, in MB/s. The matches agree.\n\n"
         "| Case | `aho-corasick` | `auto` | Ratio | `auto` at ten times | Ratio |\n"
         "|---|--:|--:|--:|--:|--:|");
    for (const struct trap *trap = traps; trap < traps + COUNT_OF(traps); trap++) {
        const pattern_list patterns = patterns_of(&corpus->arena, trap);
        const uint8_t *text = repeat(&corpus->arena, trap->unit, 10 * (size_t)TEXT_SIZE);

        printf("| %s |", trap->name);
        for (size_t scale = 1; scale <= 10; scale *= 10) {
            struct contestant both[] = {{.engine = "aho-corasick", .patterns = patterns},
                                        {.engine = "auto", .patterns = patterns}};

            contest_run(both, COUNT_OF(both), (struct span){text, scale * TEXT_SIZE}, PIECE_SIZE);
            contest_check(&both[1], &both[0]);
            if (scale == 1)
                printf(" %.0f |", 1000 * both[0].speed);
            printf(" %.0f | %.2f |", 1000 * both[1].speed, both[1].speed / both[0].speed);
        }
        puts("");
    }
}
