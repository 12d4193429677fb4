#include "base/base64.h"
#include "base/number.h"
#include "base/pool.h"
#include "support.h"

START_TEST(sizes_take_units_and_never_overflow)
{
    static const char *const bad[] = {
        "", "kb", "-1", "1.5mb", "12 xb", "1bb", "0x", "18446744073709551616", "17179869184gb"};
    uint64_t size = 0;

    ck_assert(number_parse_size(SPAN("64mb"), &size) && size == 64 << 20);
    ck_assert(number_parse_size(SPAN("1 GiB"), &size) && size == 1 << 30);
    ck_assert(number_parse_size(SPAN("0x1b"), &size) && size == 27);
    ck_assert(number_parse_size(SPAN("18446744073709551615"), &size) && size == UINT64_MAX);
    for (size_t i = 0; i < COUNT_OF(bad); i++)
        ck_assert_msg(!number_parse_size(span_of(bad[i]), &size), "took \"%s\"", bad[i]);
}
END_TEST

START_TEST(printable_text_keeps_letters_and_escapes_controls)
{
    struct text text = {0};

    text_add_printable(&text, SPAN("é\033[2J\n\xC2\x9B\xC0\xAF\xED\xA0\x80\xE2\x80\xA8"));
    ck_assert_str_eq(text_string(&text),
                     "é\\x1b[2J\\x0a\\xc2\\x9b\\xc0\\xaf\\xed\\xa0\\x80\\xe2\\x80\\xa8");
    text_free(&text);
}
END_TEST

START_TEST(base64_follows_the_examples_of_rfc_4648)
{
    static const char *const encoded[] = {"",         "Zg==",     "Zm8=",    "Zm9v",
                                          "Zm9vYg==", "Zm9vYmE=", "Zm9vYmFy"};
    const struct span plain = span_head(SPAN("foobar"), (size_t)_i);
    struct text text = {0};

    base64_encode(&text, plain);
    ck_assert_str_eq(text_string(&text), encoded[_i]);
    text_clear(&text);
    base64_decode(&text, span_of(encoded[_i]), BASE64_STRICT);
    ck_assert(span_equal(text_span(&text), plain));
    text_free(&text);
}
END_TEST

START_TEST(a_pool_accounts_for_every_block)
{
    struct counters counters = {0};
    struct pool pool = {.limit = 100, .counters = &counters};

    for (size_t size = 1; size < 3000000; size += 1 + size / 9) {
        void *block = pool_take_zeroed(&pool, size);

        REQUIRE(pool.used >= size && pool.used <= size + size / 4 + 80, "%zu for %zu", pool.used,
                size);
        REQUIRE(size <= 100 || pool_is_full(&pool), "not full");
        pool_give(&pool, block, size);
        REQUIRE(pool.used == 0, "%zu left after %zu", pool.used, size);
    }
    pool_close(&pool);
}
END_TEST

void add_base_tests(TCase *tests)
{
    tcase_add_test(tests, sizes_take_units_and_never_overflow);
    tcase_add_test(tests, printable_text_keeps_letters_and_escapes_controls);
    tcase_add_loop_test(tests, base64_follows_the_examples_of_rfc_4648, 0, 7);
    tcase_add_test(tests, a_pool_accounts_for_every_block);
}
