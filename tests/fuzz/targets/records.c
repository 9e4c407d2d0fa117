/* Stored records of every table: the input damages some, and then everything reads them.
 *
 *   input  step (u8) | edit ...
 *   edit   table (u8) | entry (u16) | harm (u8) | offset (u16) | size (u8) | that many bytes
 *
 * Numbers are little-endian, and wrap around. Step 0 runs all of the requests and commands below,
 * and any other just one. */
#include "store/data/row.h"
#include "store/kv/key.h"
#include "store/sets/lock.h"
#include "tests/fuzz/support/ask.h"
#include "tests/fuzz/support/command.h"

enum harm {
    OVERWRITE_VALUE,
    REPLACE_VALUE_END,
    OVERWRITE_KEY,
    REPLACE_KEY_END,
    REMOVE_ENTRY,
    REPLACE_FRAGMENT, /* of the attribute numbered `offset`; the row around it stays sound */
    HARM_COUNT
};

enum { EDIT_SIZE = 7, MOST_EDITS = 4 };

/* By the numbers that the seeds use, so add at the end. */
static const enum table tables[] = {
    TABLE_META,      TABLE_COUNTERS,       TABLE_ROWS,     TABLE_LIVE,      TABLE_COLUMNS,
    TABLE_INDEXES,   TABLE_MEDIA,          TABLE_ACCOUNTS, TABLE_SETS_META, TABLE_LEASES,
    TABLE_PARTS,     TABLE_EXPIRY,         TABLE_OWNERS,   TABLE_USAGE,     TABLE_LOCKS,
    TABLE_CHECKSUMS, TABLE_SETS_CHECKSUMS,
};
_Static_assert(COUNT(tables) == TABLE_COUNT, "every table can be damaged");

struct edit {
    enum table table;
    size_t entry, offset;
    enum harm harm;
    struct bytes bytes;
};

#define SET "/rest/Employee/$entityset/"
#define HOLES "A0A0A0A0A0A040A0A0A0A0A0A0A0A0A0"
#define SORTED "A1A1A1A1A1A141A1A1A1A1A1A1A1A1A1"
#define SOME "A2A2A2A2A2A242A2A2A2A2A2A2A2A2A2"

static const char *const requests[] = {
    "GET /rest/Employee?$top=4&$expand=employer,tag",
    "GET /rest/Employee?$top=4&$skip=50&$asArray=true\ndialect=wakanda",
    "GET /rest/Employee?$top=4&$format=looker",
    "GET /rest/Company/employees.name,code\nas=user",
    "GET /rest/Employee[7]/photo?$imageformat=best&$expand=photo",
    "GET /rest/Employee[7]/file?$binary=true",
    "GET /rest/Employee?$top=1&$filter=name='van dy@' or salary>0 or born<1970-01-01",
    "GET /rest/Employee?$top=1&$filter=nick>a and big<1&$orderby=name,seen desc",
    "GET /rest/Employee?$top=1&$filter=employerID=2 and salary>=0&$orderby=salary desc",
    "GET /rest/Employee?$top=1&$orderby=nick",
    "GET /rest/Employee?$top=1&$filter=extra.langs[].code=nl&$orderby=employer.name,extra.level",
    "GET /rest/Company?$filter=employees.name%25van and employees.tag.name=red",
    "GET /rest/Employee/name,salary,big,born,pause?$compute=$all",
    "GET /rest/Employee/nick?$distinct=true",
    "GET /rest/Company[2]/employees?$expand=employees&$method=subentityset&$top=1",
    "GET " SET HOLES "?$skip=5&$top=3",
    "GET " SET HOLES "?$clean=true&$method=entityset&$top=1",
    "GET " SET SORTED "?$skip=40",
    "GET " SET SORTED "?$clean=true&$method=entityset&$top=1",
    "GET " SET SOME "?$logicOperator=OR&$otherCollection=" SORTED "&$orderby=age&$top=1",
    "GET /rest/$info\nas=key",
    "GET /rest/$directory/currentUser\nas=user",
    "GET /rest/$catalog/$all",
    "GET /rest/Employee[14]?$lock=true",
    "POST /rest/$directory/login\n\n[\"eve\",\"guess\"]",
    "POST "
    "/rest/Employee\n\n[{\"nick\":\"new\"},{\"__KEY\":14,\"age\":1},{\"__KEY\":7,\"nick\":\"a\","
    "\"photo\":{\"ID\":\"A3A3A3A3A3A343A3A3A3A3A3A3A3A3A3\"}}]",
    "POST /rest/Company\n\n{\"name\":\"acme\"}",
    "DELETE /rest/Tag",
    "DELETE /rest/Company[2]",
    "DELETE " SET SORTED,
    "GET " SET HOLES "?$method=release",
    "GET /rest/$directory/logout\nas=user",
};

static const struct {
    const struct command *command;
    const char *arguments;
} commands[] = {
    {&stats_command, ""},
    {&sets_command, ""},
    {&sets_command, SORTED},
    {&export_command, "Employee --format csv"},
    {&export_command, "Employee --set " SOME},
    {&user_list_command, ""},
    {&key_list_command, ""},
    {&user_remove_command, "ada"},
    {&reindex_command, ""},
};

