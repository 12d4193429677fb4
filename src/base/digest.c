#include "base/digest.h"

#include <openssl/evp.h>
#include <stdatomic.h>

/* Kept, as a look-up costs more than most digests. These name things and protect nothing, so a
 * system that is held to FIPS may use them too. */
static const EVP_MD *algorithm_of(enum digest_kind kind)
{
    static const char *const names[DIGEST_KINDS] = {"MD5", "SHA1", "SHA256"};
    static EVP_MD *_Atomic algorithms[DIGEST_KINDS];
    EVP_MD *known = atomic_load(&algorithms[kind]);

    if (!known) {
        EVP_MD *fetched = EVP_MD_fetch(NULL, names[kind], "-fips");

        if (!atomic_compare_exchange_strong(&algorithms[kind], &known, fetched))
            EVP_MD_free(fetched);
    }
    return atomic_load(&algorithms[kind]);
}

struct span digest_of(enum digest_kind kind, struct span bytes, struct digest *room, bool *failed)
{
    const EVP_MD *algorithm = algorithm_of(kind);
    unsigned size = 0;

    if (algorithm && EVP_Digest(bytes.data, bytes.size, room->bytes, &size, algorithm, NULL))
        return (struct span){room->bytes, size};
    *failed = true;
    return EMPTY_SPAN;
}
