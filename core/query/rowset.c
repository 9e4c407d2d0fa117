#include "core/query/rowset.h"

#include <stdio.h>
#include <stdlib.h>

/* From the portable format's specification. */
enum { COOKIE_WITHOUT_RUNS = 12346, LARGEST_ARRAY = 4096 };

static void release(void *rows)
{
    roaring_bitmap_free(rows);
}

void rowset_abort(void)
{
    fputs("Out of memory in CRoaring\n", stderr);
    abort();
}

rowset *rowset_keep(struct task *task, rowset *rows)
{
    if (rows && errno == ENOMEM)
        rowset_abort();
    if (!rows && !task_failed(task))
        task_report(task, ERR_MEMORY, "Out of memory");
    return rows && task_defer(task, release, rows) ? rows : NULL;
}

rowset *rowset_new(struct task *task)
{
    return rowset_adopt(task, roaring_bitmap_create());
}

rowset *rowset_and(struct task *task, const rowset *a, const rowset *b)
{
    return a && b ? rowset_adopt(task, roaring_bitmap_and(a, b)) : NULL;
}

rowset *rowset_or(struct task *task, const rowset *a, const rowset *b)
{
    return a && b ? rowset_adopt(task, roaring_bitmap_or(a, b)) : NULL;
}

rowset *rowset_except(struct task *task, const rowset *a, const rowset *b)
{
    return a && b ? rowset_adopt(task, roaring_bitmap_andnot(a, b)) : NULL;
}

void rowset_page(const rowset *rows, size_t skip, size_t top, struct buf *ids)
{
    size_t count = rowset_count(rows);
    uint32_t first;
    if (skip >= count || !top || !roaring_bitmap_select(rows, (uint32_t)skip, &first))
        return;

    count = MIN(top, count - skip);
    void *room = buf_room(ids, count * sizeof first);
    roaring_uint32_iterator_t iterator = rowset_iterator(rows);
    rowset_seek(&iterator, first);
    if (room)
        ids->len += rowset_take(&iterator, room, (uint32_t)count) * sizeof first;
}

bool rowset_list(struct task *task, const rowset *rows, struct rowlist *list)
{
    struct buf ids = buf_make(task);
    if (rows)
        rowset_page(rows, 0, SIZE_MAX, &ids);
    *list = rowlist_of_buf(&ids);
    return rows && !ids.failed;
}

struct rowset_builder *rowset_builder_new(struct task *task)
{
    struct rowset_builder *builder = NEW(task, struct rowset_builder);
    if (builder)
        builder->directory = builder->containers = buf_make(task);
    return builder;
}

static inline size_t sum_bits(const void *words, size_t count)
{
    size_t bits = 0;
    for (size_t i = 0; i < count; i++)
        bits += (size_t)__builtin_popcountll(load_le64((const char *)words + 8 * i));
    return bits;
}

#if defined(__x86_64__)
__attribute__((target("popcnt"), flatten)) static size_t sum_bits_popcnt(const void *words,
                                                                         size_t count)
{
    return sum_bits(words, count);
}
#endif

size_t count_bits(const void *words, size_t count)
{
#if defined(__x86_64__)
    if (__builtin_cpu_supports("popcnt"))
        return sum_bits_popcnt(words, count);
#endif
    return sum_bits(words, count);
}

static void write_container(const uint64_t *words, size_t members, char *to)
{
    for (size_t i = 0; i < BLOCK_WORDS; i++) {
        if (members > LARGEST_ARRAY) {
            store_le64(to + 8 * i, words[i]);
            continue;
        }
        for (uint64_t word = words[i]; word; word &= word - 1, to += 2)
            store_le16(to, (uint16_t)(64 * i + (size_t)__builtin_ctzll(word)));
    }
}

/* Room for the container of the builder's block. NULL on failure. */
static char *add_container(struct rowset_builder *builder, size_t members)
{
    char entry[4];
    store_le16(entry, (uint16_t)builder->block);
    store_le16(entry + 2, (uint16_t)(members - 1));
    BUF_PUSH(&builder->directory, entry);

    size_t size = 2 * MIN(members, (size_t)LARGEST_ARRAY);
    char *room = buf_room(&builder->containers, size);
    builder->containers.len += room ? size : 0;
    return room;
}

