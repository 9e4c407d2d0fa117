/* What libFuzzer and replay.c call. */
#include "tests/fuzz/support/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct error error;
    struct task task;
    task_init(&task, &error, &fuzz_settings()->limits);
    fuzz(&task, exact_copy(&task, (struct bytes){(const char *)data, size}));
    task_end(&task);
    return 0;
}
