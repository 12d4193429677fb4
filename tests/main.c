#include <stdlib.h>

#include "support.h"

enum { TIMEOUT_SECONDS = 300 };

/* CK_RUN_CASE=name runs one of these. */
static const struct {
    const char *name;
    void (*add)(TCase *tests);
} cases[] = {
    {"base", add_base_tests},    {"editing", add_editing_tests}, {"memory", add_memory_tests},
    {"papers", add_paper_tests}, {"engines", add_engine_tests},  {"library", add_library_tests},
    {"lists", add_list_tests},   {"ring", add_ring_tests},       {"stream", add_stream_tests},
};

int main(void)
{
    Suite *suite = suite_create("bitsieve");

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        TCase *tests = tcase_create(cases[i].name);

        tcase_set_timeout(tests, TIMEOUT_SECONDS);
        cases[i].add(tests);
        suite_add_tcase(suite, tests);
    }
    SRunner *runner = srunner_create(suite);
    srunner_run_all(runner, CK_ENV);

    const int failed = srunner_ntests_failed(runner);
    srunner_free(runner);
    return failed ? EXIT_FAILURE : EXIT_SUCCESS;
}
