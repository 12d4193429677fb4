/* Aho-Corasick: one move of the machine for each byte, so linear on any text. */
#include "match/automata/machine.h"

static const void *aho_corasick_compile(const struct build *build, const struct needle *needles,
                                        size_t count)
{
    struct machine *machine = heap_array(build->keep, 1, sizeof *machine);

    return machine && machine_build(machine, build, needles, count) ? machine : NULL;
}

static int aho_corasick_scan(const void *compiled, const struct search *search)
{
    const struct machine *machine = compiled;
    uint32_t state = 0;

    for (size_t at = search_start(search, machine->trie.alphabet.longest); at < search->size;) {
        state = machine_read(machine, state, search->text[at++]);
        if (state & STATE_REPORTS) {
            const int stop = machine_report(machine, state, search, at);

            if (stop)
                return stop;
        }
    }
    return 0;
}

const struct engine aho_corasick_engine = {
    .name = "aho-corasick",
    .accepts = BITSIEVE_NOCASE,
    .one_case = true,
    .compile = aho_corasick_compile,
    .scan = aho_corasick_scan,
};
