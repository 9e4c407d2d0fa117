/* The rules of entities, with no web server and no URL. */
#include "tests/unit/office.h"

#include "store/datastore/internal.h"
#include "store/datastore/lock.h"
#include "store/datastore/page.h"
#include "store/datastore/session.h"
#include "store/datastore/sets.h"

/* A transaction's work. Its assertions say whether it went well. */
#define WORK(name)                                                                                 \
    static void name##_body(struct datastore *datastore, struct task *task, void *context);        \
    static bool name(struct datastore *datastore, void *context)                                   \
    {                                                                                              \
        name##_body(datastore, datastore->task, context);                                          \
        return true;                                                                               \
    }                                                                                              \
    static void name##_body(struct datastore *datastore,                                           \
                            __attribute__((unused)) struct task *task,                             \
                            __attribute__((unused)) void *context)

static struct bytes value_of(const struct entity *entity, const char *name)
{
    const struct field *field =
        datastore_field(entity->datastore, entity->dataclass, bytes_of(name));
    assert_non_null(field);
    return entity_value(entity, field);
}

static enum outcome change(struct entity *entity, const char *members)
{
    return entity_assign(entity, json_of(entity->datastore, members)) ? entity_save(entity)
                                                                      : outcome_of(entity->task);
}

WORK(hire)
{
    add(datastore, "Company", "{'name':'Acme'}");
    add(datastore, "Employee", "{'name':'Cy','salary':10,'employer':1}");
    add(datastore, "Employee", "{'name':'Bo','salary':20}");
    add(datastore, "Employee", "{'name':'Al','salary':30}");
    add(datastore, "Payslip", "{'employee':2}");
}

struct office {
    struct database *database;
    struct datastore *hr, *guest;
};

static struct office staffed_office(struct task *task)
{
    struct database *database = office_new(task);
    struct office office = {database, office_enter(database, task, "hr", "hr"),
                            office_enter(database, task, "guest", NULL)};
    writing(office.hr, hire, NULL);
    return office;
}

/* The context is "Dataclass|filter|keys". */
WORK(expect)
{
    struct bytes rest = bytes_of(context);
    const char *dataclass = task_copy(task, bytes_cut(&rest, '|'));
    const char *filter = task_copy(task, bytes_cut(&rest, '|'));
    assert_bytes(keys_of(search(datastore, dataclass, filter)), rest.ptr);
}

#define assert_stored(datastore, expected) reading(datastore, expect, (void *)(expected))

WORK(save_with_stamps)
{
    struct entity entity = get(datastore, "Employee", "1");
    assert_true(entity_edit(&entity, json_of(datastore, "1")));
    assert_int_equal(change(&entity, "{'age':40}"), OUTCOME_DONE);
    assert_int_equal(entity.row.stamp, 2);

    assert_false(entity_edit(&entity, json_of(datastore, "1")));
    assert_int_equal(outcome_of(task), OUTCOME_STALE);
    assert_error(task, ERR_STAMP_CHANGED, "record# 0 of table Employee");

    assert_int_equal(change(&entity, "{'age':40}"), OUTCOME_DONE);
    assert_int_equal(entity.row.stamp, 2);
}

static void test_a_stale_stamp_is_refused(void **state)
{
    struct office office = staffed_office(*state);
    writing(office.guest, save_with_stamps, NULL);
    assert_stored(office.guest, "Employee|age = 40|1");
}

WORK(save_one_entity_twice)
{
    struct entity first = get(datastore, "Employee", "1"), second = first, third = first,
                  merging = first;
    assert_true(entity_assign(&merging, json_of(datastore, "{'age':77}")));
    assert_true(entity_assign(&second, json_of(datastore, "{'name':'Second'}")));
    assert_int_equal(change(&first, "{'name':'First'}"), OUTCOME_DONE);
    assert_int_equal(entity_save(&second), OUTCOME_STALE);
    assert_error(task, ERR_STAMP_CHANGED, "stamp");
    assert_bytes(value_of(&third, "name"), "\"First\"");
    assert_int_equal(entity_save(&merging), OUTCOME_DONE);
    assert_bytes(value_of(&merging, "name"), "\"First\"");
    assert_bytes(value_of(&first, "age"), "77");
    assert_true(entity_expect_stamp(&third, json_of(datastore, "1")));
    assert_int_equal(entity_drop(&third), OUTCOME_STALE);
    assert_error(task, ERR_STAMP_CHANGED, "stamp");

    assert_true(entity_reload(&second));
    assert_bytes(value_of(&second, "name"), "\"First\"");
    assert_int_equal(entity_drop(&second), OUTCOME_DONE);
    assert_int_equal(value_of(&first, "name").len + entity_key(&second).len, 0);
    assert_int_equal(change(&first, "{'name':'Again'}"), OUTCOME_MISSING);
    assert_error(task, ERR_NO_ENTITY, "not stored");
}

