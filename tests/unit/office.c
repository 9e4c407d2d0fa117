#include "tests/unit/office.h"

#include <stdlib.h>

#include "conf/settings_file.h"
#include "store/accounts/account.h"
#include "store/datastore/page.h"
#include "store/store.h"

static const char model_text[] =
    "{'dataClasses':["
    "{'name':'Company','attributes':["
    " {'name':'ID','type':'long','identifying':true,'autosequence':true},"
    " {'name':'name','type':'string','unique':true},"
    " {'name':'staff','kind':'relatedEntities','type':'EmployeeSelection','path':'employer'}]},"
    "{'name':'Employee','attributes':["
    " {'name':'ID','type':'long','identifying':true,'autosequence':true},"
    " {'name':'name','type':'string','indexed':true,'keywordIndexed':true},"
    " {'name':'age','type':'long'},"
    " {'name':'salary','type':'number'},"
    " {'name':'photo','type':'image'},"
    " {'name':'extra','type':'object','indexed':true},"
    " {'name':'employerID','type':'long'},"
    " {'name':'employer','kind':'relatedEntity','type':'Company','foreignKey':'employerID'},"
    " {'name':'firm','kind':'alias','path':'employer.name'}]},"
    "{'name':'Payslip','attributes':["
    " {'name':'ID','type':'long','identifying':true,'autosequence':true},"
    " {'name':'employee','kind':'relatedEntity','type':'Employee','onDelete':'cascade'}]}]}";

static const char roles_text[] =
    "{'privileges':[{'privilege':'pay'}],"
    " 'roles':[{'role':'hr','privileges':['pay']},{'role':'admin','privileges':['WebAdmin']}],"
    " 'permissions':{'allowed':["
    "  {'applyTo':'Employee.salary','type':'attribute','read':['pay'],'create':['pay']},"
    "  {'applyTo':'Payslip','type':'dataclass','drop':['pay']}]}}";

struct database *office_new(struct task *task)
{
    struct settings *settings = NEW(task, struct settings);
    struct database *database = NEW(task, struct database);
    settings_default(settings);
    *database = (struct database){.dir = unit_folder(task), .settings = settings};
    database->roles = roles_parse(task, unit_json(task, roles_text));
    database->store = store_create(task, database->dir, settings,
                                   model_parse(task, unit_json(task, model_text), NULL));
    assert_true(database->roles && database->store);
    return database;
}

static const char *make_key(struct database *database, struct task *task, const char *name,
                            const char *role)
{
    struct account account = {
        .kind = ACCOUNT_KEY, .name = bytes_of(name), .id = uuid_random(), .roles = bytes_of(role)};
    const char *key = account_make_key(task, &account);
    struct txn *txn = store_begin_write(database->store, task);
    assert_true(key && account_put(txn, &account) && txn_commit(txn));
    return key;
}

struct datastore *office_enter(struct database *database, struct task *task, const char *name,
                               const char *role)
{
    struct actor *actor = NEW(task, struct actor);
    struct datastore *datastore = NEW(task, struct datastore);
    assert_true(actor_init(actor, database, task, (struct client){.user_agent = bytes_of(name)},
                           bytes_of(name)));
    if (role)
        assert_int_equal(actor_prove_key(actor, bytes_of(make_key(database, task, name, role))),
                         PROOF_ACCEPTED);
    *datastore = datastore_open(actor);
    return datastore;
}

static void must(struct task *task, bool succeeded)
{
    if (!succeeded)
        fail_test("%s", task_failed(task) ? task->error->items[0].message : "no cause was given");
}

const struct dataclass *dataclass_of(struct datastore *datastore, const char *name)
{
    const struct dataclass *dataclass = datastore_dataclass(datastore, bytes_of(name));
    must(datastore->task, dataclass);
    return dataclass;
}

const struct json *json_of(struct datastore *datastore, const char *text)
{
    const struct json *json = json_parse(datastore->task, unit_json(datastore->task, text));
    must(datastore->task, json);
    return json;
}

struct entity get(struct datastore *datastore, const char *dataclass, const char *key)
{
    struct entity entity;
    must(datastore->task, entity_get(datastore, datastore->task, dataclass_of(datastore, dataclass),
                                     json_of(datastore, key), &entity));
    return entity;
}

struct entity add(struct datastore *datastore, const char *dataclass, const char *members)
{
    struct entity entity;
    must(datastore->task,
         entity_new(datastore, datastore->task, dataclass_of(datastore, dataclass), &entity) &&
             entity_assign(&entity, json_of(datastore, members)) &&
             entity_save(&entity) == OUTCOME_DONE);
    return entity;
}

const struct selection *search(struct datastore *datastore, const char *dataclass,
                               const char *filter)
{
    const struct selection *all = selection_all(datastore, dataclass_of(datastore, dataclass));
    struct filter_source source = {.text = bytes_of(filter)};
    struct query query;
    must(datastore->task, all && query_parse(datastore, all->dataclass, &source, NO_BYTES, &query));
    const struct selection *found = selection_query(all, &query);
    must(datastore->task, found);
    return found;
}

struct bytes keys_of(const struct selection *selection)
{
    assert_non_null(selection);
    struct task *task = selection->datastore->task;
    struct buf keys = buf_make(task);
    struct page page;
    struct entity entity;
    must(task, selection_page(selection, 0, SIZE_MAX, &page));
    for (enum member member; (member = page_next(&page, task, &entity)) != MEMBER_END;) {
        buf_puts(&keys, keys.len ? " " : "");
        buf_put(&keys, member == MEMBER_HOLE ? BYTES("-") : entity_key(&entity));
    }
    return buf_bytes(&keys);
}

void reading(struct datastore *datastore, datastore_work *work, void *context)
{
    must(datastore->task, datastore_read(datastore, READ_ENTITIES_AND_SETS, work, context));
}

void writing(struct datastore *datastore, datastore_work *work, void *context)
{
    setenv("CMOCKA_TEST_ABORT", "1", 1);
    bool succeeded = datastore_write(datastore, work, context);
    unsetenv("CMOCKA_TEST_ABORT");
    must(datastore->task, succeeded);
}
