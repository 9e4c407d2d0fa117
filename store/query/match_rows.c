/* Answers a condition by reading each candidate row. It is the slowest way, and always works. */
#include "store/data/row.h"
#include "store/query/match.h"
#include "store/query/prefilter.h"

struct subject {
    struct view *view;
    struct task *task;
    const struct row *row;
    struct bytes element; /* that the nearest EACH stands on */
    const struct condition *condition;
};

static bool holds(struct subject subject, const struct condition *condition);

static bool decode(struct subject *subject, struct bytes fragment, struct value *value)
{
    return value_from_fragment(subject->task, subject->condition->predicate->type, fragment, value);
}

static bool value_holds(void *context, struct bytes fragment)
{
    struct subject *subject = context;
    struct value value;
    if (subject->condition->predicate->form == PREDICATE_NULL)
        return (fragment.len == 0) != subject->condition->predicate->negated;
    return decode(subject, fragment, &value) &&
           predicate_holds(subject->task, subject->condition->predicate, &value) &&
           predicate_has_spelling(subject->condition->predicate, fragment);
}

static bool value_matches(void *context, struct bytes fragment)
{
    struct subject *subject = context;
    struct value value;
    return decode(subject, fragment, &value) &&
           predicate_matches(subject->task, subject->condition->predicate, &value);
}

static bool element_holds(void *context, struct bytes element)
{
    struct subject inner = *(struct subject *)context;
    inner.element = element;
    return task_failed(inner.task) || (element.len && holds(inner, inner.condition->first));
}

static bool is_array(void *context, struct bytes fragment)
{
    (void)context;
    return fragment.len && fragment.ptr[0] == '[';
}

/* list[] != x means that there is a list, and none of it equals x. */
static bool none_equals(struct subject *subject, struct bytes start, const struct path *path)
{
    size_t to_array = 0;
    while (path->properties[to_array].name.ptr)
        to_array++;
    return properties_any(subject->task, start, path->properties, to_array, is_array, NULL) &&
           !properties_any(subject->task, start, path->properties, path->property_count,
                           value_matches, subject);
}

static bool holds(struct subject subject, const struct condition *condition)
{
    if (condition->kind == CONDITION_AND || condition->kind == CONDITION_OR) {
        bool decisive = condition->kind == CONDITION_OR;
        EACH_CHILD (child, condition)
            if (holds(subject, child) == decisive)
                return decisive;
        return !decisive;
    }

    const struct path *path = &condition->path;
    const struct predicate *predicate = condition->predicate;
    struct bytes start = path->attribute
                             ? view_value(subject.view, subject.task, path->attribute, subject.row)
                             : subject.element;
    subject.condition = condition;
    if (!task_may_spend(subject.task, start.len))
        return false;
    if (predicate && predicate->negated && predicate->form == PREDICATE_VALUES &&
        path_has_elements(path))
        return none_equals(&subject, start, path);
    return properties_any(subject.task, start, path->properties, path->property_count,
                          predicate ? value_holds : element_holds, &subject);
}

/* The rows `within`, or all of them. */
struct pass {
    struct task *task;
    struct row_reader reader;
    const rowset *within;
    roaring_uint32_iterator_t each;
    size_t turn;
    struct row row;
};

static struct pass pass_start(struct txn *txn, struct task *task, const struct condition *condition,
                              const rowset *within)
{
    struct pass pass = {.task = task,
                        .reader = row_reader_open(txn, condition->path.attribute->owner),
                        .within = within};
    if (within)
        pass.each = rowset_iterator(within);
    return pass;
}

static bool pass_next(struct pass *pass)
{
    bool read = false;
    if (task_may_continue(pass->task, pass->turn++)) {
        read = !pass->within && row_read_after(&pass->reader, pass->row.id, &pass->row);
        for (; !read && pass->each.has_value; rowset_advance(&pass->each))
            read = row_read(&pass->reader, pass->each.current_value, &pass->row);
    }
    if (!read)
        row_reader_close(&pass->reader);
    return read;
}

/* `view` is needed only for a computed attribute. */
static rowset *try_each(struct txn *txn, struct view *view, struct task *task,
                        const struct condition *condition, const rowset *within)
{
    struct task *scratch = task_scratch(task);
    rowset *found = scratch ? rowset_new(task) : NULL;
    if (!found)
        return NULL;
    for (struct pass pass = pass_start(txn, task, condition, within); pass_next(&pass);) {
        if (holds((struct subject){.view = view, .task = scratch, .row = &pass.row}, condition))
            rowset_add(found, pass.row.id);
        task_rewind(scratch);
    }
    return task_failed(task) ? NULL : found;
}

rowset *match_rows(struct txn *txn, struct task *task, const struct condition *condition,
                   const rowset *within)
{
    struct prefilter *prefilter = prefilter_open(task, condition);
    if (prefilter) {
        for (struct pass pass = pass_start(txn, task, condition, within); pass_next(&pass);)
            prefilter_add(prefilter, &pass.row);
        within = prefilter_finish(prefilter);
    }
    return try_each(txn, NULL, task, condition, within);
}

rowset *match_computed(struct view *view, struct task *task, const struct condition *condition,
                       const rowset *within)
{
    return try_each(view->txn, view, task, condition, within);
}
