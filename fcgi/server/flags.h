/* entityd's command line. */
#pragma once

#include <stddef.h>

struct flags {
    const char *dir;
    const char *listen; /* NULL for one worker on standard input */
    size_t workers;     /* 0 if not given */
};

enum flags_result {
    FLAGS_RUN,
    FLAGS_DONE,  /* help or the version was printed */
    FLAGS_WRONG, /* so was the reason */
};

/* `flags->dir` may hold a default. */
enum flags_result flags_parse(int argc, char **argv, struct flags *flags);
