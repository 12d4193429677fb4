/* Linked into a copy of the program, this makes one allocation fail, in the libraries too.
 *
 * STARVE_AT=N fails the Nth of the run. Without it, each reload fails one later than the last. */
#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

#include "daemon/service/reload.h"

/* Under a sanitizer, the memory must be its own. */
#if defined __SANITIZE_ADDRESS__ || defined __SANITIZE_THREAD__
#define REAL(name) __interceptor_##name
#else
#define REAL(name) __libc_##name
#endif

/* The sanitizers allocate before they are ready to check. */
#define UNCHECKED __attribute__((no_sanitize("address", "thread", "undefined")))

void *REAL(malloc)(size_t size);
void *REAL(calloc)(size_t count, size_t size);
void *REAL(realloc)(void *block, size_t size);
void *REAL(memalign)(size_t alignment, size_t size);
uint64_t __real_reloader_request(struct reloader *reloader);

int __real_pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*run)(void *),
                          void *context);

struct errand {
    void *(*run)(void *context);
    void *context;
};

static _Atomic long countdown;
/* A sanitizer allocates as it sets a thread up, and cannot go on if that fails. */
static _Thread_local bool is_set_up;

UNCHECKED static bool starves(void)
{
    static const char notice[] = "(starved)\n";

    if (!is_set_up || atomic_fetch_sub(&countdown, 1) != 1 ||
        write(STDERR_FILENO, notice, sizeof notice - 1) < 0)
        return false;
    errno = ENOMEM;
    return true;
}

__attribute__((constructor)) static void arm(void)
{
    const char *number = getenv("STARVE_AT");

    countdown = number ? strtol(number, NULL, 10) : 0;
    is_set_up = true;
}

static void *run_errand(void *context)
{
    const struct errand errand = *(struct errand *)context;

    free(context);
    is_set_up = true;
    return errand.run(errand.context);
}

int __wrap_pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*run)(void *),
                          void *context)
{
    struct errand *errand = malloc(sizeof *errand);

    if (!errand)
        return EAGAIN;
    *errand = (struct errand){run, context};

    const int failure = __real_pthread_create(thread, attributes, run_errand, errand);
    if (failure)
        free(errand);
    return failure;
}

uint64_t __wrap_reloader_request(struct reloader *reloader)
{
    static long reloads;

    countdown = ++reloads;
    return __real_reloader_request(reloader);
}

/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): libc's names are reserved */
UNCHECKED void *malloc(size_t size)
{
    return starves() ? NULL : REAL(malloc)(size);
}

UNCHECKED void *calloc(size_t count, size_t size)
{
    return starves() ? NULL : REAL(calloc)(count, size);
}

UNCHECKED void *realloc(void *block, size_t size)
{
    return starves() ? NULL : REAL(realloc)(block, size);
}

UNCHECKED void *aligned_alloc(size_t alignment, size_t size)
{
    return starves() ? NULL : REAL(memalign)(alignment, size);
}
/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */
