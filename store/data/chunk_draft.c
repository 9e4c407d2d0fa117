#include "store/data/chunk_draft.h"

#include "core/query/text_sort.h"
#include "store/data/signature.h"

bool chunk_draft_copy(struct chunk_draft *draft, const struct chunk *chunk)
{
    draft->chunk = *chunk;
    EACH_SLOT (slot, &chunk->rows)
        draft->values[slot] = chunk_key(chunk, slot);

    draft->text_count = chunk->dictionary.count;
    struct dictionary_reader reader = {.dictionary = &chunk->dictionary};
    for (size_t i = 0; i < draft->text_count; i++) {
        draft->texts[i] = dictionary_read(&reader, i);
        if (!(draft->texts[i].text.ptr = task_copy(draft->task, draft->texts[i].text)))
            return false;
    }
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

static void shift_texts(struct chunk_draft *draft, size_t from, size_t to)
{
    memmove(&draft->texts[to], &draft->texts[from],
            (draft->text_count - from) * sizeof *draft->texts);
    draft->text_count += to - from;
    for (size_t slot = 0; slot < CHUNK_ROWS; slot++)
        draft->values[slot] += draft->values[slot] >= from ? (uint64_t)to - from : 0;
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
        *(order < 0 ? &high : &low) = *position + (order > 0);
    }
    shift_texts(draft, low, low + 1);
    struct bytes kept = bytes_slice(text, 0, MIN(text.len, (size_t)DICTIONARY_LONGEST));
    kept.ptr = task_copy(draft->task, kept);
    draft->texts[ *position = low] = (struct beginning){kept, kept.len < text.len};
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

bool chunk_draft_set(struct chunk_draft *draft, size_t slot, struct bytes fragment)
{
    bool had_text = draft->text_count && mask_has(&draft->chunk.rows, slot);
    mask_remove(&draft->chunk.rows, slot);
    if (had_text && !row_with(draft, draft->values[slot]))
        shift_texts(draft, draft->values[slot] + 1, draft->values[slot]);
    return !fragment.len || add_value(draft, draft->task, slot, fragment);
}

static bool is_short(struct bytes fragment)
{
    return fragment.len <= DICTIONARY_LONGEST;
}

static bool sort_short_texts(struct chunk_draft *draft, const struct row *rows, size_t count)
{
    const struct attribute *attribute = draft->chunk.attribute;
    struct sort_text texts[CHUNK_ROWS];
    struct text_sort sort = {.texts = texts};
    for (size_t i = 0; i < count; i++) {
        struct bytes fragment = row_value(&rows[i], attribute);
        struct value value;
        if (!fragment.len || !is_short(fragment))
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
        if (!fragment.len || (is_text && is_short(fragment)))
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

/* With a step, days and whole numbers kept as doubles get small codes too. */
static void code_numbers(const uint64_t *keys, struct chunk *chunk, uint64_t *codes)
{
    uint64_t base = UINT64_MAX, step = 0;
    EACH_SLOT (slot, &chunk->rows)
        base = MIN(base, keys[slot]);
    EACH_SLOT (slot, &chunk->rows) {
        codes[slot] = keys[slot] - base;
        step = step == 1 ? 1 : greatest_divisor(codes[slot], step);
    }
    for (size_t slot = 0; step > 1 && slot < CHUNK_ROWS; slot++)
        codes[slot] /= step;
    chunk->base = base;
    chunk->step = MAX(step, UINT64_C(1));
}

/* Leaves out the texts that no row has any more. */
static void code_texts(const struct chunk_draft *draft, struct chunk *chunk, uint64_t *codes,
                       struct beginning *entries)
{
    uint16_t code_of[COUNT(draft->texts)] = {0}, count = 0;
    EACH_SLOT (slot, &chunk->rows)
        code_of[draft->values[slot]] = true;
    for (size_t i = 0; i < draft->text_count; i++) {
        bool is_used = code_of[i];
        entries[code_of[i] = count] = draft->texts[i];
        count += is_used;
    }
    EACH_SLOT (slot, &chunk->rows)
        codes[slot] = code_of[draft->values[slot]];
    chunk->dictionary.count = count;
}

size_t chunk_draft_encode(const struct chunk_draft *draft, char *page)
{
    struct chunk chunk = draft->chunk;
    uint64_t codes[CHUNK_ROWS] = {0};
    struct beginning entries[COUNT(draft->texts)];
    if (!count_bits(&chunk.rows, MASK_WORDS))
        return 0;
    if (attribute_is_text(chunk.attribute))
        code_texts(draft, &chunk, codes, entries);
    else
        code_numbers(draft->values, &chunk, codes);
    return chunk_encode(&chunk, codes, entries, page);
}
