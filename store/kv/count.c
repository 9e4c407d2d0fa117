/* LMDB has no call that counts a range, and stepping through one takes longer than the rest of an
 * indexed query. So whole leaves are counted by their headers. A leaf of its file format 1 is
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
};

static size_t native16(const char *at)
{
    uint16_t number;
    memcpy(&number, at, sizeof number);
    return number;
}

/* If the cursor stands on the first entry of a leaf, moves it to the last. Returns how far. */
static size_t skip_leaf(struct cursor *cursor, struct bytes page)
{
    size_t end = native16(page.ptr + OFFSETS_END_AT);
    if (end <= OFFSETS_AT || end > page.len ||
        native16(page.ptr + OFFSETS_AT) + KEY_AT != (size_t)(cursor->key.ptr - page.ptr))
        return 0;
    size_t last = native16(page.ptr + end - 2);
    if (last + KEY_AT > page.len)
        return 0;
    struct bytes key = {page.ptr + last + KEY_AT, native16(page.ptr + last + KEY_SIZE_AT)};
    if (last + KEY_AT + key.len > page.len || !cursor_find(cursor, key) ||
        cursor->key.ptr != key.ptr)
        txn_report_damage(cursor->txn, "a page of an index is malformed");
    return (end - OFFSETS_AT) / 2 - 1;
}

size_t cursor_count_steps(struct cursor *cursor, const char *last)
{
    /* Only in the map do pages lie at multiples of their size; a writer's are on the heap. */
    MDB_stat stat;
    bool skips = !cursor->txn->writes && MDB_VERSION_FULL < MDB_VERINT(0, 9, 70) &&
                 mdb_env_stat(cursor->txn->env->mdb, &stat) == 0 &&
                 stat.ms_psize <= (size_t)sysconf(_SC_PAGESIZE);
    size_t steps = 0;
    while (cursor->key.ptr != last && cursor_next(cursor)) {
        steps++;
        if (!skips)
            continue;
        struct bytes page = {cursor->key.ptr - ((uintptr_t)cursor->key.ptr & (stat.ms_psize - 1)),
                             stat.ms_psize};
        if ((uintptr_t)last - (uintptr_t)page.ptr >= page.len)
            steps += skip_leaf(cursor, page);
    }
    return steps;
}
