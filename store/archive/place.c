#include "store/archive/place.h"

enum { NUMBERS = 7, PLACE_SIZE = MARK_SIZE + NUMBERS * sizeof(uint64_t) };

enum standing place_get(struct txn *txn, struct place *place)
{
    bool is_current;
    struct bytes stored = txn_bookmark(txn, &is_current);
    *place = (struct place){0};
    if (stored.len != PLACE_SIZE)
        return PLACE_NONE;
    const char *numbers = stored.ptr + MARK_SIZE;
    *place = (struct place){.history = load_le64(numbers),
                            .began = (int64_t)load_le64(numbers + 8),
                            .time = (int64_t)load_le64(numbers + 16),
                            .file = (int64_t)load_le64(numbers + 24),
                            .size = load_le64(numbers + 32),
                            .tail = load_le64(numbers + 40),
                            .folder = load_le64(numbers + 48)};
    mark_decode(bytes_slice(stored, 0, MARK_SIZE), &place->mark);
    return is_current ? PLACE_CURRENT : PLACE_STALE;
}

bool place_put(struct txn *txn, const struct place *place)
{
    if (!place)
        return txn_put_bookmark(txn, NO_BYTES);
    const uint64_t numbers[NUMBERS] = {place->history,        (uint64_t)place->began,
                                       (uint64_t)place->time, (uint64_t)place->file,
                                       place->size,           place->tail,
                                       place->folder};
    char stored[PLACE_SIZE];
    mark_encode(stored, &place->mark);
    for (size_t i = 0; i < NUMBERS; i++)
        store_le64(stored + MARK_SIZE + i * sizeof *numbers, numbers[i]);
    return txn_put_bookmark(txn, (struct bytes){stored, sizeof stored});
}
