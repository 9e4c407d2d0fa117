/* This CRoaring hands its containers out only as a serialised bitmap, so that is what is read. */
#include "core/query/rowset_words.h"

/* From the portable format's specification. */
enum { COOKIE_WITH_RUNS = 12347, LARGEST_ARRAY = 4096, LEAST_WITH_OFFSETS = 4 };

struct rowset_words {
    const char *run_flags; /* or NULL */
    const char *directory, *container;
    size_t count, next;
    uint32_t block; /* that `words` are of; NO_WORD after the last */
    uint64_t words[BLOCK_WORDS];
};

static void add_run(uint64_t *words, size_t first, size_t last)
{
    for (size_t w = first / 64; w <= last / 64; w++)
        words[w] |= (w == first / 64 ? UINT64_MAX << first % 64 : UINT64_MAX) &
                    (w == last / 64 ? UINT64_MAX >> (63 - last % 64) : UINT64_MAX);
}

/* Returns where the next one starts. */
static const char *read_container(const char *at, size_t members, bool has_runs, uint64_t *words)
{
    memset(words, 0, BLOCK_WORDS * sizeof *words);
    if (has_runs) {
        size_t runs = load_le16(at);
        for (at += 2; runs--; at += 4)
            add_run(words, load_le16(at), (size_t)load_le16(at) + load_le16(at + 2));
    } else if (members > LARGEST_ARRAY) {
        for (size_t w = 0; w < BLOCK_WORDS; w++, at += 8)
            words[w] = load_le64(at);
    } else {
        for (; members--; at += 2)
            words[load_le16(at) / 64] |= UINT64_C(1) << load_le16(at) % 64;
    }
    return at;
}

static void next_block(struct rowset_words *words)
{
    size_t i = words->next++;
    words->block = i < words->count ? load_le16(words->directory + 4 * i) : NO_WORD;
    if (i < words->count)
        words->container = read_container(
            words->container, load_le16(words->directory + 4 * i + 2) + 1U,
            words->run_flags && (uint8_t)words->run_flags[i / 8] >> i % 8 & 1, words->words);
}

struct rowset_words *rowset_words_open(struct task *task, const rowset *rows)
{
    struct rowset_words *words = task_alloc(task, 1, sizeof *words);
    char *stored = task_alloc(task, roaring_bitmap_portable_size_in_bytes(rows), 1);
    if (!words || !stored)
        return NULL;
    ROWSET_CHANGE(roaring_bitmap_portable_serialize(rows, stored));

    bool has_runs = load_le16(stored) == COOKIE_WITH_RUNS;
    words->count = has_runs ? load_le16(stored + 2) + 1U : load_le32(stored + 4);
    words->run_flags = has_runs ? stored + 4 : NULL;
    words->directory = stored + (has_runs ? 4 + (words->count + 7) / 8 : 8);
    bool has_offsets = !has_runs || words->count >= LEAST_WITH_OFFSETS;
    words->container = words->directory + (has_offsets ? 8 : 4) * words->count;
    words->next = 0;
    next_block(words);
    return words;
}

uint64_t rowset_words_get(struct rowset_words *words, uint32_t number)
{
    while (words->block < number / BLOCK_WORDS)
        next_block(words);
    return words->block == number / BLOCK_WORDS ? words->words[number % BLOCK_WORDS] : 0;
}

uint32_t rowset_words_find(struct rowset_words *words, uint32_t number)
{
    while (!rowset_words_get(words, number)) {
        if (words->block == NO_WORD)
            return NO_WORD;
        number = MAX(number + 1, words->block * BLOCK_WORDS);
    }
    return number;
}
