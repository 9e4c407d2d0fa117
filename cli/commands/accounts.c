/* entityctl user and entityctl key: the two kinds of account. */
#include "cli/commands/commands.h"
#include "cli/shell/password.h"
#include "cli/shell/terminal.h"
#include "conf/roles_file.h"
#include "core/base/clock.h"
#include "core/value/date.h"
#include "core/value/encode.h"
#include "store/accounts/password.h"
#include "store/sets/login.h"

static enum account_kind kind_of(const struct call *call)
{
    return bytes_starts(bytes_of(call->command->name), BYTES("key")) ? ACCOUNT_KEY : ACCOUNT_USER;
}

static bool find_named(struct call *call, struct txn *txn, struct account *account)
{
    struct bytes name = bytes_of(call->arguments[1]);
    return txn &&
           (account_get(txn, kind_of(call), name, account) ||
            (!task_failed(call->task) && fail(call->task, ERR_BAD_INPUT, "There is no %s \"%.*s\"",
                                              account_kind_name(kind_of(call)), SHOW(name))));
}

static bool check_name_is_free(struct call *call, struct txn *txn, const struct account *account)
{
    struct account other;
    if (txn && account_get(txn, account->kind, account->name, &other))
        return fail(call->task, ERR_BAD_INPUT, "There is a %s \"%.*s\" already",
                    account_kind_name(account->kind), SHOW(account->name));
    return !task_failed(call->task);
}

static bool read_roles(struct call *call, struct account *account)
{
    const struct roles *declared = roles_load(call->task, call->arguments[0]);
    struct buf roles = buf_make(call->task);
    const char *name;
    for (size_t n = 0; declared && (name = call_option_at(call, "role", n)); n++) {
        if (!roles_require(call->task, declared, bytes_of(name)))
            return false;
        buf_append(&roles, "", n > 0);
        buf_puts(&roles, name);
    }
    account->roles = buf_bytes(&roles);
    return !task_failed(call->task);
}

static bool choose_password(struct call *call, struct account *account)
{
    struct bytes password;
    return ask_password(call->task, MAX_PASSWORD_SIZE, &password) &&
           password_set(call->task, account, password);
}

static bool run_add(struct call *call)
{
    struct task *task = call->task;
    struct store *store = call_open_store(call, STORE_WRITE);
    if (!store)
        return false;
    struct account account = {.kind = kind_of(call),
                              .name = bytes_of(call->arguments[1]),
                              .id = uuid_random(),
                              .credential = uuid_random(),
                              .created = clock_wall_ms()};
    if (!account_check_name(task, account.name) || !read_roles(call, &account))
        return false;

    /* Once before the prompt, during which no transaction may be open, and once for good. */
    struct txn *txn = store_begin_read(store, task);
    bool ok = check_name_is_free(call, txn, &account);
    txn_abort(txn);
    const char *key = NULL;
    if (!ok || (account.kind == ACCOUNT_USER ? !choose_password(call, &account)
                                             : !(key = account_make_key(task, &account))))
        return false;
    /* A key that is stored but cannot be printed would be of no use. */
    if (key && !buf_room(call->out, strlen(key) + 2))
        return false;
    txn = store_begin_write(store, task);
    if (!check_name_is_free(call, txn, &account) || !account_put(txn, &account) || !txn_commit(txn))
        return false;

    say("Added the %s %s.%s", account_kind_name(account.kind), call->arguments[1],
        key ? " Keep its text now: it is not stored, and cannot be shown again." : "");
    if (key)
        buf_printf(call->out, "%s\n", key);
    return true;
}

/* The commit in data/ has made the logins worthless already. This frees their locks, which
 * would otherwise time out, so a failure here is not the command's. */
static void end_logins(struct call *call, struct store *store, const struct account *account,
                       bool forget)
{
    struct txn *sets = txn_begin_write(call->task, store->sets);
    if (sets && login_end_all(sets, account, forget) && txn_commit(sets))
        return;
    say("warning: the locks%s of %s stay until they time out: %s", forget ? " and sets" : "",
        call->arguments[1], call->task->error->items[0].message);
    task_forget_error(call->task);
}

