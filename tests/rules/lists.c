#include "rules/lists.h"

#include "base/text.h"
#include "support.h"

enum { PORTS = 64 };

START_TEST(a_port_list_is_its_items_less_its_negated_ones)
{
    struct random random = {(uint64_t)_i};
    struct arena arena = {0};
    const struct map variables[LIST_KINDS] = {0};
    struct lists lists = {.arena = &arena, .scratch = &arena, .variables = variables};
    struct text *text = text_in(&arena);
    bool listed[2][PORTS + 1] = {0};
    struct error error;

    text_add_format(text, "[%d", PORTS);
    listed[0][PORTS] = true;
    for (size_t items = random_below(&random, 12); items > 0; items--) {
        const size_t negated = random_below(&random, 2);
        const size_t first = random_below(&random, PORTS);
        const size_t last = random_between(&random, first, MIN(first + 20, PORTS - 1));

        text_add_format(text, items % 2 ? ", %s%zu:%zu" : ",[%s[%zu:%zu]]", negated ? "!" : "",
                        first, last);
        memset(listed[negated] + first, true, last - first + 1);
    }
    text_add_string(text, "]");

    const struct range_set *set = lists_parse(&lists, LIST_PORTS, text_span(text), &error);
    REQUIRE(set, "%s: %s", text_string(text), error.message);
    for (size_t port = 0; port <= PORTS; port++)
        REQUIRE(ranges_hold(set, port) == (listed[0][port] && !listed[1][port]), "%zu in %s", port,
                text_string(text));
    arena_free(&arena);
}
END_TEST

void add_list_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_port_list_is_its_items_less_its_negated_ones, 0, 50);
}
