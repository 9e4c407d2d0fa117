#include "store/data/chunk_draft.h"

#include "core/query/text_sort.h"
#include "store/data/signature.h"

/* Leaves out the texts that no row has any more. */
static bool copy_texts(struct chunk_draft *draft, const struct chunk *chunk)
{
    uint16_t position_of[CHUNK_ROWS] = {0};
    EACH_SLOT (slot, &chunk->rows)
        position_of[chunk_code(chunk, slot)] = true;

    struct dictionary_reader reader = {.dictionary = &chunk->dictionary};
    char *room = task_alloc(draft->task, 1, dictionary_length(&chunk->dictionary));
    for (size_t code = 0; room && code < chunk->dictionary.count; code++) {
        if (!position_of[code])
            continue;
        position_of[code] = (uint16_t)draft->text_count;
        struct beginning *text = &draft->texts[draft->text_count++];
        *text = dictionary_read(&reader, code);
        text->text.ptr = memmove(room, text->text.ptr, text->text.len);
        room += text->text.len;
    }
    EACH_SLOT (slot, &chunk->rows)
        draft->values[slot] = position_of[chunk_code(chunk, slot)];
    return room != NULL;
}

bool chunk_draft_copy(struct chunk_draft *draft, const struct chunk *chunk)
{
    draft->chunk = *chunk;
    draft->text_count = 0;
    if (attribute_is_text(chunk->attribute))
        return copy_texts(draft, chunk);
    for (size_t slot = 0; slot < CHUNK_ROWS; slot++)
        draft->values[slot] = chunk_key(chunk, slot);
    return true;
}

/* A row that has the text at `position`, or 0. */
static uint32_t row_with(const struct chunk_draft *draft, size_t position)
{
    EACH_SLOT (slot, &draft->chunk.rows)
        if (draft->values[slot] == position)
            return draft->chunk.first_row + (uint32_t)slot;
    return 0;
}

/* The order of `text` and the text at `position`, whose row is read if its beginning cannot tell.
 */
static int compare_with(struct chunk_draft *draft, struct task *scratch, struct bytes text,
                        size_t position)
{
    struct bytes other = draft->texts[position].text;
    if (!draft->texts[position].is_cut || !bytes_starts(text, other))
        return bytes_compare(text, other);

    struct row_reader reader = row_reader_open(draft->txn, draft->chunk.attribute->owner);
    bool is_read = chunk_read_text(&reader, scratch, draft->chunk.attribute,
                                   row_with(draft, position), &other);
    row_reader_close(&reader);
    return is_read ? bytes_compare(text, other) : 0;
}

static void make_room_at(struct chunk_draft *draft, size_t position)
{
    memmove(&draft->texts[position + 1], &draft->texts[position],
            (draft->text_count++ - position) * sizeof *draft->texts);
    for (size_t slot = 0; slot < CHUNK_ROWS; slot++)
        draft->values[slot] +=
            ((uint64_t)position - 1 - draft->values[slot]) >> 63; /* if it is not below */
}

/* Gives the position of `text`, which is added if it is new. */
static bool place_text(struct chunk_draft *draft, struct task *scratch, struct bytes text,
                       uint64_t *position)
{
    size_t low = 0, high = draft->text_count;
    while (low < high) {
        *position = (low + high) / 2;
        int order = compare_with(draft, scratch, text, *position);
        if (order == 0)
            return !task_failed(scratch);
        if (order < 0)
            high = *position;
        else
            low = *position + 1;
    }
    *position = low;
    make_room_at(draft, low);
    struct bytes kept = bytes_slice(text, 0, MIN(text.len, (size_t)DICTIONARY_LONGEST));
    kept.ptr = task_copy(draft->task, kept);
    draft->texts[low] = (struct beginning){kept, kept.len < text.len};
    return kept.ptr != NULL;
}

static bool add_value(struct chunk_draft *draft, struct task *scratch, size_t slot,
                      struct bytes fragment)
{
    struct value value;
    if (!signature_or_value(scratch, draft->chunk.attribute, fragment, &value))
        return false;
    uint64_t key = value_key(&value);
    if (value.kind == KIND_TEXT && !place_text(draft, scratch, value.text, &key))
        return false;
    draft->values[slot] = key;
    mask_add(&draft->chunk.rows, slot);
    return true;
}

bool chunk_draft_add(struct chunk_draft *draft, size_t slot, struct bytes fragment)
{
    if (!fragment.len)
        return true;
    struct task *scratch = task_scratch(draft->task);
    bool is_added = scratch && add_value(draft, scratch, slot, fragment);
    if (scratch)
        task_end(scratch);
    return is_added;
}

