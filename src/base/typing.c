#include "base/typing.h"

#include "base/utf8.h"

static bool is_ascii(struct span text)
{
    uint64_t seen = 0;
    size_t at = 0;

    for (uint64_t word = 0; at + sizeof word <= text.size; at += sizeof word) {
        memcpy(&word, text.data + at, sizeof word);
        seen |= word;
    }
    for (; at < text.size; at++)
        seen |= text.data[at];
    return !(seen & UINT64_C(0x8080808080808080));
}

bool is_utf8(struct span text)
{
    uint32_t code = 0;

    if (is_ascii(text))
        return true;
    for (size_t size = 0; text.size > 0; text = span_from(text, size))
        if ((size = utf8_decode(text, &code)) == 0)
            return false;
    return true;
}

/* Reads the first character, and returns its size. */
static size_t read_character(struct span text, uint32_t *code)
{
    /* From 0x80. Past these, Windows-1252 is Unicode. */
    static const uint16_t windows[] = {
        0x20AC, 0x81,   0x201A, 0x192,  0x201E, 0x2026, 0x2020, 0x2021, 0x2C6,  0x2030, 0x160,
        0x2039, 0x152,  0x8D,   0x17D,  0x8F,   0x90,   0x2018, 0x2019, 0x201C, 0x201D, 0x2022,
        0x2013, 0x2014, 0x2DC,  0x2122, 0x161,  0x203A, 0x153,  0x9D,   0x17E,  0x178};
    const size_t size = utf8_decode(text, code);
    const size_t index = text.data[0] - 0x80U;

    if (size == 0)
        *code = index < COUNT_OF(windows) ? windows[index] : text.data[0];
    return MAX(size, 1);
}

const char *as_utf8(struct arena *arena, struct span text)
{
    if (is_utf8(text))
        return arena_string(arena, text);

    uint8_t *const copy = ARENA_ARRAY(arena, uint8_t, 3 * text.size + 1);
    uint32_t code = 0;
    for (uint8_t *out = copy; text.size > 0;) {
        text = span_from(text, read_character(text, &code));

        unsigned more = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
        *out++ = (uint8_t)((more ? 0xFF80U >> more : 0) | code >> 6 * more);
        while (more-- > 0)
            *out++ = (uint8_t)(0x80 | (code >> 6 * more & 0x3F));
    }
    return (const char *)copy;
}

const char *lookalike_hint(struct span text)
{
    for (uint32_t code = 0; text.size > 0;) {
        text = span_from(text, read_character(text, &code));
        if (code >= 0x2018 && code <= 0x201F)
            return "; it has a curly quote, where a straight one may be meant";
        if (code == 0xA0 || code == 0x202F || code == 0xFEFF || (code >= 0x2000 && code <= 0x200D))
            return "; it has a no-break or invisible space";
        if ((code >= 0x2010 && code <= 0x2015) || code == 0x2212)
            return "; it has a dash, where \"-\" may be meant";
    }
    return "";
}
