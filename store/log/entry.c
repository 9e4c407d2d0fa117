#include "store/log/entry.h"

#include "store/kv/hash.h"
#include "store/log/pieces.h"

enum {
    TIME_AT = 1 + MARK_SIZE,
    ID_AT = TIME_AT + 8,
    PARTS_AT = ID_AT + 16,
    HEAD_SIZE = PARTS_AT + 4,
    PIECE_OVERHEAD = 256, /* about what its key and head take, wherever it is kept */
};

static struct bytes encode_head(char *head, const struct entry *entry)
{
    head[0] = ENTRY_FORMAT;
    mark_encode(head + 1, &entry->mark);
    store_le64(head + TIME_AT, (uint64_t)entry->time);
    memcpy(head + ID_AT, &entry->id, sizeof entry->id);
    store_le32(head + PARTS_AT, entry->parts);
    return (struct bytes){head, HEAD_SIZE};
}

static void add_piece(struct mark *mark, struct bytes piece)
{
    mark->size += piece.len + PIECE_OVERHEAD;
    mark->chain = hash_of(piece, mark->chain);
}

/* The entry's mark covers its parts so far, and is made final. */
static void close_chain(struct entry *entry)
{
    char head[HEAD_SIZE];
    add_piece(&entry->mark, entry->last_piece);
    entry->mark.chain = hash_of(encode_head(head, entry), 0);
}

struct making {
    const struct shelf *shelf;
    struct entry *entry;
};

static bool shelve(void *context, struct bytes part)
{
    const struct making *making = context;
    add_piece(&making->entry->mark, part);
    bool is_put = making->shelf->put(making->shelf->context, making->entry, part);
    making->entry->parts++;
    return is_put;
}

bool entry_make(struct task *task, const struct mark *previous, const struct recorder *recorder,
                int64_t time, const struct shelf *shelf, struct entry *entry)
{
    *entry = (struct entry){.mark = *previous, .time = time, .id = uuid_random()};
    entry->mark.position++;
    struct making making = {shelf, entry};
    struct packer *packer = packer_new(task, recorder_size(recorder), shelve, &making);
    if (!packer || !recorder_play(recorder, task, packer_take, packer) ||
        !(entry->last_piece = packer_finish(packer)).ptr)
        return false;
    close_chain(entry);
    return true;
}

struct bytes entry_encode(struct task *task, const struct entry *entry)
{
    char head[HEAD_SIZE];
    struct buf stored = buf_make(task);
    buf_put(&stored, encode_head(head, entry));
    buf_put(&stored, entry->last_piece);
    return stored.failed ? NO_BYTES : buf_bytes(&stored);
}

bool entry_decode(struct task *task, struct bytes stored, struct entry *entry)
{
    if (stored.len && stored.ptr[0] != ENTRY_FORMAT)
        return fail(task, ERR_DAMAGED,
                    "It has format %d, and this release knows only format %d; upgrade this host",
                    (unsigned char)stored.ptr[0], ENTRY_FORMAT);
    if (stored.len <= HEAD_SIZE)
        return fail(task, ERR_DAMAGED, "It is cut short");
    mark_decode(bytes_slice(stored, 1, TIME_AT), &entry->mark);
    entry->time = (int64_t)load_le64(stored.ptr + TIME_AT);
    memcpy(&entry->id, stored.ptr + ID_AT, sizeof entry->id);
    entry->parts = load_le32(stored.ptr + PARTS_AT);
    entry->last_piece = bytes_from(stored, HEAD_SIZE);
    return true;
}

bool entry_replay(struct task *task, struct txn *txn, const struct mark *previous,
                  const struct entry *entry, const struct shelf *shelf)
{
    struct entry expected = *entry;
    expected.mark = *previous;
    expected.mark.position++;
    struct unpacker *unpacker = unpacker_new(task, txn);
    for (uint32_t i = 0; unpacker && i < entry->parts; i++) {
        struct bytes part = shelf->get(shelf->context, entry, i);
        if (!part.ptr || !unpacker_take(unpacker, part))
            return false;
        add_piece(&expected.mark, part);
    }
    if (!unpacker)
        return false;
    close_chain(&expected);
    if (memcmp(&expected.mark, &entry->mark, sizeof entry->mark) != 0)
        return fail(
            task, ERR_DAMAGED,
            "Its checksum fails: it is damaged, or follows other entries than this copy has");
    return unpacker_take(unpacker, entry->last_piece) &&
           (unpacker_is_done(unpacker) || fail(task, ERR_DAMAGED, "It is cut short"));
}
