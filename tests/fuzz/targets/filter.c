/* Filters: parsed, planned and run. After a line break come the $params; a break alone makes * a
 * wildcard.
 *
 * A few entities at a time are always judged by their rows, and all at once by indexes and columns.
 * Both ways must find the same. */
#include "core/query/filter.h"
#include "core/query/plan.h"
#include "core/value/text.h"
#include "store/query/query.h"
#include "tests/fuzz/support/database.h"

enum { FEW = 24 };

static bool run(const struct selection *source, const struct query *query, struct rowlist *found)
{
    const struct selection *result = source ? query_run(source, query) : NULL;
    return result && selection_page(result, 0, result->count, found);
}

static struct bytes describe(struct task *task, struct rowlist list)
{
    struct buf out = buf_make(task);
    for (size_t i = 0; i < list.count; i++)
        buf_printf(&out, "%u ", list.ids[i]);
    return buf_bytes(&out);
}

static bool run_in_parts(const struct selection *all, const struct filter *filter,
                         const struct condition *plan, struct rowlist *found)
{
    struct task *task = all->txn->task;
    rowset *matches = rowset_new(task);
    for (size_t skip = 0; skip < all->count; skip += FEW) {
        struct rowlist part;
        if (!selection_page(all, skip, FEW, &part) ||
            !run(selection_of_list(all->txn, all->dataclass, part),
                 &(struct query){plan, .limit = SIZE_MAX}, &part))
            return false;
        for (size_t i = 0; i < part.count; i++)
            rowset_add(matches, part.ids[i]);
    }
    return run(selection_of_rows(all->txn, all->dataclass, matches),
               &(struct query){.order = filter->order, .limit = SIZE_MAX}, found);
}

static bool check_filter(struct txn *txn, struct scope scope, const struct filter_source *source)
{
    struct task *task = txn->task;
    struct filter filter;
    const struct condition *plan = NULL;
    if (!filter_parse(task, scope, source, &filter) ||
        (filter.condition && !(plan = plan_build(task, filter.condition))))
        return false;

    struct rowlist at_once, in_parts;
    const struct selection *all = selection_all(txn, scope.dataclass);
    if (!run(all, &(struct query){plan, filter.order, .limit = SIZE_MAX}, &at_once) ||
        !run_in_parts(all, &filter, plan, &in_parts))
        return false;
    CHECK_SAME(describe(task, at_once), describe(task, in_parts));
    return true;
}

void fuzz(struct task *task, struct bytes input)
{
    if (!text_is_valid(input))
        return;
    struct store *store = database_fresh();
    struct filter_source source = {.text = exact_copy(task, bytes_cut(&input, '\n')),
                                   .star_is_wildcard = input.ptr && !input.len};
    if (input.len) {
        source.params = json_parse(task, input);
        if (!accepted(task, source.params) || source.params->type != JSON_ARRAY)
            return;
    }

    static const char *const names[] = {"Employee", "Company"};
    for (size_t i = 0; i < COUNT(names); i++) {
        task_start_clock(task);
        struct txn *txn = store_begin_read(store, task);
        MUST(task, txn);
        struct scope scope = {model_dataclass(txn->model, bytes_of(names[i])),
                              roles_guest(database_service()->roles)};
        accepted(task, check_filter(txn, scope, &source));
        txn_abort(txn);
    }
}
