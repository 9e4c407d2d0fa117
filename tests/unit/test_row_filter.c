/* Every route reads through one door: with a row filter, each answer is the one that a real delete
 * of the hidden entities gives. */
#include "tests/unit/office.h"

#include "fcgi/rest/dispatch.h"
#include "fcgi/server/reply.h"
#include "fcgi/server/transport.h"
#include "store/datastore/sets.h"
#include "store/script/script.h"
#include "store/store.h"

#define SORTED "11111111111111111111111111111111"
#define UNSORTED "22222222222222222222222222222222"
#define HIDDEN_EMPLOYEES "age = 3 or ID = 1 or ID > 1190"
#define HIDDEN_COMPANIES "ID = 2 or ID = 5"

/* Each shows or touches a hidden entity. A body follows a blank. */
static const char *const requests[] = {
    "GET Employee",
    "GET Employee?$skip=1000&$asArray=true",
    "GET Employee?$format=looker",
    "GET Employee[1]",
    "GET Employee(4,1,2)",
    "GET Employee:name(n0)",
    "GET Employee[1]/photo?$binary=true",
    "GET Employee[1]?$compute=count&$attributes=age",
    "GET Employee[2]",
    "GET Employee[2]/firm",
    "GET Employee[2]?$expand=employer",
    "GET Company[1]?$expand=staff",
    "GET Company(1)/staff?$expand=staff",
    "GET Company?$expand=staff&$asArray=true",
    "GET Company[1]/staff?$method=subentityset&$compute=count&$attributes=age",
    "GET Employee?$filter=name=n3@",
    "GET Employee?$filter=name=@3",
    "GET Employee?$filter=name%25n3",
    "GET Employee?$filter=extra.level=3",
    "GET Employee?$filter=not(extra.tags[]>4)",
    "GET Employee?$filter=extra.tags[a]>2+and+extra.tags[a]<5",
    "GET Company?$filter=staff.extra.level=3",
    "GET Employee/$entityset/" SORTED "?$filter=extra.level<5",
    "GET Employee?$filter=age<5",
    "GET Employee?$filter=age=null+or+not(age>4)",
    "GET Employee?$filter=firm=c1",
    "GET Employee?$filter=ID=2+and+firm=c1",
    "GET Employee?$filter=employer=null",
    "GET Employee?$filter=ID=2+and+employer.name=null",
    "GET Company?$filter=staff.age=3",
    "GET Company?$filter=ID=1+and+staff.age=3",
    "GET Company?$filter=ID=3+and+not(staff.age=3)",
    "GET Employee?$orderby=name",
    "GET Employee?$orderby=ID+desc",
    "GET Employee?$filter=name>n0&$orderby=name",
    "GET Employee?$filter=age=4&$orderby=employer.name+desc&$attributes=ID",
    "GET Employee/age?$compute=$all",
    "GET Employee/age?$distinct=true",
    "GET Employee/firm?$distinct=true",
    "GET Employee/employer.ID?$compute=sum&$filter=age=4",
    "GET Employee/$entityset/" SORTED,
    "GET Employee/$entityset/" UNSORTED,
    "GET Employee/$entityset/" SORTED "?$clean=true",
    "GET Employee/$entityset/" UNSORTED "?$clean=true",
    "GET Employee/$entityset/" SORTED "?$filter=age<5",
    "GET Employee/$entityset/" SORTED "?$orderby=age+desc&$top=2000&$attributes=ID",
    "GET Employee/$entityset/" SORTED "?$orderby=firm&$top=2000&$attributes=ID",
    "GET Employee/age/$entityset/" SORTED "?$compute=$all",
    "GET Employee/age/$entityset/" UNSORTED "?$distinct=true&$top=5",
    "GET Employee/$entityset/" SORTED "?$logicOperator=AND&$clean=true&$otherCollection=" UNSORTED,
    "GET Employee?$filter=age=3&$logicOperator=INTERSECT&$otherCollection=" UNSORTED,
    "GET Employee/$entityset/33333333333333333333333333333333?$savedfilter=age<5&$top=0",
    "POST Employee?$method=validate {\"__KEY\":1,\"age\":7}",
    "POST Employee[1]?$refresh=true {\"age\":\"old\"}",
    "POST Employee[2]?$refresh=true "
    "{\"employer\":null,\"employerID\":2,\"__STAMP\":1,\"firm\":null}",
    "GET Employee[1]?$lock=false",
};

static struct transport_with_body {
    struct transport transport;
    struct bytes unread;
} wire;

static ssize_t read_body(struct transport *transport, char *into, size_t size)
{
    (void)transport;
    size = MIN(size, wire.unread.len);
    if (size)
        memcpy(into, wire.unread.ptr, size);
    wire.unread = bytes_from(wire.unread, size);
    return (ssize_t)size;
}

/* A HEAD stores no set, so it leaves the next round as it was. */
static const char *ask(struct database *database, struct task *task, const char *request)
{
    struct bytes rest = bytes_of(request), verb = bytes_cut(&rest, ' '),
                 url = bytes_cut(&rest, ' ');
    char *params[] = {task_format(task, "REQUEST_METHOD=%.*s",
                                  SHOW(strstr(request, "$saved") ? BYTES("HEAD") : verb)),
                      task_format(task, "REQUEST_URI=/rest/%.*s", (int)url.len, url.ptr), NULL};
    wire = (struct transport_with_body){{.params = params, .read = read_body}, rest};

    struct error error;
    struct task own;
    task_init(&own, &error, task->limits);
    struct exchange exchange = {.task = &own, .transport = &wire.transport};
    assert_true(reply_start(&exchange));
    dispatch(database, &exchange);
    const char *answer =
        task_format(task, "%d %s", exchange.status, task_copy(task, buf_bytes(&exchange.body)));
    reply_end(&exchange);
    task_end(&own);
    return answer;
}

