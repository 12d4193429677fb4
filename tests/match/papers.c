/* The papers' own examples, on every engine. */
#include "base/text.h"
#include "match/set.h"
#include "match/variants.h"
#include "oracle.h"

static const struct {
    const char *patterns;
    uint32_t flags;
    const char *text;
    const char *matches; /* each pattern's ends, in order */
} examples[] = {
    /* Chen, Ye and Tang, section 2.3: the pattern, at the places that a stride of 6 treats apart.
     */
    {"pattern", 0, "patternpattern.pattern..patter", "pattern 7 14 22;"},
    /* Kim and Kim, examples 1 and 2. */
    {"gatca", 0, "gtacgatcagac", "gatca 9;"},
    {"encoding", 0, "Compact encoding can", "encoding 16;"},
    /* Crochemore and Lecroq, figures 1 and 2. */
    {"search ear arch chart", 0, "searchart", "search 6;ear 4;arch 6;chart 9;"},
    /* Ali and Farooqui, tables 1 and 2, and the texts that they name as false matches. */
    {"hello world", 0, "hhello", "hello 6;world;"},
    {"hello world", 0, "herld heabcdello", "hello;world;"},
    {"aabbcc ccaabb", 0, "sdaabbccfd", "aabbcc 8;ccaabb;"},
    {"aabbcc ccaabb", 0, "aaffggggbbcc", "aabbcc;ccaabb;"},
    /* An overlap, which their reset after a match would miss. */
    {"aabbcc ccaabb", 0, "aabbccaabbcc", "aabbcc 6 12;ccaabb 10;"},
    /* Muth and Manber, section 2: "example" with a deletion in its hashed part, and errors beyond.
     */
    {"example", BITSIEVE_ONE_ERROR, "xample eample exmple exaple examle exampe",
     "example 6 13 20 27 34 41;"},
    {"example", BITSIEVE_ONE_ERROR, "exxample,ezample,exampl3,exmpl", "example 8 16 23 24;"},
};

static void add_patterns(struct trial *trial, const char *words, uint32_t flags)
{
    for (struct span rest = span_of(words); rest.size > 0;) {
        const struct span word = span_word(&rest);

        trial_add(trial, word.data, word.size, flags);
    }
}

START_TEST(every_engine_gives_the_papers_answers)
{
    struct trial trial = {.text = span_of(examples[_i].text)};
    struct text *matches = text_in(&trial.arena);

    add_patterns(&trial, examples[_i].patterns, examples[_i].flags);
    trial_solve(&trial);
    for (size_t id = 0; id < trial.patterns.count; id++) {
        text_add(matches,
                 (struct span){trial.patterns.items[id].data, trial.patterns.items[id].length});
        for (size_t i = 0; i < trial.expected.count; i++)
            if (trial.expected.items[i].id == id)
                text_add_format(matches, " %zu", (size_t)trial.expected.items[i].end);
        text_add_byte(matches, ';');
    }
    ck_assert_str_eq(text_string(matches), examples[_i].matches);
    trial_check_all(&trial);
}
END_TEST

static size_t candidates(const struct engine *engine, const char *text)
{
    const struct bitsieve_pattern patterns[] = {{"hello", 5, 0, 0}, {"world", 5, 1, 0}};
    struct bitsieve_set *set = set_compile(patterns, 2, engine, KERNEL_PORTABLE);
    const size_t count = shift_or_count_candidates(set->parts.items[0].compiled,
                                                   (const uint8_t *)text, strlen(text));

    bitsieve_free(set);
    return count;
}

START_TEST(two_grams_turn_away_a_mix_that_single_bytes_let_through)
{
    ck_assert_uint_eq(candidates(&shift_or_engine, "wello hello"), 2);
    ck_assert_uint_eq(candidates(&shift_or_2gram_engine, "wello hello"), 1);
    ck_assert_uint_eq(candidates(&shift_or_2gram_engine, "herld"), 1);
    ck_assert_uint_eq(candidates(&shift_or_3gram_engine, "herld"), 0);
}
END_TEST

void add_paper_tests(TCase *tests)
{
    tcase_add_loop_test(tests, every_engine_gives_the_papers_answers, 0, COUNT_OF(examples));
    tcase_add_test(tests, two_grams_turn_away_a_mix_that_single_bytes_let_through);
}
