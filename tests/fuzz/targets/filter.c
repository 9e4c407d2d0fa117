/* Filters: parsed, planned and run. After a line break come the $params; a break alone makes * a
 * wildcard.
 *
 * A few entities at a time are always judged by their rows, and all at once by indexes and columns.
 * Both ways must find the same. */
#include "core/value/text.h"
#include "store/datastore/internal.h"
#include "store/datastore/query.h"
#include "tests/fuzz/support/database.h"

enum { FEW = 24 };

static bool run(const struct selection *source, const struct query *query, struct rowlist *found)
{
    const struct selection *result = selection_query(source, query);
    return result && members_slice(result, 0, result->count, found);
}

static struct bytes describe(struct task *task, struct rowlist list)
{
    struct buf out = buf_make(task);
    for (size_t i = 0; i < list.count; i++)
        buf_printf(&out, "%u ", list.ids[i]);
    return buf_bytes(&out);
}

static bool run_in_parts(const struct selection *all, const struct query *query,
                         struct rowlist *found)
{
    struct task *task = all->datastore->task;
    rowset *matches = rowset_new(task);
    for (size_t skip = 0; skip < all->count; skip += FEW) {
        struct rowlist part;
        if (!members_slice(all, skip, FEW, &part) ||
            !run(members_of_list(all->datastore, all->dataclass, part),
                 &(struct query){all->dataclass, .plan = query->plan, .top_k = SIZE_MAX}, &part))
            return false;
        for (size_t i = 0; i < part.count; i++)
            rowset_add(matches, part.ids[i]);
    }
    return run(members_of_bitmap(all->datastore, all->dataclass, matches),
               &(struct query){all->dataclass, .order = query->order, .top_k = SIZE_MAX}, found);
}

struct trial {
    const char *dataclass;
    const struct filter_source *source;
};

static bool check_filter(struct datastore *datastore, void *context)
{
    const struct trial *trial = context;
    struct task *task = datastore->task;
    const struct dataclass *dataclass = datastore_dataclass(datastore, bytes_of(trial->dataclass));
    struct query query;
    MUST(task, dataclass);
    if (!query_parse(datastore, dataclass, trial->source, NO_BYTES, &query))
        return false;

    struct rowlist at_once, in_parts;
    const struct selection *all = selection_all(datastore, dataclass);
    MUST(task, all);
    if (!run(all, &query, &at_once) || !run_in_parts(all, &query, &in_parts))
        return false;
    CHECK_SAME(describe(task, at_once), describe(task, in_parts));
    return true;
}

void fuzz(struct task *task, struct bytes input)
{
    if (!text_is_valid(input))
        return;
    database_fresh();
    struct filter_source source = {.text = exact_copy(task, bytes_cut(&input, '\n')),
                                   .star_is_wildcard = input.ptr && !input.len};
    if (input.len) {
        source.params = json_parse(task, input);
        if (!accepted(task, source.params) || source.params->type != JSON_ARRAY)
            return;
    }

    static const char *const names[] = {"Employee", "Company"};
    struct actor guest;
    MUST(task, actor_init(&guest, database_service(), task, (struct client){0}, BYTES("here")));
    struct datastore datastore = datastore_open(&guest);
    for (size_t i = 0; i < COUNT(names); i++)
        accepted(task, datastore_read(&datastore, READ_ENTITIES, check_filter,
                                      &(struct trial){names[i], &source}));
}