static void end_block(struct rowset_builder *builder)
{
    size_t members = builder->block_used ? count_bits(builder->words, BLOCK_WORDS) : 0;
    if (!members)
        return;
    char *room = add_container(builder, members);
    if (room)
        write_container(builder->words, members, room);
    memset(builder->words, 0, sizeof builder->words);
    builder->block_used = false;
}

void rowset_builder_add(struct rowset_builder *builder, uint32_t first_word, const uint64_t *words,
                        size_t count)
{
    for (size_t i = 0, word = first_word; i < count; i++, word++) {
        if (word / BLOCK_WORDS != builder->block) {
            end_block(builder);
            builder->block = (uint32_t)(word / BLOCK_WORDS);
        }
        builder->words[word % BLOCK_WORDS] = words[i];
        builder->block_used |= words[i] != 0;
    }
}

/* This CRoaring takes ready words only as a serialised bitmap, so that is what is built. */
rowset *rowset_builder_finish(struct rowset_builder *builder)
{
    end_block(builder);
    struct task *task = builder->directory.task;
    struct bytes directory = buf_bytes(&builder->directory);
    struct bytes containers = buf_bytes(&builder->containers);
    size_t size = 8 + 2 * directory.len + containers.len;
    char *whole = task_failed(task) ? NULL : task_alloc(task, size, 1);
    if (!whole)
        return NULL;

    store_le32(whole, COOKIE_WITHOUT_RUNS);
    store_le32(whole + 4, (uint32_t)(directory.len / 4));
    char *offsets = mempcpy(whole + 8, directory.ptr, directory.len);
    memset(offsets, 0, directory.len); /* the reader skips them */
    memcpy(offsets + directory.len, containers.ptr, containers.len);
    return rowset_adopt(task, roaring_bitmap_portable_deserialize_safe(whole, size));
}

/* Adding in any order would shift a sorted array for each id, so a long list goes through bits. */
static rowset *rowset_through_bits(struct task *task, struct rowlist list, uint32_t highest)
{
    size_t count = highest / 64 + 1;
    uint64_t *words = NEW_ARRAY(task, uint64_t, count);
    struct rowset_builder *builder = words ? rowset_builder_new(task) : NULL;
    if (!builder)
        return NULL;
    for (size_t i = 0; i < list.count; i++)
        words[list.ids[i] / 64] |= UINT64_C(1) << list.ids[i] % 64;
    rowset_builder_add(builder, 0, words, count);
    return rowset_builder_finish(builder);
}

/* Rising ids of one block. A few are a container as they stand, which spares finding them among
 * bits. */
static void add_block(struct rowset_builder *builder, const uint32_t *ids, size_t count)
{
    builder->block = ids[0] >> 16;
    if (count > LARGEST_ARRAY) {
        for (size_t i = 0; i < count; i++)
            builder->words[ids[i] / 64 % BLOCK_WORDS] |= UINT64_C(1) << ids[i] % 64;
        builder->block_used = true;
        end_block(builder);
        return;
    }
    char *room = add_container(builder, count);
    for (size_t i = 0; room && i < count; i++)
        store_le16(room + 2 * i, (uint16_t)ids[i]);
}

/* The position of the first id past the block of the one at `start`. */
static size_t block_end(struct rowlist list, size_t start)
{
    size_t low = start + 1, high = list.count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (list.ids[middle] >> 16 == list.ids[start] >> 16)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static rowset *rowset_of_rising(struct task *task, struct rowlist list)
{
    struct rowset_builder *builder = rowset_builder_new(task);
    for (size_t start = 0, end = 0; builder && start < list.count; start = end) {
        end = block_end(list, start);
        add_block(builder, list.ids + start, end - start);
    }
    return builder ? rowset_builder_finish(builder) : NULL;
}

rowset *rowset_of_list(struct task *task, struct rowlist list)
{
    size_t rising = 1;
    while (rising < list.count && list.ids[rising - 1] < list.ids[rising])
        rising++;
    if (list.count > 64 && rising == list.count)
        return rowset_of_rising(task, list);

    uint32_t highest = 0;
    for (size_t i = 0; i < list.count; i++)
        highest = MAX(highest, list.ids[i]);
    if (list.count > 64 && list.count > highest / 512)
        return rowset_through_bits(task, list, highest);

    rowset *rows = rowset_new(task);
    if (rows)
        ROWSET_CHANGE(roaring_bitmap_add_many(rows, list.count, list.ids));
    return rows;
}
