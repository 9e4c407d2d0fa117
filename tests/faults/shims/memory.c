/* An allocator that fails one chosen call of a worker's request threads. */
#include <errno.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#include "tests/faults/shims/shim.h"

static struct orders {
    _Atomic int32_t countdown; /* the call that takes it to 0 fails */
    _Atomic int32_t library; /* whose calls count: a place in `libraries` from 1, or 0 for others */
} * orders;

static const char *const libraries[] = {"libroaring", "libfcgi"};

__attribute__((constructor)) static void start(void)
{
    orders = map_orders("MEMORY_ORDERS", sizeof *orders);
}

static int32_t library_of(const void *code)
{
    Dl_info found;
    if (dladdr(code, &found))
        for (size_t i = 0; i < sizeof libraries / sizeof *libraries; i++)
            if (strstr(found.dli_fname, libraries[i]))
                return (int32_t)i + 1;
    return 0;
}

static bool fails(const void *caller)
{
    if (!orders || orders->countdown <= 0 || gettid() == getpid() ||
        library_of(caller) != orders->library || --orders->countdown != 0)
        return false;
    errno = ENOMEM;
    return true;
}

#define FAILS() fails(__builtin_return_address(0))

void *malloc(size_t size)
{
    return FAILS() ? NULL : REAL(malloc)(size);
}

void *calloc(size_t nmemb, size_t size)
{
    return FAILS() ? NULL : REAL(calloc)(nmemb, size);
}

void *realloc(void *ptr, size_t size)
{
    return FAILS() ? NULL : REAL(realloc)(ptr, size);
}

int posix_memalign(void **memptr, size_t alignment, size_t size)
{
    return FAILS() ? ENOMEM : REAL(posix_memalign)(memptr, alignment, size);
}
