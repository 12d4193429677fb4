/* Numbers in text. Each function takes the whole span or fails, and none overflows. */
#ifndef BASE_NUMBER_H
#define BASE_NUMBER_H

#include "base/span.h"

/* Reads leading digits and returns how many: 0 if there are none, or too many for 64 bits. */
size_t number_prefix(struct span text, unsigned base, uint64_t *value);

bool number_in_base(struct span text, unsigned base, uint64_t *value);
/* Decimal, or hexadecimal after "0x". */
bool number_parse(struct span text, uint64_t *value);
/* As number_parse, with an optional unit: b, k, kb, kib, and so on up to gib, all powers of 1024.
 */
bool number_parse_size(struct span text, uint64_t *value);

#endif
