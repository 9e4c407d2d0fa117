/* LMDB fills a page to the brim with keys that come in order. Each later insert would then split
 * one, which adds to its commit and soon doubles the table. LMDB has no setting for that, so one
 * key on each page carries padding until the next page is begun. */
#include "store/kv/kv.h"

enum {
    ENTRY_OVERHEAD = 10, /* LMDB's header and offset */
    PADDING = PAGE_VALUE_SIZE / 10,
};

bool bulk_load_end(struct bulk_load *bulk_load)
{
    struct bytes padded = bulk_load->padded;
    bulk_load->padded = NO_BYTES;
    return bulk_load->cursor &&
           (!padded.ptr ||
            txn_put(bulk_load->cursor->txn, bulk_load->cursor->table, padded, NO_BYTES));
}

bool bulk_load_put(struct bulk_load *bulk_load, struct bytes key)
{
    static const char padding[PADDING];
    bulk_load->since_padded += ENTRY_OVERHEAD + key.len + key.len % 2;
    if (bulk_load->since_padded + PADDING < PAGE_VALUE_SIZE)
        return cursor_put(bulk_load->cursor, key, NO_BYTES);

    bool put = cursor_put(bulk_load->cursor, key, (struct bytes){padding, PADDING}) &&
               bulk_load_end(bulk_load);
    bulk_load->padded = key;
    bulk_load->since_padded = 0;
    return put;
}
