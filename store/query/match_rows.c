#include "core/value/text.h"
#include "store/data/row.h"
#include "store/query/match.h"

struct subject {
    struct task *task;
    const struct row *row;
    struct bytes element; /* that the nearest EACH stands on */
    const struct condition *condition;
};

static bool holds(struct subject subject, const struct condition *condition);

static bool decode(struct subject *subject, struct bytes fragment, struct value *value)
{
    return value_from_fragment(subject->task, subject->condition->test->type, fragment, value);
}

static bool value_holds(void *context, struct bytes fragment)
{
    struct subject *subject = context;
    struct value value;
    return decode(subject, fragment, &value) &&
           test_holds(subject->task, subject->condition->test, &value);
}

static bool value_matches(void *context, struct bytes fragment)
{
    struct subject *subject = context;
    struct value value;
    return decode(subject, fragment, &value) &&
           test_matches(subject->task, subject->condition->test, &value);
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
    return properties_any(start, path->properties, to_array, is_array, NULL) &&
           !properties_any(start, path->properties, path->property_count, value_matches, subject);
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
    const struct test *test = condition->test;
    struct bytes start =
        path->attribute ? row_value(subject.row, path->attribute) : subject.element;
    subject.condition = condition;
    if (!task_may_spend(subject.task, start.len))
        return false;
    if (test && test->negated && test->form == TEST_VALUES && path_has_elements(path))
        return none_equals(&subject, start, path);
    return properties_any(start, path->properties, path->property_count,
                          test ? value_holds : element_holds, &subject);
}

enum { SHORT_TEXT = 128 };

/* Only a speed-up: most strings can be folded straight from the row, without allocating. */
static bool fold_short_string(struct bytes fragment, char room[SHORT_TEXT], struct bytes *folded)
{
    return fragment.len >= 2 && fragment.len <= SHORT_TEXT && !bytes_has(fragment, '\\') &&
           text_fold_simply(bytes_slice(fragment, 1, fragment.len - 1), room, folded);
}

static bool row_holds(const struct subject *subject, const struct condition *condition)
{
    const struct path *path = &condition->path;
    char room[SHORT_TEXT];
    struct value text = {.kind = KIND_TEXT};
    if (condition->test && condition->test->type == TYPE_STRING && !path->property_count &&
        fold_short_string(row_value(subject->row, path->attribute), room, &text.text))
        return test_holds(subject->task, condition->test, &text);

    bool result = holds(*subject, condition);
    task_rewind(subject->task);
    return result;
}

static bool read_next(struct row_reader *reader, roaring_uint32_iterator_t *each, struct row *row)
{
    if (!each)
        return row_read_after(reader, row->id, row);
    bool read = false;
    for (; !read && each->has_value; roaring_advance_uint32_iterator(each))
        read = row_read(reader, each->current_value, row);
    return read;
}

rowset *match_rows(struct txn *txn, struct task *task, const struct condition *condition,
                   const rowset *within)
{
    struct row row = {0};
    struct subject subject = {.task = task_scratch(task), .row = &row};
    rowset *found = subject.task ? rowset_new(task) : NULL;
    if (!found)
        return NULL;

    struct row_reader reader = row_reader_open(txn, condition->path.attribute->owner);
    roaring_uint32_iterator_t each = rowset_iterator(within ? within : found);
    for (size_t turn = 0;
         task_may_continue(task, turn) && read_next(&reader, within ? &each : NULL, &row); turn++) {
        if (row_holds(&subject, condition))
            rowset_add(found, row.id);
    }
    row_reader_close(&reader);
    return task_failed(task) ? NULL : found;
}