static void test_a_second_copy_cannot_overwrite_a_save(void **state)
{
    struct office office = staffed_office(*state);
    writing(office.guest, save_one_entity_twice, NULL);
    assert_stored(office.guest, "Employee|name > ''|2 3");
}

WORK(lock_first)
{
    struct entity entity = get(datastore, "Employee", "1");
    assert_int_equal(entity_lock(&entity), OUTCOME_DONE);
    assert_int_equal(change(&entity, "{'age':1}"), OUTCOME_DONE);
}

WORK(meet_the_lock)
{
    struct entity entity = get(datastore, "Employee", "1");
    assert_int_equal(change(&entity, "{'age':2}"), OUTCOME_LOCKED);
    assert_error(task, ERR_LOCKED, "another login");
    assert_bytes(entity.locked_by->user_agent, "hr");
    assert_int_equal(entity_drop(&entity), OUTCOME_LOCKED);
    assert_error(task, ERR_LOCKED, "The entity is locked");
    assert_int_equal(entity_lock(&entity), OUTCOME_LOCKED);
    assert_error(task, ERR_LOCKED, "another login");
    assert_int_equal(entity_unlock(&entity), OUTCOME_LOCKED);
    assert_error(task, ERR_LOCKED, "another login");
}

WORK(set_age)
{
    struct entity entity = get(datastore, "Employee", "1");
    assert_int_equal(change(&entity, "{'age':3}"), OUTCOME_DONE);
}

static void test_anothers_lock_holds_until_its_login_ends(void **state)
{
    struct office office = staffed_office(*state);
    struct actor *holder = office.hr->actor;
    writing(office.hr, lock_first, NULL);
    assert_int_equal(holder->token_change, TOKEN_ISSUED);
    writing(office.guest, meet_the_lock, NULL);
    assert_false(office.guest->actor->has_login);
    assert_stored(office.guest, "Employee|age = 1|1");

    assert_true(session_claim(holder, bytes_of(holder->token.text)) && session_log_out(holder));
    writing(office.guest, set_age, NULL);
    assert_stored(office.guest, "Employee|age = 3|1");
}

WORK(reach_for_salaries)
{
    struct entity entity = get(datastore, "Employee", "1");
    const struct dataclass *employee = entity.dataclass;
    struct query query;
    assert_null(datastore_field(datastore, employee, BYTES("salary")));
    assert_error(task, ERR_MAY_NOT_READ_ATTRIBUTE, "salary");
    assert_false(
        query_parse(datastore, employee, &(struct filter_source){0}, BYTES("salary"), &query));
    assert_error(task, ERR_MAY_NOT_READ_ATTRIBUTE, "salary");
    const struct projection *all = datastore_projection(datastore, employee, NO_BYTES, NO_BYTES);
    assert_int_equal(all->count, employee->attribute_count - 1);
    EACH_FIELD (field, all)
        assert_string_not_equal(field->attribute->name, "salary");
    assert_int_equal(change(&entity, "{'salary':10}"), OUTCOME_FORBIDDEN);
    assert_error(task, ERR_MAY_NOT_READ_ATTRIBUTE, "salary");

    /* What was refused is not saved by whoever carries on regardless. */
    assert_true(entity_new(datastore, task, employee, &entity));
    assert_true(entity_assign(&entity, json_of(datastore, "{'name':'Di','employer':1}")));
    assert_int_equal(change(&entity, "{'name':'Rich','salary':99}"), OUTCOME_FORBIDDEN);
    assert_error(task, ERR_MAY_NOT_WRITE_ATTRIBUTE, "salary");
    assert_bytes(value_of(&entity, "firm"), "\"Acme\"");
    assert_int_equal(entity_save(&entity), OUTCOME_DONE);
}

static void test_a_forbidden_attribute_is_neither_read_nor_written(void **state)
{
    struct office office = staffed_office(*state);
    writing(office.guest, reach_for_salaries, NULL);
    assert_stored(office.hr, "Employee|name = Di and salary = null|4");
}

WORK(drop_into_payslips)
{
    struct entity paid = get(datastore, "Employee", "2");
    assert_int_equal(entity_drop(&paid), OUTCOME_FORBIDDEN);
    assert_error(task, ERR_MAY_NOT_DELETE, "Payslip");
    assert_bytes(keys_of(selection_drop(search(datastore, "Employee", "ID > 1"))->selection), "2");
}

