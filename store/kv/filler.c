/* LMDB fills a page to the brim with keys that come in order. Each later insert would then split
 * one, which adds to its commit and soon doubles the table. LMDB has no setting for that, so one
 * key on each page carries padding until the next page is begun. */
#include "store/kv/kv.h"

enum {
    ENTRY_OVERHEAD = 10, /* LMDB's header and offset */
    PADDING = PAGE_VALUE_SIZE / 10,
};

bool filler_end(struct filler *filler)
{
    struct bytes padded = filler->padded;
    filler->padded = NO_BYTES;
    return filler->cursor &&
           (!padded.ptr || txn_put(filler->cursor->txn, filler->cursor->table, padded, NO_BYTES));
}

bool filler_put(struct filler *filler, struct bytes key)
{
    static const char padding[PADDING];
    filler->since_padded += ENTRY_OVERHEAD + key.len + key.len % 2;
    if (filler->since_padded + PADDING < PAGE_VALUE_SIZE)
        return cursor_put(filler->cursor, key, NO_BYTES);

    bool put =
        cursor_put(filler->cursor, key, (struct bytes){padding, PADDING}) && filler_end(filler);
    filler->padded = key;
    filler->since_padded = 0;
    return put;
}
