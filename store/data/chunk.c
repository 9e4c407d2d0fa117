#include "store/data/chunk.h"

#include "core/query/kernel.h"
#include "core/value/value.h"
#include "store/kv/checksum.h"

enum { CODE_SIZE_AT = 8 * MASK_WORDS, CODES_AT = CODE_SIZE_AT + 1, NUMBERS_LEGEND_SIZE = 16 };

static uint64_t seed_of(const struct chunk *chunk)
{
    return (uint64_t)chunk->attribute->owner->number << 48 |
           (uint64_t)chunk->attribute->number << 32 | chunk->first_row / CHUNK_ROWS;
}

static uint64_t highest_code(size_t size)
{
    return size == 8 ? UINT64_MAX : (UINT64_C(1) << 8 * size) - 1;
}

static bool decode_legend(struct bytes legend, struct chunk *chunk)
{
    if (attribute_is_text(chunk->attribute)) {
        struct mask beyond = {0};
        if (chunk->code_size > 2 || !dictionary_decode(legend, &chunk->dictionary))
            return false;
        chunk_match_codes(chunk, chunk->dictionary.count, UINT64_MAX, &beyond);
        return !mask_keep(&beyond, &chunk->rows) && chunk->dictionary.count <= CHUNK_ROWS;
    }
    if (legend.len != NUMBERS_LEGEND_SIZE)
        return false;
    chunk->base = load_le64(legend.ptr);
    chunk->step = load_le64(legend.ptr + 8);
    return chunk->step > 0;
}

bool chunk_decode(struct bytes stored, struct chunk *chunk)
{
    if (checksum_take(&stored, seed_of(chunk)) != CHECK_PASSED || stored.len < CODES_AT)
        return false;
    size_t size = (uint8_t)stored.ptr[CODE_SIZE_AT], legend_at = CODES_AT + size * CHUNK_ROWS;
    if (size > 8 || (size & (size - 1)) || legend_at > stored.len)
        return false;
    for (size_t w = 0; w < MASK_WORDS; w++)
        chunk->rows.words[w] = load_le64(stored.ptr + 8 * w);
    chunk->code_size = size;
    chunk->codes = stored.ptr + CODES_AT;
    return decode_legend(bytes_from(stored, legend_at), chunk);
}

static size_t encode_codes(const uint64_t *codes, char *page)
{
    uint64_t bits = 0;
    for (size_t slot = 0; slot < CHUNK_ROWS; slot++)
        bits |= codes[slot];
    size_t size = 0;
    while (bits > highest_code(size))
        size = size ? 2 * size : 1;
    page[CODE_SIZE_AT] = (char)size;
    /* What each writes past its size is overwritten by the next. */
    for (size_t slot = 0; size && slot < CHUNK_ROWS; slot++)
        store_le64(page + CODES_AT + size * slot, codes[slot]);
    return CODES_AT + size * CHUNK_ROWS;
}

size_t chunk_encode(const struct chunk *chunk, const uint64_t *codes,
                    const struct beginning *entries, char *page)
{
    for (size_t w = 0; w < MASK_WORDS; w++)
        store_le64(page + 8 * w, chunk->rows.words[w]);
    size_t size = encode_codes(codes, page);
    if (attribute_is_text(chunk->attribute)) {
        size += dictionary_encode(entries, chunk->dictionary.count, page + size,
                                  PAGE_VALUE_SIZE - CHECKSUM_SIZE - size);
    } else {
        store_le64(page + size, chunk->base);
        store_le64(page + size + 8, chunk->step);
        size += NUMBERS_LEGEND_SIZE;
    }
    checksum_append(page, size, seed_of(chunk));
    return size + CHECKSUM_SIZE;
}

void chunk_match_codes(const struct chunk *chunk, uint64_t low, uint64_t high, struct mask *found)
{
    uint64_t highest = highest_code(chunk->code_size);
    high = MIN(high, highest);
    if (low > high)
        return;
    struct mask matching = chunk->rows;
    if (high - low < highest)
        kernel_best(chunk->code_size)(chunk->codes, low, high - low, matching.words, MASK_WORDS);
    for (size_t w = 0; w < MASK_WORDS; w++)
        found->words[w] |= matching.words[w] & chunk->rows.words[w];
}

void chunk_match_keys(const struct chunk *chunk, uint64_t low, uint64_t high, struct mask *found)
{
    if (high >= chunk->base)
        chunk_match_codes(chunk, low > chunk->base ? (low - chunk->base - 1) / chunk->step + 1 : 0,
                          (high - chunk->base) / chunk->step, found);
}

bool chunk_read_fragment(struct row_reader *reader, const struct attribute *attribute, uint32_t id,
                         struct bytes *fragment)
{
    struct row row;
    *fragment = row_read(reader, id, &row) ? row_value(&row, attribute) : NO_BYTES;
    return fragment->len ||
           (reader->cursor && !task_failed(reader->cursor->txn->task) &&
            txn_damaged(reader->cursor->txn, "a column has a value that its row lacks"));
}

bool chunk_read_text(struct row_reader *reader, struct task *task,
                     const struct attribute *attribute, uint32_t id, struct bytes *text)
{
    struct value value;
    if (!chunk_read_fragment(reader, attribute, id, text) ||
        !value_from_fragment(task, attribute->type, *text, &value))
        return false;
    *text = value.text;
    return true;
}
