/* Why something failed, in words for the user. */
#ifndef BASE_ERROR_H
#define BASE_ERROR_H

#include <stdbool.h>

#define PRINTF_LIKE(format_index) __attribute__((format(printf, format_index, (format_index) + 1)))

struct error {
    char message[1024];
};

void error_set(struct error *error, const char *format, ...) PRINTF_LIKE(2);

/* Puts a place, and a colon, before the message. */
void error_place(struct error *error, const char *format, ...) PRINTF_LIKE(2);

/* For `return FAIL(error, ...)`. A macro, so that analysers see the false. */
#define FAIL(error, ...) (error_set(error, __VA_ARGS__), false)

#endif
