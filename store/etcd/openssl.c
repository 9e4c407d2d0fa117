#include "store/etcd/openssl.h"

#include <dlfcn.h>
#include <pthread.h>

#define LIBRARY "libssl.so." OPENSSL_MSTR(OPENSSL_SHLIB_VERSION)

struct openssl openssl;

static void load(void)
{
    void *library = dlopen(LIBRARY, RTLD_NOW);
    struct openssl found = {0};
    bool has_all = library != NULL;
#define FIND(name) has_all = has_all && (found.name = dlsym(library, #name));
    OPENSSL_FUNCTIONS(FIND)
    if (has_all)
        openssl = found;
}

bool openssl_load(struct task *task)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, load);
    return openssl.SSL_new ||
           fail(task, ERR_SYSTEM, "TLS needs OpenSSL, and " LIBRARY " cannot be loaded");
}
