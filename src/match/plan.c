#include "match/plan.h"

/* Where one engine overtakes another in `make bench`. */
enum {
    FEW_NEEDLES = 16,    /* up to here, shuffles beat sampling... */
    WORTH_SAMPLING = 24, /* ...unless every needle is this long */
    TOO_SHORT_TO_SAMPLE = 3,
    FEW_SHORT_NEEDLES = 64
};

struct planner {
    struct needle *rest;
    size_t left;
    struct part *parts;
    size_t part_count;
};

/* Needles with all of `with`, no flag outside `allowed`, and at most `longest` bytes. */
struct kind {
    uint32_t with;
    uint32_t allowed;
    size_t longest;
};

static bool is_of_kind(const struct needle *needle, struct kind kind)
{
    return (needle->flags & kind.with) == kind.with && !(needle->flags & ~kind.allowed) &&
           needle->length <= kind.longest;
}

static size_t count_kind(const struct planner *planner, struct kind kind)
{
    size_t count = 0;

    for (size_t i = 0; i < planner->left; i++)
        count += is_of_kind(&planner->rest[i], kind);
    return count;
}

static void make_part(struct planner *planner, const struct engine *engine, struct kind kind)
{
    struct needle *needles = planner->rest;
    const size_t most = engine->most ? engine->most : SIZE_MAX;
    size_t taken = 0;

    for (size_t i = 0; i < planner->left && taken < most; i++) {
        if (is_of_kind(&needles[i], kind)) {
            const struct needle needle = needles[i];

            needles[i] = needles[taken];
            needles[taken++] = needle;
        }
    }
    if (taken > 0)
        planner->parts[planner->part_count++] = (struct part){engine, NULL, needles, taken};
    planner->rest += taken;
    planner->left -= taken;
}

/* Gives the engine all that it can take of the needles up to `longest` bytes. */
static void give(struct planner *planner, const struct engine *engine, size_t longest)
{
    if (engine->one_case)
        make_part(planner, engine, (struct kind){BITSIEVE_NOCASE, engine->accepts, longest});
    make_part(planner, engine, (struct kind){0, engine->accepts, longest});
}

static void give_automatically(struct planner *planner, enum kernel kernel)
{
    const uint32_t exact = sbi_engine.accepts;
    const size_t all = count_kind(planner, (struct kind){0, exact, SIZE_MAX});
    const size_t brief = count_kind(planner, (struct kind){0, exact, WORTH_SAMPLING - 1});
    const size_t tiny = count_kind(planner, (struct kind){0, exact, TOO_SHORT_TO_SAMPLE});

    if (kernel == KERNEL_PORTABLE)
        return;
    if (all <= FEW_NEEDLES && brief > 0)
        give(planner, &shuffle_engine, SIZE_MAX);
    else if (tiny <= FEW_SHORT_NEEDLES)
        give(planner, &shuffle_engine, TOO_SHORT_TO_SAMPLE);
}

size_t plan_parts(struct needle *needles, size_t count, const struct engine *wanted,
                  enum kernel kernel, struct part parts[MAX_PARTS])
{
    struct planner planner = {needles, count, parts, 0};

    if (wanted)
        give(&planner, wanted, SIZE_MAX);
    else
        give_automatically(&planner, kernel);
    give(&planner, &sbi_engine, SIZE_MAX);
    return planner.part_count;
}
