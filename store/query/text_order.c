/* Each chunk's dictionary is in order already, so only its first few texts can be among the first
 * of all. A sample of the chunks sets a bar, and the others give only what is not past that. The
 * texts so gathered are sorted together. */
#include "store/query/text_order.h"

#include <math.h>

#include "core/base/word.h"
#include "core/query/text_sort.h"

enum {
    LEAST_KEPT = 16,
    MOST_KEPT = 256,
    MOST_RECENT_BITS = 14,
    USUAL_LENGTH = 40,
    LARGEST_SLAB = 64 << 20
};

struct gathering {
    struct task *task, *scratch;
    const struct attribute *attribute;
    struct row_reader reader;
    struct wanted wanted;
    struct bytes bar; /* or absent */

    size_t cut_length; /* longer texts are read again if they tie that far */
    struct buf texts;  /* of struct sort_text */
    struct recent {
        uint32_t hash, position;
    } * recent;
    unsigned recent_bits;
    char *room;
    size_t room_size, slab_size;
};

static size_t text_count(const struct gathering *gathering)
{
    return BUF_COUNT(&gathering->texts, struct sort_text);
}

/* Side by side in large slabs, which get huge pages: a sort reads them in no order. */
static const char *keep_text(struct gathering *gathering, struct bytes text)
{
    if (!gathering->room || gathering->room_size < text.len) {
        gathering->room_size = gathering->slab_size;
        if (!(gathering->room = task_alloc(gathering->task, gathering->slab_size, 1)))
            return NULL;
    }
    const char *kept = memmove(gathering->room, text.ptr, text.len);
    gathering->room += text.len;
    gathering->room_size -= text.len;
    return kept;
}

/* Returns its position. Most repeats are noticed, which spares memory and sorting. */
static uint32_t add_text(struct gathering *gathering, struct bytes text, uint32_t row)
{
    text.len = MIN(text.len, gathering->cut_length);
    uint32_t hash = (uint32_t)word_hash(text, 32), position = (uint32_t)text_count(gathering);
    struct recent *recent = &gathering->recent[hash >> (32 - gathering->recent_bits)];
    if (recent->hash == hash && recent->position < position && text.len < gathering->cut_length) {
        const struct sort_text *same =
            BUF_ITEMS(&gathering->texts, struct sort_text) + recent->position;
        if (bytes_equal(text, (struct bytes){same->ptr, same->len}))
            return recent->position;
    }
    struct sort_text added = {keep_text(gathering, text), (uint32_t)text.len, row};
    if (added.ptr)
        BUF_PUSH(&gathering->texts, added);
    *recent = (struct recent){hash, position};
    return position;
}

static bool read_text(struct gathering *gathering, uint32_t row, struct bytes *text)
{
    task_rewind(gathering->scratch);
    return chunk_read_text(&gathering->reader, gathering->scratch, gathering->attribute, row, text);
}

static bool complete_text(void *context, struct sort_text *cut)
{
    struct gathering *gathering = context;
    struct bytes text;
    if (!read_text(gathering, cut->row, &text))
        return false;
    if (text.len > UINT32_MAX)
        return fail(gathering->task, ERR_LIMIT, "A text of more than 4 GiB cannot be sorted");
    cut->len = (uint32_t)text.len;
    return (cut->ptr = task_copy(gathering->task, text)) != NULL;
}

static struct mask rows_within_bar(const struct gathering *gathering, const struct chunk *chunk)
{
    if (!gathering->bar.ptr)
        return chunk->rows;
    struct mask rows = {0};
    struct dictionary_place place = dictionary_find(&chunk->dictionary, gathering->bar);
    if (gathering->wanted.descending)
        chunk_match_codes(chunk, place.from, UINT64_MAX, &rows);
    else if (place.to)
        chunk_match_codes(chunk, 0, place.to - 1, &rows);
    return rows;
}

/* Sets `firsts`, by code, to the first row of each text that may be wanted, and leaves it 0 for the
 * others. */
static void choose_texts(const struct gathering *gathering, const struct chunk *chunk,
                         const struct mask *rows, uint32_t *firsts)
{
    EACH_SLOT (slot, rows) {
        uint32_t *first = &firsts[chunk_code(chunk, slot)];
        *first = *first ? *first : chunk->first_row + (uint32_t)slot;
    }
    size_t count = chunk->dictionary.count;
    for (size_t i = 0, chosen = 0; gathering->wanted.count < count && i < count; i++) {
        uint32_t *first = &firsts[gathering->wanted.descending ? count - 1 - i : i];
        chosen += *first != 0;
        *first = chosen <= gathering->wanted.count ? *first : 0;
    }
}

/* Gives the position in `texts` of each of the chunk's codes; NULL if none is wanted. */
static uint32_t *gather_chunk(struct gathering *gathering, const struct chunk *chunk)
{
    struct mask rows = rows_within_bar(gathering, chunk), cut = {0};
    size_t count = chunk->dictionary.count;
    uint32_t *positions = count_bits(&rows, MASK_WORDS)
                              ? task_alloc(gathering->task, count, sizeof *positions)
                              : NULL;
    if (!positions)
        return NULL;
    uint32_t firsts[CHUNK_ROWS] = {0};
    choose_texts(gathering, chunk, &rows, firsts);

    struct dictionary_reader reader = {.dictionary = &chunk->dictionary};
    for (size_t code = 0; code < count; code++) {
        positions[code] = RANK_BEYOND;
        if (firsts[code] && dictionary_is_cut(&chunk->dictionary, code))
            mask_add(&cut, firsts[code] % CHUNK_ROWS);
        else if (firsts[code])
            positions[code] =
                add_text(gathering, dictionary_read(&reader, code).text, firsts[code]);
    }
    EACH_SLOT (slot, &cut) {
        struct bytes text;
        uint32_t row = chunk->first_row + (uint32_t)slot;
        if (!read_text(gathering, row, &text))
            return NULL;
        positions[chunk_code(chunk, slot)] = add_text(gathering, text, row);
    }
    return positions;
}

