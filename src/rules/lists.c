#include "rules/lists.h"

#include <arpa/inet.h>

#include "base/address.h"
#include "base/number.h"
#include "base/suggest.h"
#include "base/typing.h"

enum { DEEPEST_NESTING = 64, MOST_RANGES = 1 << 21 };

static const char *const setting_names[LIST_KINDS] = {"vars.address-groups", "vars.port-groups"};

/* As in Suricata, a list is all its plain items less all its negated ones, however they nest. */
struct items {
    struct range_set included;
    struct range_set excluded;
};

struct parser {
    struct lists *lists;
    enum list_kind kind;
    struct error *error;
    size_t depth;
    struct span culprit; /* the innermost variable that failed */
};

static struct range whole_range(enum list_kind kind)
{
    return (struct range){0, kind == LIST_PORTS ? UINT16_MAX : ADDRESS_LAST};
}

static bool parse_address(struct span text, uint128 *address, unsigned *bits)
{
    char string[INET6_ADDRSTRLEN] = "";
    uint8_t bytes[16];

    if (text.size >= sizeof string || span_has(text, 0))
        return false;
    memcpy(string, text.data, text.size);
    *bits = span_has(text, ':') ? 128 : 32;
    if (inet_pton(*bits == 32 ? AF_INET : AF_INET6, string, bytes) != 1)
        return false;
    *address = *bits == 32 ? address_from_ipv4(bytes) : address_from_ipv6(bytes);
    return true;
}

/* The host bits of a prefix length or of a dotted mask. */
static bool parse_host_bits(struct span text, unsigned bits, uint128 *host)
{
    uint64_t length = 0;
    unsigned mask_bits = 0;

    if (number_in_base(text, 10, &length) && length <= bits) {
        *host = length == bits ? 0 : ADDRESS_LAST >> (128 - bits + length);
        return true;
    }
    if (bits != 32 || !parse_address(text, host, &mask_bits) || mask_bits != 32)
        return false;
    *host = ~*host & UINT32_MAX;
    return (*host & (*host + 1)) == 0;
}

static bool parse_addresses(struct span text, struct range *range, bool *ipv6)
{
    const uint8_t separator = span_has(text, '/') ? '/' : '-';
    const bool single = !span_has(text, separator);
    unsigned bits = 0;
    unsigned last_bits = 0;
    uint128 host = 0;

    if (!parse_address(span_split(&text, separator), &range->first, &bits))
        return false;
    *ipv6 = bits == 128;
    if (separator == '-' && !single)
        return parse_address(text, &range->last, &last_bits) && last_bits == bits &&
               range->first <= range->last;
    if (!single && !parse_host_bits(text, bits, &host))
        return false;
    *range = (struct range){range->first & ~host, range->first | host};
    return true;
}

static bool parse_ports(struct span text, struct range *range)
{
    const bool single = !span_has(text, ':');
    const struct span low = span_trim(span_split(&text, ':'));
    const struct span high = single ? low : span_trim(text);
    uint64_t first = 0;
    uint64_t last = UINT16_MAX;

    if (low.size + high.size == 0 || (low.size > 0 && !number_in_base(low, 10, &first)) ||
        (high.size > 0 && !number_in_base(high, 10, &last)))
        return false;
    *range = (struct range){first, last};
    return first <= last && last <= UINT16_MAX;
}

static bool parse_leaf(const struct parser *parser, struct span text, struct range_set *into)
{
    struct arena *scratch = parser->lists->scratch;
    struct range range = whole_range(parser->kind);
    bool ipv6 = false;

    if (text.size == 0)
        return FAIL(parser->error, "a list has an empty item");
    if (!span_is(text, "any") && parser->kind == LIST_PORTS && !parse_ports(text, &range))
        return FAIL(parser->error, "bad port \"%.*s\"; expected 0 to 65535, or a range as 1:1023",
                    SPAN_FORMAT(text));
    if (!span_is(text, "any") && parser->kind != LIST_PORTS &&
        !parse_addresses(text, &range, &ipv6))
        return FAIL(parser->error, "bad address \"%.*s\"; expected one such as 10.0.0.0/8",
                    SPAN_FORMAT(text));
    if (ipv6 && range.first < IPV4_FIRST && range.last > IPV4_LAST) { /* ::/0 is not IPv4 */
        LIST_ADD(scratch, *into, (struct range){range.first, IPV4_FIRST - 1});
        range.first = IPV4_LAST + 1;
    }
    LIST_ADD(scratch, *into, range);
    return true;
}

static bool add_all(const struct parser *parser, struct range_set *into,
                    const struct range_set *set)
{
    if (into->count + set->count > MOST_RANGES)
        return FAIL(parser->error, "a list passes the limit of %d ranges", MOST_RANGES);
    for (size_t i = 0; i < set->count; i++)
        LIST_ADD(parser->lists->scratch, *into, set->items[i]);
    return true;
}

static struct range_set resolve(const struct parser *parser, struct items *items)
{
    struct range whole = whole_range(parser->kind);
    const struct range_set everything = {&whole, 1, 1};

    ranges_normalise(&items->included);
    ranges_normalise(&items->excluded);
    return ranges_without(parser->lists->scratch,
                          items->included.count ? &items->included : &everything, &items->excluded);
}