static bool run_passwd(struct call *call)
{
    struct store *store = call_open_store(call, STORE_WRITE);
    struct txn *txn = store ? store_begin_read(store, call->task) : NULL;
    struct account chosen, account;
    bool found = find_named(call, txn, &chosen);
    txn_abort(txn);
    if (!found || !choose_password(call, &chosen))
        return false;

    txn = store_begin_write(store, call->task);
    if (!find_named(call, txn, &account))
        return false;
    account.hash = chosen.hash;
    account.credential = chosen.credential;
    if (!account_put(txn, &account) || !txn_commit(txn))
        return false;
    end_logins(call, store, &account, false);
    say("Changed the password of %s, whose logins have ended.", call->arguments[1]);
    return true;
}

static bool run_remove(struct call *call)
{
    struct store *store = call_open_store(call, STORE_WRITE);
    struct txn *txn = store ? store_begin_write(store, call->task) : NULL;
    struct account account;
    if (!find_named(call, txn, &account) || !account_remove(txn, &account) || !txn_commit(txn))
        return false;
    end_logins(call, store, &account, true);
    say("Removed the %s %s.", account_kind_name(account.kind), call->arguments[1]);
    return true;
}

static bool list_as_text(void *out, const struct account *account)
{
    terminal_escape(out, account->name);
    char separator = '\t';
    for (struct bytes rest = account->roles; rest.ptr; separator = ',') {
        buf_putc(out, separator);
        terminal_escape(out, bytes_cut(&rest, '\0'));
    }
    return buf_take(out, BYTES("\n"));
}

struct json_list {
    struct buf *out;
    bool first;
};

static bool list_as_json(void *context, const struct account *account)
{
    struct json_list *list = context;
    struct buf *out = list->out;
    encode_comma(out, &list->first);
    buf_puts(out, "{\"name\":");
    encode_string(out, account->name);
    buf_puts(out, ",\"roles\":[");
    bool first = true;
    for (struct bytes rest = account->roles; rest.ptr;) {
        encode_comma(out, &first);
        encode_string(out, bytes_cut(&rest, '\0'));
    }
    buf_puts(out, "],\"created\":");
    date_encode(out, account->created, DATE_INSTANT);
    return buf_take(out, BYTES("}"));
}

static bool run_list(struct call *call)
{
    struct store *store = call_open_store(call, STORE_READ);
    struct txn *txn = store ? store_begin_read(store, call->task) : NULL;
    if (!txn)
        return false;
    if (!call_has(call, "json"))
        return account_each(txn, kind_of(call), list_as_text, call->out);
    buf_putc(call->out, '[');
    return account_each(txn, kind_of(call), list_as_json, &(struct json_list){call->out, true}) &&
           buf_take(call->out, BYTES("]\n"));
}

static const struct command_option add_options[] = {
    {.name = "role",
     .value = "ROLE",
     .help = "A role that roles.json declares; may be repeated.",
     .required = true,
     .repeats = true},
    {0},
};

#define PASSWORD_SOURCE "The password is asked for at a terminal, or read from standard input."

const struct command user_add_command = {.name = "user add",
                                         .arguments = "DIR NAME",
                                         .summary = "Add a user.",
                                         .details = PASSWORD_SOURCE,
                                         .options = add_options,
                                         .run = run_add};

const struct command user_list_command = {.name = "user list",
                                          .arguments = "DIR",
                                          .summary = "List the users and their roles.",
                                          .options = json_options,
                                          .run = run_list};

const struct command user_passwd_command = {.name = "user passwd",
                                            .arguments = "DIR NAME",
                                            .summary = "Change a password, and end the logins.",
                                            .details = PASSWORD_SOURCE,
                                            .run = run_passwd};

const struct command user_remove_command = {.name = "user remove",
                                            .arguments = "DIR NAME",
                                            .summary = "Remove a user, with their logins and sets.",
                                            .run = run_remove};

const struct command key_add_command = {
    .name = "key add",
    .arguments = "DIR NAME",
    .summary = "Make an API key.",
    .details = "The key goes to standard output, this once. Send it as api-key or Bearer.",
    .options = add_options,
    .run = run_add};

const struct command key_list_command = {.name = "key list",
                                         .arguments = "DIR",
                                         .summary = "List the API keys and their roles.",
                                         .options = json_options,
                                         .run = run_list};

const struct command key_remove_command = {.name = "key remove",
                                           .arguments = "DIR NAME",
                                           .summary = "Revoke an API key.",
                                           .run = run_remove};