static bool fill(struct datastore *datastore, void *context)
{
    (void)context;
    struct task *task = datastore->task;
    for (int i = 0; i < 6; i++)
        add(datastore, "Company", task_format(task, "{'name':'c%d'}", i));
    /* Enough of them for sorts and filters to use the scan columns. */
    for (int i = 0; i < 1200; i++)
        add(datastore, "Employee",
            task_format(task,
                        "{'name':'n%d','age':%d,'employer':%d,'extra':{'level':%d,'tags':[%d]}}", i,
                        i % 11, 1 + i % 6, i % 11, i % 11));

    struct uuid sorted, unsorted;
    return uuid_parse(BYTES(SORTED), &sorted) && uuid_parse(BYTES(UNSORTED), &unsorted) &&
           selection_store(search(datastore, "Employee", "ID > 0 order by name"), &sorted, 600) &&
           selection_store(search(datastore, "Employee", "age < 9"), &unsorted, 600);
}

static struct datastore *filled_office(struct database *database, struct task *task)
{
    struct datastore *guest = office_enter(database, task, "guest", NULL);
    writing(guest, fill, NULL);
    assert_true(datastore_close(guest, true));
    return guest;
}

#define RESTRICT(result) "return { restrict = function() " result " end }"
#define HIDING(name, hidden) RESTRICT("return ds." name ":query('not(" hidden ")')")

/* The same database once more, as a pool with this code would serve it. */
static struct database *with_code(const struct database *plain, struct task *task,
                                  const char *company, const char *employee)
{
    struct database *database = NEW(task, struct database);
    struct code_file *files = NEW_ARRAY(task, struct code_file, 2);
    struct store *store = NEW(task, struct store);
    files[0] = (struct code_file){"code/Company.lua", bytes_of(company)};
    files[1] = (struct code_file){"code/Employee.lua", bytes_of(employee)};
    *database = *plain;
    *store = *plain->store;
    database->store = store;
    store->models = model_cache_new(task);
    store->data_queue = commit_queue_new(task, store->data, store->models, plain->settings);
    assert_true(script_load(task, (struct code_files){files, 2}, &database->hooks) &&
                model_cache_bind(store->models, task, database->hooks.code));
    return database;
}

static struct database *with_filters(const struct database *plain, struct task *task)
{
    return with_code(plain, task, HIDING("Company", HIDDEN_COMPANIES),
                     HIDING("Employee", HIDDEN_EMPLOYEES));
}

static bool drop_hidden(struct datastore *datastore, void *context)
{
    (void)context;
    return selection_drop(search(datastore, "Employee", HIDDEN_EMPLOYEES)) &&
           selection_drop(search(datastore, "Company", HIDDEN_COMPANIES));
}

static void test_hidden_entities_read_as_deleted_ones(void **state)
{
    struct database *database = office_new(*state);
    struct datastore *guest = filled_office(database, *state);
    const char *filtered[COUNT(requests)];
    struct database *restricted = with_filters(database, *state);
    for (size_t i = 0; i < COUNT(requests); i++) {
        filtered[i] = ask(restricted, *state, requests[i]);
        const char *open = ask(database, *state, requests[i]);
        if (strcmp(filtered[i], open) == 0)
            fail_test("%s shows nothing that is hidden: %.300s", requests[i], open);
    }

    writing(guest, drop_hidden, NULL);
    for (size_t i = 0; i < COUNT(requests); i++) {
        const char *deleted = ask(database, *state, requests[i]);
        if (strcmp(filtered[i], deleted) != 0)
            fail_test("%s\nfiltered: %.400s\ndeleted: %.400s", requests[i], filtered[i], deleted);
    }
}

static void test_changes_spare_hidden_entities_and_constraints_see_them(void **state)
{
    struct database *plain = office_new(*state);
    filled_office(plain, *state);
    struct database *database = with_filters(plain, *state);
    assert_non_null(strstr(ask(database, *state, "POST Company {\"name\":\"c1\"}"), "1545"));
    assert_non_null(strstr(ask(database, *state, "DELETE Employee[1]"), "1542"));
    assert_string_equal(ask(database, *state, "DELETE Employee/$entityset/" SORTED),
                        "200 {\"ok\":true}");

    /* The second save finds what the first has just hidden. */
    const char *batch = ask(database, *state,
                            "POST Employee [{\"ID\":7,\"age\":4},{\"__KEY\":7,\"age\":3},"
                            "{\"__KEY\":7,\"age\":5}]");
    assert_true(strstr(batch, "\"__STAMP\":2") && strstr(batch, "1542"));

    assert_string_equal(ask(plain, *state, "GET Employee/ID?$compute=count"), "200 120");
}

static void test_a_failing_filter_fails_the_request(void **state)
{
    struct database *database = office_new(*state);
    filled_office(database, *state);
    database =
        with_code(database, *state, RESTRICT("error('No filter')"), RESTRICT("error('No filter')"));
    for (size_t i = 0; i < COUNT(requests); i++) {
        const char *answer = ask(database, *state, requests[i]);
        if (!bytes_starts(bytes_of(answer), BYTES("500 {\"__ERROR\":[{\"message\":\"No filter")))
            fail_test("%s: %.300s", requests[i], answer);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TASK_TEST(test_hidden_entities_read_as_deleted_ones),
        TASK_TEST(test_changes_spare_hidden_entities_and_constraints_see_them),
        TASK_TEST(test_a_failing_filter_fails_the_request),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
