/* entityd's command line. */
#pragma once

#include <stddef.h>

struct options {
    const char *dir;
    const char *listen; /* NULL for one worker on standard input */
    size_t workers;     /* 0 if not given */
};

enum options_result {
    OPTIONS_RUN,
    OPTIONS_DONE,  /* help or the version was printed */
    OPTIONS_WRONG, /* so was the reason */
};

/* `options->dir` may hold a default. */
enum options_result options_parse(int argc, char **argv, struct options *options);
