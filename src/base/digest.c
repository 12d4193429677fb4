#include "base/digest.h"

#include <openssl/evp.h>
#include <pthread.h>

static EVP_MD *algorithms[DIGEST_KINDS];

/* Once, as a look-up costs more than most digests. These name things and protect nothing, so a
 * system that is held to FIPS may use them too. */
static void fetch_algorithms(void)
{
    static const char *const names[DIGEST_KINDS] = {"MD5", "SHA1", "SHA256"};

    for (size_t i = 0; i < DIGEST_KINDS; i++)
        algorithms[i] = EVP_MD_fetch(NULL, names[i], "-fips");
}

struct span digest_of(enum digest_kind kind, struct span bytes, struct digest *room)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    unsigned size = 0;

    pthread_once(&once, fetch_algorithms);
    if (!algorithms[kind] ||
        !EVP_Digest(bytes.data, bytes.size, room->bytes, &size, algorithms[kind], NULL))
        return EMPTY_SPAN;
    return (struct span){room->bytes, size};
}