WORK(drop_everybody)
{
    const struct selection *everybody = search(datastore, "Employee", "ID > 0");
    assert_bytes(keys_of(selection_drop(everybody)->selection), "");
    assert_bytes(keys_of(everybody), "- -");
    assert_bytes(keys_of(selection_drop(everybody)->selection), "");
    if (context)
        datastore_cancel(datastore);
}

static void test_a_cascade_stops_at_a_closed_dataclass(void **state)
{
    struct office office = staffed_office(*state);
    writing(office.guest, drop_into_payslips, NULL);
    writing(office.hr, drop_everybody, (void *)"and cancel");
    assert_stored(office.guest, "Employee||1 2");
    assert_stored(office.guest, "Payslip||1");
    writing(office.hr, drop_everybody, NULL);
    assert_stored(office.guest, "Payslip||");
}

WORK(break_a_constraint)
{
    struct entity entity;
    assert_true(entity_new(datastore, task, dataclass_of(datastore, "Company"), &entity));
    assert_int_equal(change(&entity, "{'name':'acme'}"), OUTCOME_INVALID);
    assert_error(task, ERR_NOT_UNIQUE, "Company.name");
    add(datastore, "Company", "{'name':'Other'}");
}

WORK(fail_after_a_save)
{
    add(datastore, "Company", "{'name':'Lost'}");
    assert_null(datastore_dataclass(datastore, BYTES("Nothing")));
}

static void test_a_refusal_spares_the_transaction_and_a_failure_does_not(void **state)
{
    struct office office = staffed_office(*state);
    writing(office.guest, break_a_constraint, NULL);
    assert_false(datastore_write(office.guest, fail_after_a_save, NULL));
    assert_error(*state, ERR_NO_DATACLASS, "Nothing");
    assert_stored(office.guest, "Company||1 2");
}

WORK(retry_after_a_drop)
{
    struct entity refused, acme = get(datastore, "Company", "1");
    assert_true(entity_new(datastore, task, acme.dataclass, &refused));
    assert_int_equal(change(&refused, "{'name':'Acme'}"), OUTCOME_INVALID);
    assert_error(task, ERR_NOT_UNIQUE, "Company.name");
    assert_int_equal(entity_drop(&acme), OUTCOME_DONE);
    add(datastore, "Company", "{'name':'Between'}");
    assert_int_equal(entity_save(&refused), OUTCOME_DONE);
    assert_int_equal(selection_all(datastore, acme.dataclass)->count, 2);
}

static void test_a_refusal_keeps_neither_counters_nor_a_key(void **state)
{
    struct datastore *guest = staffed_office(*state).guest;
    writing(guest, retry_after_a_drop, NULL);
    assert_stored(guest, "Company||2 3");
}

WORK(assign_again_and_again)
{
    static const char *const steps[] = {"{'employer':2}", "{'employer':3}", "{'employer':1}"};
    struct entity entity = get(datastore, "Employee", "1");
    for (size_t i = 0; i < COUNT(steps); i++)
        assert_true(entity_assign(&entity, json_of(datastore, steps[i])));
    assert_int_equal(entity_save(&entity), OUTCOME_DONE);
    assert_bytes(value_of(&entity, "employerID"), "1");
}

static void test_the_last_assignment_counts(void **state)
{
    writing(staffed_office(*state).guest, assign_again_and_again, NULL);
}

WORK(mix_things_up)
{
    struct entity company = get(datastore, "Company", "1"), related;
    const struct dataclass *employee = dataclass_of(datastore, "Employee");
    struct query query;
    assert_null(entity_value(&company, datastore_field(datastore, employee, BYTES("name"))).ptr);
    assert_error(task, ERR_SYSTEM, "Employee.name cannot be read");
    assert_false(entity_related(
        &company, datastore_field(datastore, company.dataclass, BYTES("ID")), &related));
    assert_error(task, ERR_SYSTEM, "Company.ID cannot be read");
    assert_true(query_parse(datastore, employee, &(struct filter_source){.text = BYTES("ID > 0")},
                            NO_BYTES, &query));
    assert_null(selection_query(selection_of_entity(&company), &query));
    assert_error(task, ERR_MIXED_DATACLASSES, "not of Employee");

    assert_false(datastore_write(datastore, hire, NULL));
    assert_error(task, ERR_SYSTEM, "do not nest");
    assert_false(datastore_read(datastore, READ_ENTITIES, hire, NULL));
    assert_error(task, ERR_SYSTEM, "do not nest");
    struct entity unborn = add(datastore, "Company", "{}");
    assert_int_equal(entity_lock(&unborn), OUTCOME_FAILED);
    assert_error(task, ERR_SYSTEM, "before any save");
}

