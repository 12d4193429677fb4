/* Message digests, from libcrypto. */
#ifndef BASE_DIGEST_H
#define BASE_DIGEST_H

#include "base/span.h"

enum digest_kind { DIGEST_MD5, DIGEST_SHA1, DIGEST_SHA256, DIGEST_KINDS };

struct digest {
    uint8_t bytes[32];
};

/* Returns the digest, which lies in `room`. If the library cannot make it, it is empty, and
 * `failed` is set. */
struct span digest_of(enum digest_kind kind, struct span bytes, struct digest *room, bool *failed);

#endif
