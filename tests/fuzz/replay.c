/* Runs a target on each file that is named, without libFuzzer. */
#include "conf/file.h"
#include "tests/fuzz/support/fuzz.h"

#include <stdio.h>

int main(int argc, char **argv)
{
    struct error error;
    struct task task;
    task_init(&task, &error, &fuzz_settings()->limits);
    for (int i = 1; i < argc; i++) {
        struct bytes input;
        MUST(&task, file_read(&task, argv[i], false, &input));
        puts(argv[i]);
        fflush(stdout);
        LLVMFuzzerTestOneInput((const uint8_t *)input.ptr, input.len);
        task_rewind(&task);
    }
    task_end(&task);
    printf("%d passed\n", argc - 1);
    return 0;
}
