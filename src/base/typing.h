/* What word processors and older editors make of the text that people type. */
#ifndef BASE_TYPING_H
#define BASE_TYPING_H

#include "base/arena.h"

bool is_utf8(struct span text);

/* A copy in UTF-8. Bytes that are not UTF-8 already are taken for Windows-1252. */
const char *as_utf8(struct arena *arena, struct span text);

/* Words to end an error with, if the text has a character that only looks like ASCII; or "". */
const char *lookalike_hint(struct span text);

#endif
