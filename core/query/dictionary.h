/* A dictionary: the beginnings of a few hundred distinct texts, in the order of the whole texts.
 *
 *   count (u16) | shared (u8) for each | added (u8) for each | the added bytes of all
 *
 * An entry is the first `shared` bytes of the entry before it, and then `added` more, so what
 * texts have in common takes no room. The top bit of `added` says that the text goes on. */
#pragma once

#include "core/base/bytes.h"

enum { DICTIONARY_LONGEST = 255, DICTIONARY_MOST_ENTRIES = 512, DICTIONARY_CUT = 0x80 };

/* A text, or only its beginning. */
struct beginning {
    struct bytes text;
    bool is_cut;
};

/* Keeps as much of each text as fits `room`, which is at least 2 bytes and 3 more for each.
 * Returns the size. */
size_t dictionary_encode(const struct beginning *entries, size_t count, char *to, size_t room);

struct dictionary {
    size_t count;
    const uint8_t *shared, *added;
    struct bytes text;
};

/* False if it is malformed. Reading never leaves `stored`, whatever that holds. */
bool dictionary_decode(struct bytes stored, struct dictionary *dictionary);

static inline bool dictionary_is_cut(const struct dictionary *dictionary, size_t position)
{
    return dictionary->added[position] & DICTIONARY_CUT;
}

/* Of all entries together. */
size_t dictionary_length(const struct dictionary *dictionary);

/* Reads the entries in order. Set only `dictionary`. */
struct dictionary_reader {
    const struct dictionary *dictionary;
    size_t next, offset;
    char text[2 * (DICTIONARY_LONGEST + 1)];
};

/* `position` is below the count, and above the last one read. Valid until the next call. */
struct beginning dictionary_read(struct dictionary_reader *reader, size_t position);

/* The entries before `from` are below a text, and those from `to` on are above it. Those between
 * are cut too short to tell, unless it is the one that `is_equal`. */
struct dictionary_place {
    size_t from, to;
    bool is_equal;
};

struct dictionary_place dictionary_find(const struct dictionary *dictionary, struct bytes text);