/* Whether a chunk of such texts fits in memory, with room to spare for folding. */
static bool is_short(const struct chunk_draft *draft, struct bytes fragment)
{
    enum { LONGEST = 64 << 10, SHARE_OF_MEMORY = 16 };
    return fragment.len <= MIN((uint64_t)LONGEST,
                               draft->task->limits->request_memory / SHARE_OF_MEMORY / CHUNK_ROWS);
}

static bool sort_short_texts(struct chunk_draft *draft, const struct row *rows, size_t count)
{
    const struct attribute *attribute = draft->chunk.attribute;
    struct sort_text texts[CHUNK_ROWS];
    struct text_sort sort = {.texts = texts};
    for (size_t i = 0; i < count; i++) {
        struct bytes fragment = row_value(&rows[i], attribute);
        struct value value;
        if (!fragment.len || !is_short(draft, fragment))
            continue;
        if (!value_from_fragment(draft->task, attribute->type, fragment, &value))
            return false;
        texts[sort.count++] =
            (struct sort_text){value.text.ptr, (uint32_t)value.text.len, rows[i].id};
    }
    const struct keyed *order = text_sort(draft->task, &sort);
    for (size_t i = 0; order && i < sort.count; i++) {
        const struct sort_text *text = &texts[order[i].item];
        draft->texts[order[i].key] = (struct beginning){{text->ptr, text->len}, false};
        draft->text_count = order[i].key + 1;
        draft->values[text->row % CHUNK_ROWS] = order[i].key;
        mask_add(&draft->chunk.rows, text->row % CHUNK_ROWS);
    }
    return order != NULL;
}

/* Long texts are placed one by one, so that only a few of them are in memory at once. */
bool chunk_draft_read(struct chunk_draft *draft, const struct chunk *empty, const struct row *rows,
                      size_t count)
{
    bool is_text = attribute_is_text(empty->attribute);
    struct task *scratch = task_scratch(draft->task);
    draft->chunk = *empty;
    draft->text_count = 0;
    if (!scratch || (is_text && !sort_short_texts(draft, rows, count)))
        return false;
    for (size_t i = 0; i < count; i++) {
        struct bytes fragment = row_value(&rows[i], empty->attribute);
        if (!fragment.len || (is_text && is_short(draft, fragment)))
            continue;
        if (!add_value(draft, scratch, rows[i].id % CHUNK_ROWS, fragment))
            return false;
        task_rewind(scratch);
    }
    return true;
}

static uint64_t greatest_divisor(uint64_t a, uint64_t b)
{
    return b ? greatest_divisor(b, a % b) : a;
}

/* Divides by a multiplication, which is right for the multiples of `step` and gives more than
 * `most` for all else. */
struct divisor {
    uint64_t step, inverse, most;
    int shift;
};

static struct divisor divisor_of(uint64_t step)
{
    int shift = __builtin_ctzll(step);
    uint64_t odd = step >> shift, inverse = odd;
    while (odd * inverse != 1)
        inverse *= 2 - odd * inverse;
    return (struct divisor){step, inverse, UINT64_MAX / step, shift};
}

static uint64_t divide(uint64_t number, const struct divisor *divisor)
{
    uint64_t product = number * divisor->inverse;
    return product >> divisor->shift | product << (-divisor->shift & 63);
}

/* With a step, days and whole numbers kept as doubles get small codes too. */
static void code_numbers(const uint64_t *keys, struct chunk *chunk, uint64_t *codes)
{
    uint64_t base = UINT64_MAX;
    struct divisor divisor = {.inverse = 1};
    EACH_SLOT (slot, &chunk->rows)
        base = MIN(base, keys[slot]);
    EACH_SLOT (slot, &chunk->rows) {
        codes[slot] = keys[slot] - base;
        if (divide(codes[slot], &divisor) > divisor.most)
            divisor = divisor_of(greatest_divisor(codes[slot], divisor.step));
    }
    for (size_t slot = 0; divisor.step > 1 && slot < CHUNK_ROWS; slot++)
        codes[slot] = divide(codes[slot], &divisor);
    chunk->base = base;
    chunk->step = MAX(divisor.step, UINT64_C(1));
}

size_t chunk_draft_encode(const struct chunk_draft *draft, char *page)
{
    struct chunk chunk = draft->chunk;
    uint64_t codes[CHUNK_ROWS] = {0};
    if (!count_bits(&chunk.rows, MASK_WORDS))
        return 0;
    chunk.dictionary.count = draft->text_count;
    if (!attribute_is_text(chunk.attribute))
        code_numbers(draft->values, &chunk, codes);
    else
        EACH_SLOT (slot, &chunk.rows)
            codes[slot] = draft->values[slot];
    return chunk_encode(&chunk, codes, draft->texts, page);
}
