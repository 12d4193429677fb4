#include "base/number.h"

size_t number_prefix(struct span text, unsigned base, uint64_t *value)
{
    size_t digits = 0;

    *value = 0;
    for (; digits < text.size && hex_value(text.data[digits]) < base; digits++)
        if (__builtin_mul_overflow(*value, base, value) ||
            __builtin_add_overflow(*value, hex_value(text.data[digits]), value))
            return 0;
    return digits;
}

bool number_in_base(struct span text, unsigned base, uint64_t *value)
{
    return number_prefix(text, base, value) == text.size && text.size > 0;
}

bool number_parse(struct span text, uint64_t *value)
{
    if (span_starts_nocase(text, "0x"))
        return number_in_base(span_from(text, 2), 16, value);
    return number_in_base(text, 10, value);
}

bool number_parse_size(struct span text, uint64_t *value)
{
    if (number_parse(text, value))
        return true;

    const size_t digits = number_prefix(text, 10, value);
    const struct span unit = span_trim(span_from(text, digits));
    if (digits == 0 || unit.size == 0)
        return false;
    const size_t power = span_find(SPAN("bkmg"), to_lower(unit.data[0]));
    const struct span rest = span_from(unit, 1);
    if (power > 3 ||
        (rest.size > 0 && (power == 0 || !(span_is(rest, "b") || span_is(rest, "ib")))))
        return false;
    return !__builtin_mul_overflow(*value, UINT64_C(1) << 10 * power, value);
}
