/* What script_load declares, and what code_bind makes of it. */
#include "tests/unit/unit.h"

#include "store/script/script.h"

/* Deleting a Shelf cascades to its books, and from those to their loans. Members are apart. */
static const char library[] =
    "{'dataClasses':["
    "{'name':'Shelf','key':[{'name':'ID'}],'attributes':[{'name':'ID','type':'long'}]},"
    "{'name':'Book','key':[{'name':'ID'}],'attributes':[{'name':'ID','type':'long'},"
    " {'name':'shelf','kind':'relatedEntity','type':'Shelf','onDelete':'cascade'}]},"
    "{'name':'Member','exposed':false,'key':[{'name':'ID'}],"
    " 'attributes':[{'name':'ID','type':'long'}]},"
    "{'name':'Loan','key':[{'name':'ID'}],'attributes':[{'name':'ID','type':'long'},"
    " {'name':'book','kind':'relatedEntity','type':'Book','onDelete':'cascade'},"
    " {'name':'member','kind':'relatedEntity','type':'Member','onDelete':'reject'}]}]}";

static const struct model *bound_model(struct task *task, const char *source_of_loan)
{
    struct code_file *file = NEW(task, struct code_file);
    *file = (struct code_file){"code/Loan.lua", bytes_of(source_of_loan)};
    struct hooks hooks = {0};
    struct model *model = model_parse(task, unit_json(task, library), NULL);
    if (!model || !script_load(task, (struct code_files){file, 1}, &hooks) ||
        !code_bind(task, hooks.code, model))
        fail_test("%s", task->error->items[0].message);
    return model;
}

static const struct dataclass *bound_loan(struct task *task, const char *source)
{
    return model_dataclass(bound_model(task, source), BYTES("Loan"));
}

static void test_without_files_nothing_is_made(void **state)
{
    struct task *task = task_scratch(*state);
    struct hooks hooks = {0};
    assert_true(script_load(task, (struct code_files){0}, &hooks));
    assert_true(!hooks.code && !hooks.context && !task->cleanups && !task->arena.shared);
}

static void test_functions_are_found_with_their_keys_and_types(void **state)
{
    const struct code_class *class =
        bound_loan(*state,
                   "return { functions = { z = next }, selection = { m = next },\n"
                   "entity = { a = { arguments = { 'date', 'simpleDate?', 'BookSelection' },\n"
                   "run = function() end } } }")
            ->code;
    const struct function *a = class_function(class, BYTES("a"));
    const struct function *z = class_function(class, BYTES("z"));
    assert_int_equal(class_function(class, BYTES("m"))->kind, FUNCTION_OF_SELECTION);
    assert_true(z->exposed && !z->on_get && !z->arguments && !z->returns && !z->run.keys[2]);
    assert_string_equal(a->run.keys[0], "entity");
    assert_string_equal(a->run.keys[2], "run");
    assert_int_equal(a->run.line, 3);

    assert_int_equal(a->argument_count, 3);
    assert_true(a->arguments[0].type == TYPE_DATETIME && !a->arguments[0].is_optional);
    assert_true(a->arguments[1].type == TYPE_DATE && a->arguments[1].is_optional);
    assert_int_equal(a->arguments[2].form, DECLARED_SELECTION);
    assert_string_equal(a->arguments[2].dataclass, "Book");
}

static void test_computed_attributes_join_the_model(void **state)
{
    const struct dataclass *loan = bound_loan(
        *state, "return { attributes = { tags = { type = 'array', get = next, set = next },"
                "others = { type = 'LoanSelection', get = next },"
                "owner = { type = 'Member', get = next } },"
                "events = { tags = { touched = next } } }");
    const struct attribute *tags = dataclass_attribute(loan, BYTES("tags"));
    const struct attribute *others = dataclass_attribute(loan, BYTES("others"));
    const struct attribute *owner = dataclass_attribute(loan, BYTES("owner"));
    assert_true(tags->kind == ATTRIBUTE_COMPUTED && tags->type == TYPE_OBJECT && !tags->read_only);
    assert_bytes(tags->label, ",\"tags\":");
    assert_true(others->kind == ATTRIBUTE_TO_MANY && others->target == loan && others->visible);
    assert_true(owner->kind == ATTRIBUTE_TO_ONE && owner->read_only && owner->exposed);
    assert_false(owner->visible);

    assert_true(tags->handlers && !others->handlers && !loan->handlers);
    assert_int_equal(loan->events, 1U << EVENT_TOUCHED);
    assert_false(loan->drop_has_events);
}

static void test_drop_events_are_known_up_every_cascade(void **state)
{
    const struct model *model =
        bound_model(*state, "return { events = { book = { dropping = next } } }");
    EACH_DATACLASS (dataclass, model)
        assert_int_equal(dataclass->drop_has_events, strcmp(dataclass->name, "Member") != 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TASK_TEST(test_without_files_nothing_is_made),
        TASK_TEST(test_functions_are_found_with_their_keys_and_types),
        TASK_TEST(test_computed_attributes_join_the_model),
        TASK_TEST(test_drop_events_are_known_up_every_cascade),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