static void test_misuse_is_an_error(void **state)
{
    writing(staffed_office(*state).guest, mix_things_up, NULL);
}

WORK(change_in_a_read)
{
    struct entity entity = get(datastore, "Employee", "1");
    assert_int_equal(change(&entity, "{'age':1}"), OUTCOME_FAILED);
    assert_error(task, ERR_SYSTEM, "A read cannot");
    assert_int_equal(entity_lock(&entity), OUTCOME_FAILED);
    assert_error(task, ERR_SYSTEM, "A read cannot");
    assert_null(selection_drop(selection_of_entity(&entity)));
    assert_error(task, ERR_SYSTEM, "A read cannot");
}

static void test_a_read_changes_nothing(void **state)
{
    reading(staffed_office(*state).guest, change_in_a_read, NULL);
}

WORK(read_past_the_top)
{
    const struct selection *all = selection_all(datastore, dataclass_of(datastore, "Employee"));
    struct query query;
    struct page page;
    assert_true(
        query_parse(datastore, all->dataclass, &(struct filter_source){0}, BYTES("age"), &query));
    query.top_k = 2;
    const struct selection *sorted = selection_query(all, &query);
    assert_true(sorted->count == 3 && selection_page(sorted, 1, 1, &page));
    assert_false(selection_page(sorted, 1, 2, &page));
    assert_error(task, ERR_SYSTEM, "top_k");
    assert_false(selection_store(sorted, &(struct uuid){0}, 60));
    assert_error(task, ERR_SYSTEM, "top_k");
}

static void test_a_partly_sorted_selection_is_not_taken_for_whole(void **state)
{
    reading(staffed_office(*state).guest, read_past_the_top, NULL);
}

static const struct selection *open_set(struct datastore *datastore, const struct uuid *id)
{
    return selection_of_set(datastore, dataclass_of(datastore, "Employee"),
                            bytes_of(uuid_format(id).text));
}

WORK(store_by_name)
{
    assert_true(
        selection_store(search(datastore, "Employee", "ID > 0 order by name"), context, 60));
}

WORK(replace_the_second)
{
    struct entity entity = get(datastore, "Employee", "2");
    assert_int_equal(entity_drop(&entity), OUTCOME_DONE);
    add(datastore, "Employee", "{'ID':2,'name':'Bo'}");
}

WORK(clean_into_the_next)
{
    const struct uuid *ids = context;
    assert_true(selection_store(selection_clean(open_set(datastore, &ids[0])), &ids[1], 60));
}

WORK(compare_both)
{
    const struct uuid *ids = context;
    assert_bytes(keys_of(open_set(datastore, &ids[0])), "3 - 1");
    assert_bytes(keys_of(open_set(datastore, &ids[1])), "3 1");
}

static void finish(struct datastore *datastore)
{
    assert_true(datastore_close(datastore, true));
    *datastore = datastore_open(datastore->actor);
}

static void test_clean_makes_a_new_set_and_leaves_the_old(void **state)
{
    struct datastore *hr = staffed_office(*state).hr;
    struct uuid ids[] = {uuid_random(), uuid_random()};
    reading(hr, store_by_name, ids);
    finish(hr);
    writing(hr, replace_the_second, NULL);
    reading(hr, clean_into_the_next, ids);
    finish(hr);
    reading(hr, compare_both, ids);
}

WORK(find_the_set)
{
    assert_bytes(keys_of(open_set(datastore, context)), "3 2 1");
}

WORK(miss_the_set)
{
    assert_null(open_set(datastore, context));
    assert_error(task, ERR_NO_SET, "cannot be found");
}

static void test_a_set_is_its_owners_and_the_administrators(void **state)
{
    struct office office = staffed_office(*state);
    struct uuid id = uuid_random();
    struct uuid_text text = uuid_format(&id);
    struct json name = json_string(bytes_of(text.text));
    reading(office.hr, store_by_name, &id);
    finish(office.hr);
    reading(office.guest, miss_the_set, &id);
    assert_true(datastore_release_sets(office.guest, &name));
    reading(office_enter(office.database, *state, "root", "admin"), find_the_set, &id);
    assert_true(datastore_release_sets(office.hr, &name));
    reading(office.hr, miss_the_set, &id);
}

