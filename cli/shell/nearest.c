#include "cli/shell/nearest.h"

enum { LONGEST_COMPARED = 64 };

/* Levenshtein's, ignoring ASCII case. */
static size_t edit_distance(struct bytes a, struct bytes b)
{
    size_t row[LONGEST_COMPARED + 1];
    a.len = MIN(a.len, (size_t)LONGEST_COMPARED);
    b.len = MIN(b.len, (size_t)LONGEST_COMPARED);
    for (size_t j = 0; j <= b.len; j++)
        row[j] = j;

    for (size_t i = 0; i < a.len; i++) {
        size_t diagonal = row[0]++;
        for (size_t j = 0; j < b.len; j++) {
            size_t replaced = diagonal + (ascii_lower(a.ptr[i]) != ascii_lower(b.ptr[j]));
            diagonal = row[j + 1];
            row[j + 1] = MIN(replaced, MIN(row[j], diagonal) + 1);
        }
    }
    return row[b.len];
}

void nearest_consider(struct nearest *nearest, const char *name)
{
    size_t distance = edit_distance(nearest->wanted, bytes_of(name));
    if (distance < nearest->distance) {
        nearest->name = name;
        nearest->distance = distance;
    }
}

const char *nearest_hint(const struct nearest *nearest, struct task *task)
{
    const char *hint =
        nearest->name ? task_format(task, " (the nearest is \"%s\")", nearest->name) : NULL;
    return hint ? hint : "";
}