static struct keyed *sort_texts(struct gathering *gathering)
{
    struct text_sort sort = {.texts = BUF_ITEMS(&gathering->texts, struct sort_text),
                             .count = text_count(gathering),
                             .cut_length = gathering->cut_length,
                             .complete = complete_text,
                             .context = gathering};
    return task_failed(gathering->task) ? NULL : text_sort(gathering->task, &sort);
}

static bool start(struct gathering *gathering, size_t most_texts)
{
    uint64_t room_each = gathering->task->limits->request_memory / 4 / (most_texts + 1);
    gathering->cut_length = (size_t)MAX(MIN(room_each, (uint64_t)MOST_KEPT), (uint64_t)LEAST_KEPT);
    gathering->texts = buf_make(gathering->task);
    gathering->slab_size =
        MIN(most_texts * MIN(gathering->cut_length, (size_t)USUAL_LENGTH) + MOST_KEPT,
            (size_t)LARGEST_SLAB);
    gathering->recent_bits = word_bits_for(most_texts, MOST_RECENT_BITS);
    gathering->recent =
        NEW_ARRAY(gathering->task, struct recent, (size_t)1 << gathering->recent_bits);
    return gathering->recent != NULL;
}

/* The sample costs 1 / stride of all, and lets about stride times the wanted ones through. */
static bool set_bar(struct gathering *gathering, const struct column *column, size_t most_texts)
{
    size_t wanted = gathering->wanted.count,
           stride = (size_t)sqrt((double)most_texts / (double)wanted);
    if (stride < 3)
        return true;
    if (!start(gathering, most_texts / stride))
        return false;
    for (size_t i = stride / 2; i < column->count && !task_failed(gathering->task); i += stride)
        gather_chunk(gathering, &column->chunks[i]);
    size_t count = text_count(gathering);
    const struct keyed *order = sort_texts(gathering);
    if (!order || !count || order[count - 1].key + 1 < wanted)
        return order != NULL;

    uint64_t rank = gathering->wanted.descending ? order[count - 1].key + 1 - wanted : wanted - 1;
    while (order->key != rank)
        order++;
    struct sort_text bar = BUF_ITEMS(&gathering->texts, struct sort_text)[order->item];
    bool is_whole = bar.len != gathering->cut_length || complete_text(gathering, &bar);
    gathering->bar = (struct bytes){bar.ptr, bar.len};
    return is_whole;
}

/* Turns the positions in `order->ranks` into ranks. */
static bool rank_texts(struct gathering *gathering, const struct column *column,
                       struct text_order *order)
{
    size_t count = text_count(gathering);
    const struct keyed *sorted = sort_texts(gathering);
    uint32_t *rank_at = sorted ? task_alloc(gathering->task, count, sizeof *rank_at) : NULL;
    if (!rank_at || !(order->firsts.ids = task_alloc(gathering->task, count, sizeof(uint32_t))))
        return false;
    const struct sort_text *texts = BUF_ITEMS(&gathering->texts, struct sort_text);
    for (size_t i = 0; i < count; i++)
        rank_at[sorted[i].item] = (uint32_t)sorted[i].key;
    for (size_t i = count; i-- > 0;)
        order->firsts.ids[rank_at[i]] = texts[i].row;
    order->firsts.count = count ? sorted[count - 1].key + 1 : 0;

    for (size_t i = 0; i < column->count; i++)
        for (size_t code = 0; order->ranks[i] && code < column->chunks[i].dictionary.count; code++)
            if (order->ranks[i][code] != RANK_BEYOND)
                order->ranks[i][code] = rank_at[order->ranks[i][code]];
    return true;
}

bool text_order_of(struct txn *txn, struct task *task, const struct column *column,
                   struct wanted wanted, struct text_order *order)
{
    *order = (struct text_order){.ranks = NEW_ARRAY(task, uint32_t *, column->count)};
    if (!order->ranks || !column->count || !wanted.count)
        return order->ranks != NULL;
    size_t most_texts = 0;
    for (const struct chunk *chunk = column->chunks; chunk < column->chunks + column->count;
         chunk++)
        most_texts +=
            MIN(MIN(count_bits(&chunk->rows, MASK_WORDS), chunk->dictionary.count), wanted.count);

    struct gathering gathering = {.task = task,
                                  .scratch = task_scratch(task),
                                  .attribute = column->chunks->attribute,
                                  .reader = row_reader_open(txn, column->chunks->attribute->owner),
                                  .wanted = wanted};
    if (!gathering.scratch || !set_bar(&gathering, column, most_texts) ||
        !start(&gathering, most_texts))
        return false;
    for (size_t i = 0; i < column->count && task_may_continue(task, i); i++)
        order->ranks[i] = gather_chunk(&gathering, &column->chunks[i]);
    bool is_ranked = rank_texts(&gathering, column, order);
    row_reader_close(&gathering.reader);
    return is_ranked;
}
