/* Stable sorting of texts by their bytes, however much of them is alike. */
#pragma once

#include "core/base/task.h"
#include "core/query/radix.h"

struct sort_text {
    const char *ptr;
    uint32_t len;
    uint32_t row; /* the caller's */
};

struct text_sort {
    struct sort_text *texts;
    size_t count;

    /* Optional. Texts of just `cut_length` bytes may go on. If such a one ties with others up to
     * there, `complete` is asked to replace it by the whole text. */
    size_t cut_length;
    bool (*complete)(void *context, struct sort_text *text);
    void *context;
};

/* The positions of the texts in their order, each with the number of lower distinct texts as its
 * key. NULL on failure. */
struct keyed *text_sort(struct task *task, const struct text_sort *sort);
