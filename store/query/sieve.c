#include "store/query/sieve.h"

#include "core/value/text.h"

enum { BATCH_SIZE = 2048, SEPARATOR = '\n' /* is in no fragment */ };

struct sieve {
    const struct attribute *attribute;
    struct bytes needle;
    rowset *passed;

    size_t size, count;
    uint32_t ids[BATCH_SIZE];
    char fragments[BATCH_SIZE], folded[BATCH_SIZE];
};

/* Text that every match holds. */
static struct bytes needle_of(const struct test *test)
{
    if (test->form == TEST_KEYWORD)
        return test->keyword;
    struct bytes longest = NO_BYTES;
    if (test->span_count == 1 && !test->point_count)
        for (size_t i = 0; i < test->spans->piece_count; i++)
            longest = test->spans->pieces[i].len > longest.len ? test->spans->pieces[i] : longest;
    return longest;
}

/* Fragments are searched as stored, with their escapes. */
static bool is_stored_plainly(struct bytes text)
{
    for (size_t i = 0; i < text.len; i++)
        if ((unsigned char)text.ptr[i] < ' ' || text.ptr[i] == '"' || text.ptr[i] == '\\')
            return false;
    return true;
}

struct sieve *sieve_open(struct task *task, const struct condition *condition)
{
    const struct test *test = condition->test;
    if (!test || test->type != TYPE_STRING || test->negated || !path_is_plain(&condition->path))
        return NULL;
    struct bytes needle = needle_of(test);
    struct sieve *sieve = needle.len && is_stored_plainly(needle) ? NEW(task, struct sieve) : NULL;
    if (!sieve || !(sieve->passed = rowset_new(task)))
        return NULL;
    sieve->attribute = condition->path.attribute;
    sieve->needle = needle;
    return sieve;
}

static size_t count_separators(const char *at, const char *end)
{
    enum { BLOCK = 32 }; /* a loop of a fixed length gets vectorised */
    size_t count = 0;
    for (; end - at >= BLOCK; at += BLOCK) {
        unsigned char in_block = 0;
        for (size_t i = 0; i < BLOCK; i++)
            in_block = (unsigned char)(in_block + (at[i] == SEPARATOR));
        count += in_block;
    }
    for (; at < end; at++)
        count += *at == SEPARATOR;
    return count;
}

static void pass_hits(struct sieve *sieve, struct bytes text)
{
    const char *at = text.ptr, *end = text.ptr + text.len, *hit;
    for (size_t line = 0;
         (hit = memmem(at, (size_t)(end - at), sieve->needle.ptr, sieve->needle.len));) {
        line += count_separators(at, hit);
        rowset_add(sieve->passed, sieve->ids[MIN(line, sieve->count - 1)]);
        at = rawmemchr(hit, SEPARATOR);
    }
}

static void flush(struct sieve *sieve)
{
    struct bytes folded;
    if (text_fold_simply((struct bytes){sieve->fragments, sieve->size}, sieve->folded, &folded))
        pass_hits(sieve, folded);
    else
        for (size_t i = 0; i < sieve->count; i++)
            rowset_add(sieve->passed, sieve->ids[i]);
    sieve->size = sieve->count = 0;
}

void sieve_add(struct sieve *sieve, const struct row *row)
{
    struct bytes fragment = row_value(row, sieve->attribute);
    if (fragment.len > BATCH_SIZE) {
        rowset_add(sieve->passed, row->id);
    } else if (fragment.len > 2) {
        if (sieve->size + fragment.len > BATCH_SIZE)
            flush(sieve);
        /* GCC turns a memcpy of a bounded size into "rep movs", which is slow to start. */
        memmove(sieve->fragments + sieve->size, fragment.ptr + 1, fragment.len - 2);
        sieve->size += fragment.len - 1;
        sieve->fragments[sieve->size - 1] = SEPARATOR;
        sieve->ids[sieve->count++] = row->id;
    }
}

rowset *sieve_finish(struct sieve *sieve)
{
    flush(sieve);
    return sieve->passed;
}
