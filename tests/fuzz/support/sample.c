#include "tests/fuzz/support/sample.h"

#include "store/accounts/account.h"
#include "store/accounts/password.h"
#include "tests/fuzz/support/ask.h"

#include <sodium.h>
#include <stdio.h>

/* JSON without a backslash before each quote. */
#define JSON(...) #__VA_ARGS__

/* clang-format off */
const char sample_model[] = JSON({"dataClasses": [
  {"name": "Tag", "key": [{"name": "name"}], "attributes": [{"name": "name", "type": "string"}]},
  {"name": "Company", "key": [{"name": "ID"}], "attributes": [
    {"name": "ID", "type": "long", "autosequence": true},
    {"name": "name", "type": "string", "indexed": true, "unique": true, "not_null": true},
    {"name": "code", "type": "uuid", "autogenerate": true},
    {"name": "__GlobalStamp", "type": "long64"},
    {"name": "employees", "kind": "relatedEntities", "type": "EmployeeSelection",
     "path": "employer"}]},
  {"name": "Employee", "key": [{"name": "ID"}], "indexes": [["employerID", "salary"]],
   "attributes": [
    {"name": "ID", "type": "long", "autosequence": true},
    {"name": "name", "type": "string", "maxLength": 80, "keywordIndexed": true},
    {"name": "nick", "type": "string", "indexed": true},
    {"name": "salary", "type": "number"},
    {"name": "age", "type": "byte"},
    {"name": "big", "type": "long64", "indexed": true},
    {"name": "active", "type": "bool"},
    {"name": "born", "type": "date", "simpleDate": true},
    {"name": "seen", "type": "date"},
    {"name": "pause", "type": "duration"},
    {"name": "extra", "type": "object", "indexed": true},
    {"name": "photo", "type": "image"},
    {"name": "file", "type": "blob"},
    {"name": "notes", "type": "string", "exposed": false},
    {"name": "employerID", "type": "long"},
    {"name": "employer", "kind": "relatedEntity", "type": "Company", "foreignKey": "employerID",
     "onDelete": "cascade"},
    {"name": "tag", "kind": "relatedEntity", "type": "Tag", "onDelete": "reject"},
    {"name": "employerName", "kind": "alias", "path": "employer.name"}]}]});

const char sample_roles[] = JSON({
  "privileges": [{"privilege": "hr"}],
  "roles": [{"role": "officer", "privileges": ["hr"]},
            {"role": "admin", "privileges": ["WebAdmin"]}],
  "permissions": {"allowed": [
    {"applyTo": "ds", "type": "datastore",
     "read": ["guest"], "create": ["guest"], "update": ["guest"], "drop": ["guest"]},
    {"applyTo": "Company.code", "type": "attribute", "read": ["hr"], "update": ["hr"]}]}});
/* clang-format on */

char sample_cookie[128], sample_key[128];

static struct {
    uint8_t fill;
    uint32_t calls;
} randomness;

static void fill_predictably(void *bytes, size_t size)
{
    memset(bytes, randomness.fill, size);
    if (size >= sizeof(uint32_t))
        store_be32(bytes, load_be32(bytes) + randomness.calls++);
}

static uint32_t count_calls(void)
{
    return randomness.calls++;
}

static const char *name_generator(void)
{
    return "predictable";
}

__attribute__((constructor)) static void make_ids_predictable(void)
{
    static randombytes_implementation generator = {
        .implementation_name = name_generator, .random = count_calls, .buf = fill_predictably};
    randombytes_set_implementation(&generator);
}

/* Inputs name sets by their ids, which must not depend on the time. */
WRAP(uuid_rising);
struct uuid __wrap_uuid_rising(void)
{
    return uuid_random();
}

/* At its real cost, one login would take as long as a thousand other inputs. */
WRAP(crypto_pwhash_str);
int __wrap_crypto_pwhash_str(char hash[crypto_pwhash_STRBYTES], const char *password,
                             unsigned long long size, unsigned long long passes, size_t memory)
{
    (void)passes, (void)memory;
    return __real_crypto_pwhash_str(hash, password, size, crypto_pwhash_OPSLIMIT_MIN,
                                    crypto_pwhash_MEMLIMIT_MIN);
}

void sample_next_id(uint8_t fill)
{
    randomness.fill = fill;
    randomness.calls = 0;
}

static struct answer expect(struct task *task, int status, const char *head, struct bytes body)
{
    struct answer answer = ask_with_body(task, head, body);
    CHECK(answer.status == status, answer.body);
    return answer;
}