WORK(store_the_staff)
{
    struct entity acme = get(datastore, "Company", "1");
    struct task *scratch = task_scratch(task);
    const struct field *staff = datastore_field(datastore, acme.dataclass, BYTES("staff"));
    assert_true(selection_store(selection_of_related(scratch, &acme, staff), context, 60));
    task_end(scratch);
}

WORK(find_the_staff)
{
    assert_bytes(keys_of(open_set(datastore, context)), "1");
}

static void test_a_set_outlasts_the_task_of_its_selection(void **state)
{
    struct datastore *hr = staffed_office(*state).hr;
    struct uuid id = uuid_random();
    reading(hr, store_the_staff, &id);
    finish(hr);
    reading(hr, find_the_staff, &id);
}

WORK(leave_pages_early)
{
    for (int i = 0; i < 100; i++) {
        struct entity entity;
        assert_true(entity_get_by(datastore, dataclass_of(datastore, "Company"), BYTES("name"),
                                  BYTES("Acme"), &entity));
    }
    size_t cursors = 0;
    for (struct cursor *each = datastore->transaction->view.txn->cursors; each; each = each->next)
        cursors++;
    assert_in_range(cursors, 1, 5);
}

/* Opening a cursor looks through all of them, so a batch would take quadratic time. */
static void test_unfinished_pages_hold_no_cursors(void **state)
{
    reading(staffed_office(*state).guest, leave_pages_early, NULL);
}

WORK(store_and_cancel)
{
    add(datastore, "Employee", "{'name':'Never'}");
    store_by_name(datastore, context);
    datastore_cancel(datastore);
}

static void test_a_cancelled_write_stores_no_set(void **state)
{
    struct datastore *hr = staffed_office(*state).hr;
    struct uuid id = uuid_random();
    writing(hr, store_and_cancel, &id);
    finish(hr);
    reading(hr, miss_the_set, &id);
}

WORK(hire_many)
{
    for (int i = 0; i < 1000; i++)
        add(datastore, "Employee", task_format(task, "{'name':'Worker %d'}", i));
}

WORK(find_the_changed)
{
    assert_bytes(keys_of(search(datastore, "Employee", "salary > 30")), "500 501");
    assert_bytes(keys_of(search(datastore, "Employee", "name = 'Zed@' order by name")), "501 500");
    assert_bytes(keys_of(search(datastore, "Employee", "name = 'Worker 496'")), "");
    assert_bytes(
        bytes_slice(keys_of(search(datastore, "Employee", "ID > 0 order by name desc")), 0, 8),
        "500 501 ");
}

/* Their chunk of the salaries is not stored so far. */
WORK(change_old_rows)
{
    struct entity first = get(datastore, "Employee", "500"),
                  second = get(datastore, "Employee", "501");
    assert_int_equal(change(&first, "{'name':'Zed 2','salary':40}"), OUTCOME_DONE);
    assert_int_equal(change(&second, "{'name':'Zed 1','salary':50}"), OUTCOME_DONE);
    find_the_changed(datastore, context);
}

static void test_columns_show_a_save_before_its_commit_and_after(void **state)
{
    struct datastore *hr = staffed_office(*state).hr;
    writing(hr, hire_many, NULL);
    writing(hr, change_old_rows, NULL);
    reading(hr, find_the_changed, NULL);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TASK_TEST(test_a_stale_stamp_is_refused),
        TASK_TEST(test_a_second_copy_cannot_overwrite_a_save),
        TASK_TEST(test_anothers_lock_holds_until_its_login_ends),
        TASK_TEST(test_a_forbidden_attribute_is_neither_read_nor_written),
        TASK_TEST(test_a_cascade_stops_at_a_closed_dataclass),
        TASK_TEST(test_a_refusal_spares_the_transaction_and_a_failure_does_not),
        TASK_TEST(test_a_refusal_keeps_neither_counters_nor_a_key),
        TASK_TEST(test_the_last_assignment_counts),
        TASK_TEST(test_misuse_is_an_error),
        TASK_TEST(test_a_read_changes_nothing),
        TASK_TEST(test_a_partly_sorted_selection_is_not_taken_for_whole),
        TASK_TEST(test_clean_makes_a_new_set_and_leaves_the_old),
        TASK_TEST(test_a_set_is_its_owners_and_the_administrators),
        TASK_TEST(test_a_set_outlasts_the_task_of_its_selection),
        TASK_TEST(test_unfinished_pages_hold_no_cursors),
        TASK_TEST(test_a_cancelled_write_stores_no_set),
        TASK_TEST(test_columns_show_a_save_before_its_commit_and_after),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
