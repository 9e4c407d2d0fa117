#include "store/query/rank.h"

#include "core/query/text_sort.h"
#include "store/query/parents.h"
#include "store/query/values.h"

enum { FEW_ROWS = 64 };

struct ranking {
    struct view *view;
    struct task *task;
    struct wanted wanted;
    uint64_t flip; /* makes a rising key into one for the wanted direction */
    struct keyed *items;
    struct rowlist rows; /* for each item, the row that has its value, or 0 */
};

static bool take_value(void *context, struct bytes fragment)
{
    *(struct bytes *)context = fragment;
    return true;
}

/* Bytes that sort as values of any kind do: the kind, and then the text or the key. */
static bool spell_value(struct task *task, const struct value *value, struct sort_text *spelt)
{
    char key[8];
    store_be64(key, value_key(value));
    struct bytes content = value->kind == KIND_TEXT ? value->text : (struct bytes){key, sizeof key};
    if (content.len >= UINT32_MAX)
        return fail(task, ERR_LIMIT, "A text of more than 4 GiB cannot be sorted");
    char *bytes = task_alloc(task, content.len + 1, 1);
    if (!bytes)
        return false;
    bytes[0] = (char)value->kind;
    memcpy(bytes + 1, content.ptr, content.len);
    *spelt = (struct sort_text){.ptr = bytes, .len = (uint32_t)content.len + 1};
    return true;
}

/* Reads each row once and in rising order. Leaves the position of its text in each item's key. */
static bool read_values(const struct ranking *ranking, const struct path *path,
                        struct text_sort *sort)
{
    struct task *task = ranking->task, *scratch = task_scratch(task);
    struct keyed *by_row = task_alloc(task, 2 * ranking->rows.count, sizeof *by_row);
    if (!scratch || !by_row)
        return false;
    for (uint32_t i = 0; i < ranking->rows.count; i++)
        by_row[i] = (struct keyed){ranking->rows.ids[i], i};
    radix_sort(by_row, by_row + ranking->rows.count, ranking->rows.count);

    struct row_reader reader = row_reader_open(ranking->view->txn, path_origin(path));
    for (size_t i = 0; i < ranking->rows.count && task_may_continue(task, i); i++) {
        if (!i || by_row[i].key != by_row[i - 1].key) {
            struct bytes fragment = NO_BYTES;
            struct value value;
            task_rewind(scratch);
            path_each_value(ranking->view, &reader, scratch, path, (uint32_t)by_row[i].key,
                            take_value, &fragment);
            if (value_from_fragment(scratch, path->attribute->type, fragment, &value))
                spell_value(task, &value, &sort->texts[sort->count++]);
        }
        ranking->items[by_row[i].item].key = sort->count - 1;
    }
    row_reader_close(&reader);
    return !task_failed(task);
}

/* The slowest way, which always works. */
static bool rank_by_rows(const struct ranking *ranking, const struct path *path)
{
    struct text_sort sort = {
        .texts = task_alloc(ranking->task, ranking->rows.count, sizeof *sort.texts)};
    const struct keyed *order =
        sort.texts && read_values(ranking, path, &sort) ? text_sort(ranking->task, &sort) : NULL;
    if (!order)
        return false;
    for (size_t i = 0; i < sort.count; i++)
        sort.texts[order[i].item].row = (uint32_t)order[i].key;
    for (size_t i = 0; i < ranking->rows.count; i++)
        ranking->items[i].key = sort.texts[ranking->items[i].key].row ^ ranking->flip;
    return true;
}

/* False if a number has the key of null, as the least of all integers does. */
static bool rank_numbers(const struct ranking *ranking, const struct column *column)
{
    bool are_apart = true;
    for (size_t i = 0; i < ranking->rows.count; i++) {
        uint32_t row = ranking->rows.ids[i];
        const struct chunk *chunk = column_find(column, row);
        uint64_t key = chunk ? chunk_key(chunk, row % CHUNK_ROWS) : 0;
        are_apart &= key || !chunk;
        ranking->items[i].key = key ^ ranking->flip;
    }
    return are_apart;
}

static bool rank_texts(const struct ranking *ranking, const struct column *column)
{
    struct text_order order;
    if (!text_order_of(ranking->view->txn, ranking->task, column, ranking->wanted, &order))
        return false;
    uint64_t beyond = ranking->wanted.descending ? 1 : order.firsts.count + 2;
    for (size_t i = 0; i < ranking->rows.count; i++) {
        uint32_t row = ranking->rows.ids[i];
        const struct chunk *chunk = column_find(column, row);
        uint64_t rank = chunk ? text_order_rank(&order, column, chunk, row) : 0;
        ranking->items[i].key = (!chunk                ? 0
                                 : rank == RANK_BEYOND ? beyond
                                                       : rank + 2) ^
                                ranking->flip;
    }
    return true;
}

static bool rank_own(const struct ranking *ranking, const struct path *path)
{
    if (ranking->rows.count <= FEW_ROWS || !path_is_plain(path))
        return rank_by_rows(ranking, path);
    const rowset *rows = rowset_of_list(ranking->task, ranking->rows);
    struct column column;
    if (!rows || !column_load(ranking->view->txn, ranking->task, path->attribute, rows, &column))
        return false;
    return attribute_is_text(path->attribute)
               ? rank_texts(ranking, &column)
               : rank_numbers(ranking, &column) || rank_by_rows(ranking, path);
}

static void forget_hidden(const struct ranking *ranking, const struct dataclass *dataclass)
{
    const rowset *visible = view_filtered(ranking->view, dataclass);
    for (size_t i = 0; visible && i < ranking->rows.count; i++)
        if (!roaring_bitmap_contains(visible, ranking->rows.ids[i]))
            ranking->rows.ids[i] = 0;
}

/* As parents_find. */
static bool compute_parents(const struct ranking *ranking, const struct attribute *relation)
{
    struct task *scratch = task_scratch(ranking->task);
    uint32_t *ids = ranking->rows.ids;
    for (size_t i = 0; scratch && i < ranking->rows.count && !task_failed(scratch); i++) {
        struct row row;
        task_rewind(scratch);
        bool found = row_get(ranking->view->txn, relation->owner, ids[i], &row) &&
                     view_follow(ranking->view, scratch, relation, &row);
        ids[i] = found ? row.id : 0;
    }
    return !task_failed(ranking->task);
}

bool rank_rows(struct view *view, struct task *task, struct path path, struct wanted wanted,
               struct keyed *items, size_t count)
{
    struct ranking ranking = {.view = view,
                              .task = task,
                              .wanted = wanted,
                              .flip = wanted.descending ? UINT64_MAX : 0,
                              .items = items,
                              .rows = {task_alloc(task, count, sizeof(uint32_t)), count}};
    if (!ranking.rows.ids)
        return false;
    for (size_t i = 0; i < count; i++)
        ranking.rows.ids[i] = items[i].item;
    forget_hidden(&ranking, path_origin(&path));
    /* Related entities are ranked in place of the rows, and only once each. */
    for (; path.step_count; path.steps++, path.step_count--) {
        const struct attribute *relation = path.steps->relation;
        if (!(relation->computed ? compute_parents(&ranking, relation)
                                 : parents_find(view->txn, task, relation, ranking.rows)))
            return false;
        forget_hidden(&ranking, relation->target);
    }
    return rank_own(&ranking, &path);
}
