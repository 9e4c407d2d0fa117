/* A chunk of a scan column: one attribute's values in 448 rows, as codes that keep their order.
 *
 *   which rows have a value (7 u64) | the size of a code (u8) | 448 codes | legend | checksum
 *
 *   numbers  the legend is base (u64) | step (u64), and a value_key() is base + code * step
 *   text     the legend is a dictionary of the folded texts, and a code is a position in it
 *
 * Numbers are little-endian. Codes have 0, 1, 2, 4 or 8 bytes, and a chunk fits one page. */
#pragma once

#include "core/query/dictionary.h"
#include "core/query/rowset.h"
#include "store/data/row.h"

enum { CHUNK_ROWS = 448, MASK_WORDS = CHUNK_ROWS / 64 };

/* Some rows of a chunk, by their slot: the row id modulo CHUNK_ROWS. */
struct mask {
    uint64_t words[MASK_WORDS];
};

static inline bool mask_has(const struct mask *mask, size_t slot)
{
    return mask->words[slot / 64] >> slot % 64 & 1;
}

static inline void mask_add(struct mask *mask, size_t slot)
{
    mask->words[slot / 64] |= UINT64_C(1) << slot % 64;
}

/* Keeps what is in `other` too. Returns whether any is left. */
static inline bool mask_keep(struct mask *mask, const struct mask *other)
{
    uint64_t any = 0;
    for (size_t w = 0; w < MASK_WORDS; w++)
        any |= mask->words[w] &= other->words[w];
    return any;
}

/* Visits the slots in rising order. It is two loops, so `break` does not leave it. */
#define EACH_SLOT(slot, mask)                                                                      \
    for (size_t word_ = 0; word_ < MASK_WORDS; word_++)                                            \
        for (uint64_t bits_ = (mask)->words[word_], slot;                                          \
             bits_ && ((slot) = 64 * word_ + (size_t)__builtin_ctzll(bits_), true);                \
             bits_ &= bits_ - 1)

/* Points into what it was decoded from. */
struct chunk {
    const struct attribute *attribute;
    uint32_t first_row;
    struct mask rows; /* that have a value */
    size_t code_size;
    const char *codes;
    uint64_t base, step;
    struct dictionary dictionary;
};

static inline bool attribute_is_text(const struct attribute *attribute)
{
    return type_table[attribute->type].kind == KIND_TEXT;
}

static inline struct chunk chunk_empty(const struct attribute *attribute, uint32_t number)
{
    return (struct chunk){.attribute = attribute, .first_row = number * CHUNK_ROWS, .step = 1};
}

/* `chunk` is as from chunk_empty. False if `stored` is malformed or fails its checksum. */
bool chunk_decode(struct bytes stored, struct chunk *chunk);

/* Writes the rows and the legend of `chunk` with these codes into a page. Returns the size. For
 * text, `entries` are the dictionary. */
size_t chunk_encode(const struct chunk *chunk, const uint64_t *codes,
                    const struct beginning *entries, char *page);

static inline uint64_t chunk_code(const struct chunk *chunk, size_t slot)
{
    const char *at = chunk->codes;
    return chunk->code_size == 8   ? load_le64(at + 8 * slot)
           : chunk->code_size == 2 ? load_le16(at + 2 * slot)
           : chunk->code_size == 1 ? (uint8_t)at[slot]
           : chunk->code_size == 4 ? load_le32(at + 4 * slot)
                                   : 0;
}

static inline uint64_t chunk_key(const struct chunk *chunk, size_t slot)
{
    return chunk->base + chunk_code(chunk, slot) * chunk->step;
}

/* Adds some of its rows to a rowset. */
static inline void chunk_collect(struct rowset_builder *builder, const struct chunk *chunk,
                                 const struct mask *mask)
{
    rowset_builder_add(builder, chunk->first_row / 64, mask->words, MASK_WORDS);
}

/* Adds to `found` the rows of the chunk whose code, or key, is from `low` to `high`. */
void chunk_match_codes(const struct chunk *chunk, uint64_t low, uint64_t high, struct mask *found);
void chunk_match_keys(const struct chunk *chunk, uint64_t low, uint64_t high, struct mask *found);

/* The fragment, or the folded text, of a row that a column says has a value. */
bool chunk_read_fragment(struct row_reader *reader, const struct attribute *attribute, uint32_t id,
                         struct bytes *fragment);
bool chunk_read_text(struct row_reader *reader, struct task *task,
                     const struct attribute *attribute, uint32_t id, struct bytes *text);