static void write_employee(struct buf *out, size_t id)
{
    static const char *const texts[] = {
        "null",         "\"\"",         "\"Zoë\"",      "\"zoe\"",  "\"Straße\"", "\"a\\\"b\"",
        "\"Van Dyck\"", "\"Van Dyke\"", "\"\\u0001@\"", "\"ガス\"", "\"D'Arcy\""};
    static const char *const reals[] = {"null", "0", "-1.5", "0.1", "3000", "1e300"};
    static const char *const wholes[] = {"null", "-9223372036854775808", "-9223372036854775807",
                                         "0", "9223372036854775807"};
    static const char *const objects[] = {
        "null", "[1,\"a\",[2]]", JSON({"level" : 3, "langs" : []}),
        JSON({"level" : "3", "langs" : [ {"code" : "nl", "level" : 4}, {"code" : "fr"}, null ]})};
    if (id % 7) {
        buf_puts(out, "{\"age\":0}");
        return;
    }
    buf_printf(out,
               "{\"name\":%s,\"nick\":%s,\"salary\":%s,\"age\":%zu,\"big\":%s,\"active\":%s,"
               "\"born\":\"19%zu-03-09\",\"seen\":\"2021-03-09T08:30:%zu.5Z\",\"pause\":%zu,"
               "\"extra\":%s,\"employerID\":%zu,\"tag\":%s}",
               texts[id % COUNT(texts)], texts[id / 2 % COUNT(texts)], reals[id % COUNT(reals)],
               id % 9 + 1, wholes[id % COUNT(wholes)], id % 3 ? "true" : "false", id % 40 + 50,
               id % 50 + 10, id * 1000, objects[id % COUNT(objects)], id % 5,
               id % 8 ? "null" : "\"red\"");
}

static void add_entities(struct task *task)
{
    struct buf employees = buf_make(task);
    for (size_t id = 1; id <= 460; id++) {
        buf_putc(&employees, id == 1 ? '[' : ',');
        write_employee(&employees, id);
    }
    buf_putc(&employees, ']');
    expect(task, 200, "POST /rest/Tag", BYTES("[{\"name\":\"red\"},{\"name\":\"a/b\"}]"));
    expect(task, 200, "POST /rest/Company",
           BYTES("[{\"name\":\"Acme\"},{\"name\":\"Éole\"},{\"name\":\"Zed\"}]"));
    expect(task, 200, "POST /rest/Employee/?$attributes=ID", buf_bytes(&employees));
}

static void add_lease(struct task *task, uint8_t fill, const char *head, struct bytes body)
{
    sample_next_id(fill);
    struct answer answer = expect(task, 200, head, body);
    const char *id = task_format(task, "%02X%02X%02X%02X", fill, fill, fill, fill);
    CHECK(memmem(answer.body.ptr, answer.body.len, id, strlen(id)), answer.body);
}

static void add_sets_and_media(struct task *task)
{
    static const char png[5000] = "\x89PNG\r\n\x1a\n";
    struct bytes picture = {png, sizeof png};
    add_lease(task, 0xA0, "GET /rest/Employee?$method=entityset", NO_BYTES);
    add_lease(task, 0xA1, "GET /rest/Employee?$filter=ID<50&$orderby=name&$method=entityset",
              NO_BYTES);
    expect(task, 200, "DELETE /rest/Employee?$filter=age=0", NO_BYTES);
    add_lease(task, 0xA2, "GET /rest/Employee?$filter=age>4&$method=entityset", NO_BYTES);
    add_lease(task, 0xA3, "POST /rest/$upload?$rawPict=true&$timeout=100000", picture);
    sample_next_id(0xB0);
    expect(task, 200, "POST /rest/Employee[7]/photo", picture);
    expect(task, 200, "POST /rest/Employee[7]/file", BYTES("some bytes"));
}

static void add_accounts(struct task *task, struct store *store)
{
    struct account user = {ACCOUNT_USER, BYTES("ada"), uuid_random(), .roles = BYTES("officer")};
    struct account key = {ACCOUNT_KEY, BYTES("job"), uuid_random(), uuid_random(),
                          .roles = BYTES("admin\0officer")};
    snprintf(sample_key, sizeof sample_key, "%s", account_make_key(task, &key));
    struct txn *txn = store_begin_write(store, task);
    MUST(task, txn && password_set(task, &user, BYTES("secret")) && account_put(txn, &user) &&
                   account_put(txn, &key) && txn_commit(txn));

    const char *log_in = "POST /rest/$directory/login";
    ask_with_body(task, log_in, BYTES("[\"eve\",\"guess\"]"));
    struct answer answer = expect(task, 200, log_in, BYTES("[\"ada\",\"secret\"]"));
    const char *cookie = strstr(task_copy(task, answer.headers), "Set-Cookie: ");
    CHECK(cookie && sscanf(cookie, "Set-Cookie: %127[^;]", sample_cookie) == 1, answer.headers);
    expect(task, 200, "GET /rest/Employee[14]?$lock=true\nas=user", NO_BYTES);
}

void sample_fill(struct task *task, struct store *store)
{
    add_entities(task);
    add_sets_and_media(task);
    add_accounts(task, store);
}
