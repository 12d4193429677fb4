#include "base/bit_string.h"

struct bit_string bit_string_parse(struct arena *arena, struct span text, bool hex)
{
    text = span_trim(text);
    const unsigned width = hex || span_starts_nocase(text, "0x") ? 4 : 1;
    const bool prefixed = span_starts_nocase(text, width == 4 ? "0x" : "0b");
    uint8_t *bytes = ARENA_ARRAY(arena, uint8_t, text.size * width / 8 + 1);
    struct bit_string bits = {bytes, 0, NULL, text.data};

    if (!prefixed && !hex)
        bits.problem = "expected 0x and hexadecimal digits, or 0b and binary ones";
    for (text = span_from(text, prefixed ? 2 : 0); text.size > 0 && !bits.problem;
         text = span_from(text, 1)) {
        const unsigned digit = hex_value(text.data[0]);

        bits.where = text.data;
        if (text.data[0] == '_' || is_space(text.data[0]))
            continue;
        if (digit >> width)
            bits.problem = width == 4 ? "not a hexadecimal digit" : "not a binary digit";
        bytes[bits.length / 8] |= (uint8_t)(digit << (8 - width - bits.length % 8));
        bits.length += width;
    }
    return bits;
}
