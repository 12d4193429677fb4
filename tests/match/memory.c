/* Fails each of the library's allocations in turn. The linker sends them through here. */
#include "oracle.h"

void *__real_malloc(size_t size);
void *__real_calloc(size_t count, size_t size);
void __real_free(void *block);

static _Thread_local struct {
    long until_failure; /* 0 for never */
    bool failed;
    long live;
} allocations;

static bool must_fail(void)
{
    const bool now = allocations.until_failure > 0 && --allocations.until_failure == 0;

    allocations.failed |= now;
    allocations.live += !now;
    return now;
}

void *__wrap_malloc(size_t size)
{
    return must_fail() ? NULL : __real_malloc(size);
}

void *__wrap_calloc(size_t count, size_t size)
{
    return must_fail() ? NULL : __real_calloc(count, size);
}

void __wrap_free(void *block)
{
    allocations.live -= block != NULL;
    __real_free(block);
}

static void fail_allocation(long number)
{
    allocations.until_failure = number;
    allocations.failed = false;
    allocations.live = 0;
}

static int count_match(void *count, uint32_t id, uint64_t end)
{
    (void)id;
    (void)end;
    ++*(size_t *)count;
    return 0;
}

static const struct bitsieve_pattern patterns[] = {
    {"a", 1, 0, 0},
    {"the quick brown fox", 19, 1, 0},
    {"jumps over the lazy dog", 23, 2, 0},
    {"pack my box", 11, 3, BITSIEVE_NOCASE},
    {"\x1A\xCF\xFC\x1D", 32, 4, BITSIEVE_BITS},
    {"x", 1, 5, BITSIEVE_ONE_ERROR},
    {"with five dozen liquor jugs", 27, 6, BITSIEVE_ONE_ERROR},
};

START_TEST(a_failed_compile_says_so_and_leaks_nothing)
{
    for (size_t engine = 0; bitsieve_engine_name(engine); engine++) {
        for (long number = 1; number == 1 || allocations.failed; number++) {
            struct bitsieve_error error = {0};

            fail_allocation(number);
            struct bitsieve_set *set = bitsieve_compile(patterns, COUNT_OF(patterns),
                                                        bitsieve_engine_name(engine), &error);
            allocations.until_failure = 0;
            REQUIRE(allocations.failed ? !set && strcmp(error.message, "out of memory") == 0
                                       : set && number > 5,
                    "%s, allocation %ld", bitsieve_engine_name(engine), number);
            bitsieve_free(set);
            REQUIRE(allocations.live == 0, "%s leaks at allocation %ld",
                    bitsieve_engine_name(engine), number);
        }
    }
}
END_TEST

START_TEST(a_refusal_leaks_nothing)
{
    fail_allocation(0);
    REQUIRE(!bitsieve_compile(patterns, 1, "none", NULL), "an unknown engine");
    REQUIRE(!bitsieve_compile(&(struct bitsieve_pattern){"", 0, 0, 0}, 1, NULL, NULL),
            "an empty pattern");
    REQUIRE(!bitsieve_compile(&(struct bitsieve_pattern){"", 1 << 20, 0, 0}, 1, NULL, NULL),
            "a long pattern");
    ck_assert_int_eq(allocations.live, 0);
}
END_TEST

START_TEST(a_failed_edit_or_stream_changes_nothing)
{
    for (long number = 1; number == 1 || allocations.failed; number++) {
        size_t matches = 0;

        fail_allocation(number);
        struct bitsieve_set *set = bitsieve_compile(patterns, 1, NULL, NULL);
        struct bitsieve_stream *stream = set ? bitsieve_stream_open(set) : NULL;
        if (stream) {
            const bool added = bitsieve_add(set, &patterns[1], NULL) == 0;

            while (bitsieve_stream_scan(stream, "a: the quick brown fox", 22, count_match,
                                        &matches) == BITSIEVE_NO_MEMORY)
                REQUIRE(matches == 0, "a scan that failed took bytes");
            REQUIRE(matches == 1U + added && (added || allocations.failed), "allocation %ld",
                    number);
        }
        allocations.until_failure = 0;
        bitsieve_stream_close(stream);
        bitsieve_free(set);
        REQUIRE(allocations.live == 0, "a leak at allocation %ld", number);
    }
}
END_TEST

void add_memory_tests(TCase *tests)
{
    tcase_add_test(tests, a_failed_compile_says_so_and_leaks_nothing);
    tcase_add_test(tests, a_refusal_leaks_nothing);
    tcase_add_test(tests, a_failed_edit_or_stream_changes_nothing);
}