static bool take_edit(struct bytes *input, struct edit *edit)
{
    if (input->len < EDIT_SIZE)
        return false;
    const uint8_t *head = (const uint8_t *)input->ptr;
    size_t end = MIN(input->len, EDIT_SIZE + (size_t)head[6]);
    *edit = (struct edit){.table = tables[head[0] % COUNT(tables)],
                          .entry = load_le16(head + 1),
                          .harm = head[3] % HARM_COUNT,
                          .offset = load_le16(head + 4),
                          .bytes = bytes_slice(*input, EDIT_SIZE, end)};
    *input = bytes_from(*input, end);
    return true;
}

static struct bytes edited(struct task *task, struct bytes old, const struct edit *edit)
{
    struct buf out = buf_make(task);
    size_t start = edit->offset % (old.len + 1);
    buf_put(&out, bytes_slice(old, 0, start));
    buf_put(&out, edit->bytes);
    if (edit->harm == OVERWRITE_VALUE || edit->harm == OVERWRITE_KEY)
        buf_put(&out, bytes_from(old, MIN(out.len, old.len)));
    return buf_bytes(&out);
}

static void replace_fragment(struct txn *txn, struct bytes key, struct bytes value,
                             const struct edit *edit)
{
    struct row row;
    const struct dataclass *dataclass =
        key.len == 6 ? model_dataclass_numbered(txn->model, load_be16(key.ptr)) : NULL;
    if (!dataclass || row_decode(dataclass, load_be32(key.ptr + 2), value, &row) != ROW_SOUND)
        return;
    struct row_reader place = row_reader_open(txn, dataclass);
    struct draft *draft = row_draft(txn->task, dataclass, &row);
    draft->values[(edit->offset - 1) % dataclass->slot_count] = edit->bytes;
    draft->stamp = row.stamp;
    draft->timestamp = row.timestamp;
    row_put(&place, txn->task, draft);
}

/* Returns whether it has made the value shorter. */
static bool apply(struct txn *txn, const struct edit *edit)
{
    struct task *task = txn->task;
    struct cursor *cursor = cursor_open(txn, edit->table);
    if (!cursor_seek(cursor, NO_BYTES))
        return false;
    for (size_t left = edit->entry % txn_table_usage(txn, edit->table).entries; left; left--)
        cursor_next(cursor);
    struct bytes key = exact_copy(task, cursor->key), value = exact_copy(task, cursor->value);
    size_t size = value.len;

    if (edit->harm == REPLACE_FRAGMENT) {
        if (edit->table == TABLE_ROWS)
            replace_fragment(txn, key, value, edit);
        return false;
    }
    txn_delete(txn, edit->table, key);
    if (edit->harm == OVERWRITE_VALUE || edit->harm == REPLACE_VALUE_END)
        value = edited(task, value, edit);
    else
        key = edit->harm == REMOVE_ENTRY ? NO_BYTES : edited(task, key, edit);
    if (key.len && key.len <= KEY_CAPACITY)
        txn_put(txn, edit->table, key, value);
    return value.len < size;
}

/* Whether all its values have a size that is fixed, or that something else tells. */
static bool has_known_sizes(enum table table)
{
    return table != TABLE_META && table != TABLE_SETS_META && table != TABLE_ACCOUNTS &&
           table != TABLE_LEASES;
}

/* Returns whether there is damage that `verify` cannot miss. */
static bool damage(struct task *task, struct bytes edits)
{
    struct store *store = database_fresh();
    struct txn *data = store_begin_write(store, task), *sets = txn_begin_write(task, store->sets);
    struct edit edit;
    bool is_evident = false;
    MUST(task, data && sets);
    for (size_t count = 0; count < MOST_EDITS && take_edit(&edits, &edit); count++)
        is_evident = apply(edit.table < TABLE_SETS_META ? data : sets, &edit) && count == 0 &&
                     !edit.bytes.len && has_known_sizes(edit.table);
    MUST(task, txn_commit(sets) && txn_commit(data));
    return is_evident;
}

static void tidy(struct task *task)
{
    struct store *store = database_open();
    if (lease_tidy(store, task))
        lock_tidy(store, task);
    task_forget_error(task);
}

/* What `verify` has passed must serve as if nothing had happened. */
static void run_step(struct task *task, size_t step, bool is_sound)
{
    if (step >= COUNT(requests)) {
        step -= COUNT(requests);
        database_close();
        struct outcome outcome = run_entityctl(task, commands[step].command, "%s %s",
                                               database_service()->dir, commands[step].arguments);
        CHECK(!is_sound || outcome.cause != ERR_DAMAGED, outcome.message);
    } else if (database_open()) {
        struct answer answer = ask(task, bytes_of(requests[step]));
        if (is_sound)
            check_answer(task, answer);
        tidy(task);
    }
}

void fuzz(struct task *task, struct bytes input)
{
    enum { STEPS = COUNT(requests) + COUNT(commands) };
    if (!input.len)
        return;
    bool is_evident = damage(task, bytes_from(input, 1));
    bool is_sound = !database_damage(task).ptr;
    CHECK(!is_evident || !is_sound, BYTES("verify has missed a value that was cut short"));

    size_t chosen = (uint8_t)input.ptr[0];
    for (size_t step = 0; step < STEPS; step++)
        if (!chosen || step == (chosen - 1) % STEPS)
            run_step(task, step, is_sound);
}
