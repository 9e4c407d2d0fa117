#include "core/query/dictionary.h"

#include "core/base/word.h"

enum { MOST_ADDED = DICTIONARY_CUT - 1, COUNT_SIZE = 2, SHORT_COPY = 16 };
enum { BLOCK = 32 }; /* a loop of a fixed length gets vectorised */

/* Each entry keeps what it shares with the next, and `spare` bytes more. Where even that is too
 * much, `spare` is all that an entry adds. */
struct allowance {
    bool reaches_next;
    size_t spare;
};

/* `common[i]` is what entry i shares with the one before it. */
static struct allowance allow(const struct beginning *entries, const uint8_t *common, size_t count,
                              size_t room)
{
    size_t whole = 0, needed = 0;
    for (size_t i = 0; i < count; i++) {
        whole += MIN(entries[i].text.len, (size_t)DICTIONARY_LONGEST) - common[i];
        needed += (size_t)(MAX(common[i], common[i + 1]) - common[i]);
    }
    if (whole <= room)
        return (struct allowance){true, MOST_ADDED};
    return needed + count <= room ? (struct allowance){true, (room - needed) / count}
                                  : (struct allowance){false, room / count};
}

size_t dictionary_encode(const struct beginning *entries, size_t count, char *to, size_t room)
{
    uint8_t common[DICTIONARY_MOST_ENTRIES + 1] = {0};
    for (size_t i = 1; i < count; i++)
        common[i] = (uint8_t)MIN(bytes_common(entries[i - 1].text, entries[i].text),
                                 (size_t)DICTIONARY_LONGEST);
    size_t size = COUNT_SIZE + 2 * count, known = 0;
    struct allowance allowance = allow(entries, common, count, room - size);

    store_le16(to, (uint16_t)count);
    for (size_t i = 0; i < count; i++) {
        struct bytes text = entries[i].text;
        size_t shared = MIN(known, (size_t)common[i]);
        size_t reach = allowance.reaches_next ? MAX(shared, (size_t)common[i + 1]) : shared;
        known = MIN(MIN(text.len, (size_t)DICTIONARY_LONGEST), reach + allowance.spare);
        known = MIN(known, shared + MIN((size_t)MOST_ADDED, room - size));
        to[COUNT_SIZE + i] = (char)shared;
        to[COUNT_SIZE + count + i] =
            (char)((known - shared) | (entries[i].is_cut || known < text.len ? DICTIONARY_CUT : 0));
        struct bytes added = bytes_slice(text, shared, known);
        if (added.len <= 8 && size + 8 <= room)
            store_le64(to + size, word_of(bytes_from(text, shared)));
        else
            memmove(to + size, added.ptr, added.len);
        size += known - shared;
    }
    return size;
}

static size_t sum_block(const uint8_t *added)
{
    uint16_t sum = 0;
    for (size_t i = 0; i < BLOCK; i++)
        sum = (uint16_t)(sum + (added[i] & MOST_ADDED));
    return sum;
}

static size_t sum_added(const uint8_t *added, size_t count)
{
    size_t sum = 0, at = 0;
    for (; at + BLOCK <= count; at += BLOCK)
        sum += sum_block(added + at);
    for (; at < count; at++)
        sum += added[at] & MOST_ADDED;
    return sum;
}

bool dictionary_decode(struct bytes stored, struct dictionary *dictionary)
{
    size_t count = stored.len < COUNT_SIZE ? SIZE_MAX : load_le16(stored.ptr);
    if (count > DICTIONARY_MOST_ENTRIES || COUNT_SIZE + 2 * count > stored.len)
        return false;
    const uint8_t *shared = (const uint8_t *)stored.ptr + COUNT_SIZE;
    *dictionary = (struct dictionary){count, shared, shared + count,
                                      bytes_from(stored, COUNT_SIZE + 2 * count)};
    return sum_added(dictionary->added, count) == dictionary->text.len;
}

size_t dictionary_length(const struct dictionary *dictionary)
{
    size_t length = dictionary->text.len;
    for (size_t i = 0; i < dictionary->count; i++)
        length += dictionary->shared[i];
    return length;
}

struct beginning dictionary_read(struct dictionary_reader *reader, size_t position)
{
    struct dictionary dictionary = *reader->dictionary;
    size_t offset = reader->offset, added = 0;
    for (size_t i = reader->next; i <= position; i++, offset += added) {
        char *to = reader->text + dictionary.shared[i];
        added = dictionary.added[i] & MOST_ADDED;
        if (added <= SHORT_COPY && offset + SHORT_COPY <= dictionary.text.len)
            memcpy(to, dictionary.text.ptr + offset, SHORT_COPY);
        else
            memmove(to, dictionary.text.ptr + offset, added);
    }
    reader->next = position + 1;
    reader->offset = offset;
    return (struct beginning){{reader->text, dictionary.shared[position] + added},
                              dictionary_is_cut(&dictionary, position)};
}

/* Passes whole blocks of entries that share more than `matched`. Returns how many entries. */
static size_t pass_blocks(const struct dictionary *dictionary, size_t from, uint8_t matched,
                          size_t *offset)
{
    size_t at = from;
    for (; at + BLOCK <= dictionary->count; at += BLOCK) {
        uint8_t least = UINT8_MAX;
        for (size_t i = 0; i < BLOCK; i++)
            least = MIN(least, dictionary->shared[at + i]);
        if (least <= matched)
            break;
        *offset += sum_block(dictionary->added + at);
    }
    return at - from;
}

/* `matched` is what the text shares with the last entry, which was not above it. An entry that
 * shares more than that with the last one is below the text too, and is passed without a look. */
struct dictionary_place dictionary_find(const struct dictionary *dictionary, struct bytes text)
{
    size_t from = 0, matched = 0, offset = 0;
    for (size_t i = 0; i < dictionary->count; i++) {
        struct bytes added = {dictionary->text.ptr + offset, dictionary->added[i] & MOST_ADDED};
        offset += added.len;
        if (dictionary->shared[i] > matched) {
            i += i % BLOCK ? 0 : pass_blocks(dictionary, i + 1, (uint8_t)matched, &offset);
            from = i + 1;
            continue;
        }
        struct bytes rest = bytes_from(text, dictionary->shared[i]);
        size_t common = bytes_common(added, rest);
        bool ends = common == added.len, is_cut = dictionary_is_cut(dictionary, i);
        matched = dictionary->shared[i] + common;
        if (common == rest.len && ends && !is_cut)
            return (struct dictionary_place){i, i + 1, true};
        if (common == rest.len || (!ends && (uint8_t)added.ptr[common] > (uint8_t)rest.ptr[common]))
            return (struct dictionary_place){from, i, false};
        if (!ends || !is_cut)
            from = i + 1;
    }
    return (struct dictionary_place){from, dictionary->count, false};
}
