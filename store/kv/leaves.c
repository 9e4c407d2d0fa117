/* LMDB has no call that counts or reads a range, and stepping through one takes longer than the
 * rest of an indexed query. So whole leaves are counted by their headers, and read in place. A leaf
 * of its file format 1 is
 *
 *   page number (size_t) | unused (u16) | flags (u16) | end of the offsets (u16) | unused (u16) |
 *   the offset of each entry (u16)
 *
 * and an entry has its key's size at byte 6 and the key at byte 8. A page that does not look so is
 * stepped through. */
#include <unistd.h>

#include "store/kv/internal.h"

enum {
    OFFSETS_END_AT = sizeof(size_t) + 4,
    OFFSETS_AT = sizeof(size_t) + 8,
    KEY_SIZE_AT = 6,
    KEY_AT = 8,
    LINE_SIZE = 64,
};

static size_t native16(const char *at)
{
    uint16_t number;
    memcpy(&number, at, sizeof number);
    return number;
}

/* Only in the map do pages lie at multiples of their size; a writer's are on the heap. 0 if leaves
 * cannot be read. */
static size_t readable_page_size(const struct txn *txn)
{
    MDB_stat stat;
    bool is_readable = !txn->writes && MDB_VERSION_FULL < MDB_VERINT(0, 9, 70) &&
                       mdb_env_stat(txn->env->mdb, &stat) == 0 &&
                       stat.ms_psize <= (size_t)sysconf(_SC_PAGESIZE);
    return is_readable ? stat.ms_psize : 0;
}

static struct bytes page_of(const struct cursor *cursor, size_t size)
{
    return (struct bytes){cursor->key.ptr - ((uintptr_t)cursor->key.ptr & (size - 1)), size};
}

/* How many entries the leaf has, if the cursor stands on its first. Otherwise 0. */
static size_t entries_ahead(const struct cursor *cursor, struct bytes page)
{
    size_t end = page.len ? native16(page.ptr + OFFSETS_END_AT) : 0;
    if (end <= OFFSETS_AT || end > page.len ||
        native16(page.ptr + OFFSETS_AT) + KEY_AT != (size_t)(cursor->key.ptr - page.ptr))
        return 0;
    return (end - OFFSETS_AT) / 2;
}

/* Absent if it does not lie within the page. */
static inline struct bytes key_at(struct bytes page, size_t position)
{
    size_t entry = native16(page.ptr + OFFSETS_AT + 2 * position);
    size_t size = entry + KEY_AT <= page.len ? native16(page.ptr + entry + KEY_SIZE_AT) : 0;
    return entry + KEY_AT + size <= page.len ? (struct bytes){page.ptr + entry + KEY_AT, size}
                                             : NO_BYTES;
}

static void move_to(struct cursor *cursor, struct bytes key)
{
    if ((!key.len || !cursor_find(cursor, key) || cursor->key.ptr != key.ptr) &&
        !cursor->txn->failed)
        txn_report_damage(cursor->txn, "a page of an index is malformed");
}

size_t cursor_count_steps(struct cursor *cursor, const char *last)
{
    size_t page_size = readable_page_size(cursor->txn), steps = 0;
    while (cursor->key.ptr != last && cursor_next(cursor)) {
        struct bytes page = page_of(cursor, page_size);
        size_t entries =
            (uintptr_t)last - (uintptr_t)page.ptr >= page.len ? entries_ahead(cursor, page) : 0;
        if (entries)
            move_to(cursor, key_at(page, entries - 1));
        steps += MAX(entries, (size_t)1);
    }
    return steps;
}

static uint32_t tail_of(struct bytes key)
{
    return key.len < sizeof(uint32_t) ? 0 : load_be32(key.ptr + key.len - sizeof(uint32_t));
}

/* From the cursor's entry, as far as can be read in one go. The cursor moves to the last of them.
 */
static size_t take_some(struct cursor *cursor, struct bytes page, const char *last,
                        struct buf *tails)
{
    size_t entries = entries_ahead(cursor, page), taken = 1;
    uint32_t *room = (uint32_t *)(void *)buf_room(tails, MAX(entries, taken) * sizeof *room);
    struct bytes key = cursor->key;
    if (!room)
        return 0;
    /* Asked for together, the page's lines arrive together. */
    for (size_t at = 0; entries && at < page.len; at += LINE_SIZE)
        __builtin_prefetch(page.ptr + at);
    room[0] = tail_of(key);
    for (; taken < entries && key.ptr && key.ptr != last; taken++) {
        key = key_at(page, taken);
        room[taken] = tail_of(key);
    }
    tails->len += taken * sizeof *room;
    if (taken > 1)
        move_to(cursor, key);
    return taken;
}

size_t cursor_take_tails(struct cursor *cursor, const char *last, size_t enough, struct buf *tails)
{
    size_t page_size = readable_page_size(cursor->txn), taken = 0;
    do
        taken += take_some(cursor, page_of(cursor, page_size), last, tails);
    while (cursor->key.ptr != last && taken < enough && !tails->failed && cursor_next(cursor));
    return taken;
}
