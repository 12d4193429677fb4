#include "rules/ruleset.h"

#include <unistd.h>

#include "base/log.h"
#include "base/textfile.h"
#include "rules/parse.h"

enum { LONGEST_RULE = 16 << 20, MOST_RULES = 1 << 21, MOST_REFUSALS = 1 << 20 };

/* One line of a rule that may be continued over several. */
struct piece {
    struct span line;
    size_t number;
    size_t start; /* in the joined text */
};

struct loader {
    struct ruleset *set;
    const struct rule_sources *sources;
    struct error *error;
    struct arena scratch;
    struct rule_context context;
    struct draft draft;
    struct map by_id;
    struct map seen_files;
    struct textfile *file;
    struct text *joined;
    LIST_OF(struct piece) pieces;
};

static void refuse(struct loader *loader, const char *path, size_t offset, const char *cause)
{
    const struct piece *piece = &loader->pieces.items[loader->pieces.count - 1];

    while (piece->start > offset)
        piece--;
    refusal_add(&loader->set->arena, &loader->set->refusals, path, piece->number, piece->line,
                MIN(offset - piece->start, piece->line.size), cause);
}

/* As in Suricata, of two rules with one id the higher revision stands. */
static void keep(struct loader *loader, struct rule *rule)
{
    struct ruleset *set = loader->set;
    const uint32_t id[] = {rule->gid, rule->sid};
    struct map_entry *entry =
        map_entry(&loader->scratch, &loader->by_id, (struct span){(const uint8_t *)id, sizeof id});
    struct rule *earlier = entry->value;
    struct error cause;

    if (!earlier) {
        entry->value = rule;
        LIST_ADD(&set->arena, set->rules, rule);
    } else if (rule->rev != earlier->rev) {
        const struct rule *older = rule->rev < earlier->rev ? rule : earlier;

        log_warning("%s:%u: rev %u of sid %u gives way to rev %u", older->file, older->line,
                    older->rev, older->sid, MAX(rule->rev, earlier->rev));
        if (older == earlier)
            *earlier = *rule;
    } else {
        error_set(&cause, "duplicate sid %u; the first is at %s:%u", rule->sid, earlier->file,
                  earlier->line);
        refuse(loader, rule->file, 0, cause.message);
    }
}

static void load_rule(struct loader *loader, const char *path, struct span text)
{
    if (text.size > LONGEST_RULE) {
        refuse(loader, path, 0, "the rule is over the limit of 16 MiB");
        return;
    }
    struct rule *rule = rule_parse(&loader->draft, text);
    if (!rule) {
        /* An empty value may point at no text at all. */
        const size_t offset = (uintptr_t)loader->draft.where - (uintptr_t)text.data;

        refuse(loader, path, offset <= text.size ? offset : 0, loader->draft.error.message);
        return;
    }
    rule->file = path;
    rule->line = (uint32_t)loader->pieces.items[0].number;
    keep(loader, rule);
}

/* The next rule's text, with continued lines joined. A comment is never continued. */
static bool next_rule(struct loader *loader, struct span *text)
{
    struct span line;
    bool continued = true;

    loader->pieces.count = 0;
    text_clear(loader->joined);
    while (continued && textfile_next(loader->file, &line)) {
        const struct span content = span_trim(line);

        if (loader->pieces.count == 0 && (content.size == 0 || content.data[0] == '#'))
            continue;
        continued = content.size > 0 && content.data[content.size - 1] == '\\';
        LIST_ADD(&loader->scratch, loader->pieces,
                 (struct piece){line, loader->file->line, loader->joined->size});
        text_add(loader->joined,
                 continued ? span_head(line, (size_t)(content.data - line.data) + content.size - 1)
                           : line);
    }
    if (loader->joined->failed)
        arena_give_up();
    *text = text_span(loader->joined);
    return loader->pieces.count > 0;
}

static bool is_first_visit(struct loader *loader, const char *path)
{
    struct map_entry *entry = map_entry(&loader->scratch, &loader->seen_files, span_of(path));
    const bool first = !entry->value;

    entry->value = loader;
    return first;
}

static bool load_file(struct loader *loader, const char *name)
{
    struct ruleset *set = loader->set;
    const char *path = arena_string(&set->arena, span_of(name));
    struct span text;

    if (!textfile_read(loader->file, path, loader->error))
        return false;
    set->file_count++;
    while (next_rule(loader, &text)) {
        load_rule(loader, path, text);
        if (set->rules.count > MOST_RULES || set->refusals.count > MOST_REFUSALS)
            return FAIL(loader->error, "%s: past the limit of %d rules or %d refusals", path,
                        MOST_RULES, MOST_REFUSALS);
    }
    return true;
}

static bool load_classes(struct loader *loader, const path_list *paths)
{
    struct classes *classes = &loader->context.classes;

    classes_init(classes, &loader->set->arena);
    if (loader->sources->classification_file)
        return classes_read(classes, loader->sources->classification_file, loader->error);
    for (size_t i = 0; i < paths->count; i++) {
        const char *slash = strrchr(paths->items[i], '/');
        const char *path =
            arena_format(&loader->scratch, "%.*sclassification.config",
                         slash ? (int)(slash - paths->items[i]) + 1 : 0, paths->items[i]);

        if (is_first_visit(loader, path) && access(path, F_OK) == 0 &&
            !classes_read(classes, path, loader->error))
            return false;
    }
    return true;
}

static bool load(void *context)
{
    struct loader *loader = context;
    const path_list *names = &loader->sources->names;
    path_list paths = {0};

    loader->file = textfile_in(&loader->scratch);
    loader->joined = text_in(&loader->scratch);
    if (!lists_check_variables(&loader->context.lists, loader->error))
        return false;
    for (size_t i = 0; i < names->count; i++)
        if (!paths_expand(&loader->scratch, names->items[i], ".rules", &paths, loader->error))
            return false;
    if (!load_classes(loader, &paths))
        return false;
    for (size_t i = 0; i < paths.count; i++)
        if (is_first_visit(loader, paths.items[i]) && !load_file(loader, paths.items[i]))
            return false;
    return true;
}

bool ruleset_load(struct ruleset *set, const struct rule_sources *sources, struct error *error)
{
    struct loader loader = {.set = set, .sources = sources, .error = error};

    *set = (struct ruleset){0};
    loader.context = (struct rule_context){
        .arena = &set->arena,
        .scratch = &loader.scratch,
        .lists = {.arena = &set->arena,
                  .scratch = &loader.scratch,
                  .variables = sources->variables},
        .state_names = &set->state_names,
    };
    loader.draft.context = &loader.context;

    const bool loaded = arena_try(load, &loader, error);
    arena_free(&loader.scratch);
    return loaded;
}

void ruleset_free(struct ruleset *set)
{
    arena_free(&set->arena);
    *set = (struct ruleset){0};
}

const char *ruleset_state_name(const struct ruleset *set, uint64_t key)
{
    return map_get(&set->state_names, (struct span){(const uint8_t *)&key, sizeof key});
}
