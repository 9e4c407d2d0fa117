#include "store/query/range.h"

static void copy_key(struct key *to, const struct key *from)
{
    to->len = 0;
    key_add(to, from->data, from->len);
}

static void cover_prefix(struct range *range)
{
    copy_key(&range->to, &range->from);
    key_skip_prefix(&range->to);
}

void range_start(struct range *range, const struct index *index)
{
    index_key_start(&range->from, index);
    range->narrowed = 0;
    range->exact = true;
    cover_prefix(range);
}

void range_narrow_to_value(struct range *range, const struct index *index,
                           const struct value *value)
{
    range->exact &= index_key_add(&range->from, index, range->narrowed++, value);
    cover_prefix(range);
}

/* Returns whether the bound leaves out the entries that equal it. One that was cut cannot. */
static bool add_bound(struct range *range, struct key *key, const struct index *index,
                      const struct value *bound, bool open)
{
    if (bound->kind == KIND_NULL) {
        key_add8(key, key == &range->to ? INDEX_TAG_HIGHEST : INDEX_TAG_LOWEST);
        return false;
    }
    bool whole = index_key_add(key, index, range->narrowed, bound);
    key->len -= whole ? 0 : INDEX_HASH_SIZE;
    range->exact &= whole;
    return open && whole;
}

void range_narrow_to_span(struct range *range, const struct index *index, const struct span *span)
{
    copy_key(&range->to, &range->from);
    range->exact &= !span->pieces;
    if (add_bound(range, &range->from, index, &span->low, span->low_open))
        key_skip_prefix(&range->from);
    if (!add_bound(range, &range->to, index, &span->high, span->high_open))
        key_skip_prefix(&range->to);
}

static bool seek_end(struct cursor *cursor, const struct range *range, bool high)
{
    return high ? cursor_seek_before(cursor, key_bytes(&range->to)) &&
                      bytes_compare(cursor->key, key_bytes(&range->from)) >= 0
                : cursor_seek(cursor, key_bytes(&range->from)) &&
                      bytes_compare(cursor->key, key_bytes(&range->to)) < 0;
}

/* Finding the far end first spares a comparison of keys at every step. */
bool walk_start(struct walk *walk, struct cursor *cursor, const struct range *range, bool backward)
{
    if (!seek_end(cursor, range, !backward))
        return false;
    *walk = (struct walk){cursor, cursor->key.ptr, backward};
    return seek_end(cursor, range, backward);
}