static bool parse_item(struct parser *parser, struct span text, struct items *items);

/* The text up to the first comma outside brackets. */
static bool next_item(struct span *rest, struct span *item)
{
    size_t depth = 0;
    size_t at = 0;

    for (; at < rest->size && (depth > 0 || rest->data[at] != ','); at++)
        depth += rest->data[at] == '[' ? 1 : rest->data[at] == ']' && depth > 0 ? SIZE_MAX : 0;
    *item = span_head(*rest, at);
    const bool more = at < rest->size;
    *rest = span_from(*rest, at + 1);
    return more;
}

static bool parse_items(struct parser *parser, struct span text, struct items *items)
{
    struct span item;
    bool good = true;

    if (parser->depth >= DEEPEST_NESTING)
        return FAIL(parser->error, "lists or variables nest over %d deep, or refer to themselves",
                    DEEPEST_NESTING);
    parser->depth++;
    for (bool more = true; more && good;) {
        more = next_item(&text, &item);
        good = parse_item(parser, span_trim(item), items);
    }
    parser->depth--;
    return good;
}

static bool refuse_variable(const struct parser *parser, struct span name)
{
    const struct map *variables = &parser->lists->variables[parser->kind];
    struct suggestion suggestion = {.typed = name};

    for (size_t i = 0; i < variables->capacity; i++)
        if (variables->slots[i].key.data)
            suggestion_offer(&suggestion, (const char *)variables->slots[i].key.data);
    return FAIL(parser->error, "variable $%.*s is not set in %s%s", SPAN_FORMAT(name),
                setting_names[parser->kind], suggestion_hint(&suggestion));
}

/* Each is parsed once, or a few that refer to each other could take exponential time. */
static bool parse_variable(struct parser *parser, struct span name, struct items *items)
{
    struct lists *lists = parser->lists;
    struct items *value = map_get(&lists->parsed_variables[parser->kind], name);

    if (!value) {
        const char *text = map_get(&lists->variables[parser->kind], name);

        if (!text)
            return refuse_variable(parser, name);
        value = ARENA_NEW(lists->scratch, struct items);
        if (!parse_items(parser, span_of(text), value)) {
            parser->culprit = parser->culprit.data ? parser->culprit : name;
            return false;
        }
        ranges_normalise(&value->included);
        ranges_normalise(&value->excluded);
        map_entry(lists->scratch, &lists->parsed_variables[parser->kind], name)->value = value;
    }
    return add_all(parser, &items->included, &value->included) &&
           add_all(parser, &items->excluded, &value->excluded);
}

static bool parse_negated(struct parser *parser, struct span text, struct items *items)
{
    struct items inner = {0};

    if (!parse_items(parser, text, &inner))
        return false;
    if (inner.included.count == 0) /* the negation of a negation */
        return add_all(parser, &items->included, &inner.excluded);
    const struct range_set set = resolve(parser, &inner);
    return add_all(parser, &items->excluded, &set);
}

static bool parse_item(struct parser *parser, struct span text, struct items *items)
{
    if (span_skip(&text, "!"))
        return parse_negated(parser, text, items);
    if (span_skip(&text, "$"))
        return parse_variable(parser, text, items);
    if (!span_skip(&text, "["))
        return parse_leaf(parser, text, &items->included);
    if (text.size == 0 || text.data[text.size - 1] != ']')
        return FAIL(parser->error, "a list has no closing \"]\"");
    return parse_items(parser, span_head(text, text.size - 1), items);
}

const struct range_set *lists_parse(struct lists *lists, enum list_kind kind, struct span text,
                                    struct error *error)
{
    struct parser parser = {.lists = lists, .kind = kind, .error = error};
    struct range_set *set = map_get(&lists->cache[kind], text);
    struct items items = {0};

    if (set || !parse_items(&parser, text, &items))
        return set;
    const struct range_set resolved = resolve(&parser, &items);
    if (resolved.count == 0) {
        error_set(error, "\"%.*s\" leaves no %s to match", SPAN_FORMAT(text),
                  kind == LIST_PORTS ? "port" : "address");
        return NULL;
    }
    set = ARENA_NEW(lists->arena, struct range_set);
    *set = (struct range_set){LIST_COPY(lists->arena, resolved), resolved.count, resolved.count};
    map_entry(lists->scratch, &lists->cache[kind], text)->value = set;
    return set;
}

bool lists_check_variables(struct lists *lists, struct error *error)
{
    for (enum list_kind kind = 0; kind < LIST_KINDS; kind++) {
        const struct map *variables = &lists->variables[kind];

        for (size_t i = 0; i < variables->capacity; i++) {
            struct parser parser = {.lists = lists, .kind = kind, .error = error};
            const struct span name = variables->slots[i].key;
            struct items items = {0};

            if (name.data && !parse_variable(&parser, name, &items)) {
                const char *text = map_get(variables, parser.culprit);
                const struct error cause = *error;

                error_set(error, "%s.%.*s: %s%s", setting_names[kind], SPAN_FORMAT(parser.culprit),
                          cause.message, lookalike_hint(span_of(text ? text : "")));
                return false;
            }
        }
    }
    return true;
}
