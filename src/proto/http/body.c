/* The buffers that come from an HTTP body: decompressed, and split into uploaded files.
 *
 * A body is decompressed in one go when a rule needs it, so no flow holds a decompressor. */
#define ZLIB_CONST
#include <brotli/decode.h>
#include <zlib.h>

#include "proto/http/http.h"

enum { MOST_LAYERS = 4, GZIP_OR_ZLIB = 32 + MAX_WBITS, RAW_DEFLATE = -MAX_WBITS };

enum coding {
    CODING_GZIP,
    CODING_X_GZIP,
    CODING_DEFLATE,
    CODING_X_DEFLATE,
    CODING_BROTLI,
    CODING_IDENTITY
};

/* Each returns how much it wrote, which is all that it could read before any fault. */
static size_t inflate_as(int window_bits, struct span input, uint8_t *out, size_t limit)
{
    z_stream stream = {
        .next_in = input.data, .avail_in = (uInt)input.size, .avail_out = (uInt)limit};

    stream.next_out = out;
    if (inflateInit2(&stream, window_bits) != Z_OK)
        return 0;
    while (inflate(&stream, Z_SYNC_FLUSH) == Z_STREAM_END && stream.avail_in > 0 && window_bits > 0)
        inflateReset(&stream);
    inflateEnd(&stream);
    return limit - stream.avail_out;
}

static size_t expand_brotli(struct span input, uint8_t *out, size_t limit)
{
    BrotliDecoderState *decoder = BrotliDecoderCreateInstance(NULL, NULL, NULL);
    size_t left = limit;

    if (!decoder)
        return 0;
    BrotliDecoderDecompressStream(decoder, &input.size, &input.data, &left, &out, NULL);
    BrotliDecoderDestroyInstance(decoder);
    return limit - left;
}

/* Servers mix up gzip, zlib and raw deflate, and browsers take them all. */
static size_t expand(int coding, struct span input, uint8_t *out, size_t limit)
{
    if (coding == CODING_BROTLI)
        return expand_brotli(input, out, limit);

    const size_t size = inflate_as(GZIP_OR_ZLIB, input, out, limit);
    return size || coding < CODING_DEFLATE ? size : inflate_as(RAW_DEFLATE, input, out, limit);
}

/* Those that were applied last come last. -1 is one that we do not know. */
static size_t list_codings(struct span head, int codings[MOST_LAYERS + 1])
{
    static const char *const names[] = {"content-encoding", "transfer-encoding"};
    size_t count = 0;

    for (size_t i = 0; i < COUNT_OF(names); i++) {
        struct span fields = http_fields(head);

        for (struct http_field field; http_next_field(&fields, &field);) {
            while (span_is(field.name, names[i]) && field.value.size > 0 && count <= MOST_LAYERS) {
                codings[count] =
                    span_index(span_trim(span_split(&field.value, ',')),
                               "gzip|x-gzip|deflate|x-deflate|br|identity|none|chunked");
                count += codings[count] < CODING_IDENTITY;
            }
        }
    }
    return count;
}

/* A layer that cannot be read is inspected as it is. Each goes in the room after the one before. */
static struct span decoded_body(const struct http_message *message, struct fetch *fetch)
{
    struct span body = store_span(&message->body);
    const size_t limit = message->limit;
    int codings[MOST_LAYERS + 1];
    size_t layers = message->encoded ? list_codings(store_span(&message->head), codings) : 0;
    uint8_t *room = layers > 0 ? text_room(fetch->room, layers * (limit + 1)) : NULL;
    const bool first_visit = fetch->cursor == 0 && fetch->counters;

    for (; room && layers > 0; layers--, room += body.size) {
        const int coding = codings[layers - 1];
        const size_t size = coding < 0 ? 0 : expand(coding, body, room, limit + 1);

        if (first_visit && (size == 0 || size > limit))
            count_one(fetch->counters, size == 0 ? COUNT_BODIES_UNREAD : COUNT_BODIES_CUT);
        if (size == 0)
            break;
        body = (struct span){room, size};
    }
    return span_head(body, limit);
}

static struct span after_word(struct span text, const char *word)
{
    for (; text.size > 0; text = span_from(text, 1))
        if (span_starts_nocase(text, word))
            return span_from(text, strlen(word));
    return EMPTY_SPAN;
}

/* Empty unless the body is a multipart form. */
static struct span boundary_of(struct span head)
{
    struct span type = EMPTY_SPAN;

    if (!http_find_field(head, "content-type", &type) || !span_starts_nocase(type, "multipart/"))
        return EMPTY_SPAN;

    struct span boundary = after_word(type, "boundary=");
    return span_skip(&boundary, "\"") ? span_split(&boundary, '"')
                                      : span_trim(span_split(&boundary, ';'));
}

/* The next line that is "--" and the boundary, or the size of the body. */
static size_t find_delimiter(struct span body, size_t from, struct span boundary)
{
    for (; from < body.size; from += span_find(span_from(body, from), '\n') + 1) {
        struct span line = span_from(body, from);

        if (span_skip(&line, "--") && span_equal(span_head(line, boundary.size), boundary))
            return from;
    }
    return body.size;
}

/* RFC 7578. The cursor is one past an offset in the body. */
static bool give_next_file(struct span body, struct span boundary, struct fetch *fetch)
{
    for (size_t start = find_delimiter(body, fetch->cursor - (fetch->cursor > 0), boundary);
         start < body.size;) {
        const size_t end = find_delimiter(body, start + 1, boundary);
        struct span part = http_fields(span_from(span_head(body, end), start));
        bool is_file = false;

        for (struct http_field field; http_next_field(&part, &field);)
            is_file |= span_is(field.name, "content-disposition") &&
                       after_word(field.value, "filename").size > 0;
        part = http_fields(part);
        for (size_t i = 0; i < 2 && end < body.size && part.size > 0; i++)
            part.size -= part.data[part.size - 1] == (i == 0 ? '\n' : '\r');
        start = end;
        fetch->cursor = end + 1;
        if (is_file)
            return fetch_give(fetch, part);
    }
    return false;
}

bool http_fetch_body(const struct http_message *message, struct fetch *fetch)
{
    const bool upload = fetch->buffer == HTTP_FILE_DATA && fetch->direction == TO_SERVER;
    const struct span boundary = upload ? boundary_of(store_span(&message->head)) : EMPTY_SPAN;

    if (message->body.size == 0 || (fetch->cursor > 0 && boundary.size == 0))
        return false;
    /* The room still holds the decompressed form, so each file does not decompress it again. */
    const bool cached = fetch->cursor > 0 && fetch->whole.size > 0;
    fetch->whole = cached ? fetch->whole : decoded_body(message, fetch);
    if (boundary.size > 0)
        return give_next_file(fetch->whole, boundary, fetch);
    fetch->cursor += fetch->buffer == HTTP_FILE_DATA;
    return fetch_give(fetch, fetch->whole);
}
