/* In the storage, a selection is {"\u0000":[its dataclass's number, whether it is ordered, row
 * ids...]}. */
#include "store/datastore/session_state.h"

#include "core/value/encode.h"
#include "core/value/fragment.h"
#include "core/value/number.h"
#include "store/accounts/account.h"
#include "store/datastore/frame.h"
#include "store/datastore/internal.h"
#include "store/datastore/packed.h"

#define SELECTION_MARK BYTES("\0")

static bool check_may_change(const struct datastore *datastore)
{
    return !datastore->frame->is_read_only ||
           fail(datastore->task, ERR_CODE, "The session cannot be changed " READ_ONLY_PLACES);
}

static void write_name(struct buf *out, struct bytes name, bool *first)
{
    encode_comma(out, first);
    encode_string(out, bytes_trim(name));
}

/* An empty table of the code's is an object. */
static bool write_names(struct buf *out, const struct json *names)
{
    bool first = true;
    buf_putc(out, '[');
    if (json_is(names, JSON_STRING))
        for (struct bytes rest = names->text; rest.ptr;)
            write_name(out, bytes_cut(&rest, ','), &first);
    else if (names && names->type != JSON_ARRAY && (names->type != JSON_OBJECT || names->count))
        return false;
    for (const struct json *name = names ? names->first : NULL; name; name = name->next) {
        if (name->type != JSON_STRING)
            return false;
        write_name(out, name->text, &first);
    }
    buf_putc(out, ']');
    return true;
}

static bool spell_grants(struct task *task, const struct json *given, struct bytes *grants)
{
    bool is_object = given->type == JSON_OBJECT;
    struct buf out = buf_make(task);
    if (is_object)
        JSON_EACH (member, given)
            if (!bytes_is_among(member->name, "privileges roles userName", ' '))
                return fail(task, ERR_BAD_VALUE,
                            "setPrivileges takes privileges, roles and userName, not \"%.*s\"",
                            SHOW(member->name));
    buf_puts(&out, "{\"roles\":");
    bool are_names = write_names(&out, json_member(given, "roles"));
    buf_puts(&out, ",\"privileges\":");
    are_names &= write_names(&out, is_object ? json_member(given, "privileges") : given);
    buf_putc(&out, '}');
    *grants = buf_bytes(&out);
    if (!are_names)
        return fail(task, ERR_BAD_VALUE,
                    "Privileges and roles are given as a string, or as a list of strings");
    return !out.failed &&
           (out.len <= MAX_GRANTS_SIZE ||
            fail(task, ERR_LIMIT,
                 "The names of a session's privileges and roles take more than %d bytes",
                 MAX_GRANTS_SIZE));
}

static bool check_user_name(struct task *task, const struct json *name)
{
    return !name ||
           (name->type == JSON_STRING && name->text.len &&
            name->text.len <= MAX_ACCOUNT_NAME_SIZE && !bytes_has(name->text, '\0')) ||
           fail(task, ERR_BAD_VALUE, "userName must be a string of 1 to %d bytes, without NUL",
                MAX_ACCOUNT_NAME_SIZE);
}

static void become_guest(struct actor *actor)
{
    actor->account = NULL;
    actor->account_id = (struct uuid){0};
    actor->name = actor->grants = NO_BYTES;
    actor->owner = actor->guest_owner;
}

bool session_set_privileges(struct datastore *datastore, const struct json *given)
{
    struct actor *actor = datastore->actor;
    const struct json *name = json_member(given, "userName");
    struct bytes grants;
    bool knows_any;
    if (!check_may_change(datastore) || !check_user_name(actor->task, name) ||
        !spell_grants(actor->task, given, &grants))
        return false;
    const struct access *access = actor_read_grants(actor, grants, &knows_any);
    if (!access)
        return false;

    bool was_guest = actor_is_guest(actor);
    struct uuid id = uuid_random();
    actor->has_changed = actor->has_new_grants = true;
    actor->grants = grants;
    actor->is_admin = access_is_admin(access);
    if (!name && !knows_any)
        become_guest(actor);
    else if (name || was_guest)
        actor_take_own_login(actor, name ? name->text : NO_BYTES, &id);
    return frames_set_access(datastore, access) && !task_failed(actor->task);
}

static uint32_t number_of(const struct json *json)
{
    int64_t number = 0;
    return json && number_to_integer(json->text, &number) == NUMBER_EXACT ? (uint32_t)number : 0;
}

/* One of a dataclass that a migration has removed becomes null. */
static bool read_selection(void *context, const struct json *object, struct datum *datum)
{
    struct datastore *datastore = context;
    const struct json *list = object->first;
    if (!list || !bytes_equal(list->name, SELECTION_MARK) || list->count < 2)
        return true;
    struct buf ids = buf_make(datastore->task);
    for (const struct json *item = list->first->next->next; item; item = item->next)
        buf_append(&ids, &(uint32_t){number_of(item)}, sizeof(uint32_t));
    struct packed packed = {
        .dataclass = model_dataclass_numbered(datastore->model, (uint16_t)number_of(list->first)),
        .count = BUF_COUNT(&ids, uint32_t),
        .is_ordered = json_is_true(list->first->next),
        .may_have_holes = true,
        .packing = PACKED_LIST,
        .members = buf_bytes(&ids)};
    *datum =
        !packed.dataclass
            ? datum_null()
            : (struct datum){.kind = DATUM_SELECTION,
                             .selection = selection_unpack(datastore, datastore->task, &packed)};
    return !task_failed(datastore->task);
}

bool session_storage(struct datastore *datastore, struct datum *storage)
{
    struct bytes text = datastore->actor->storage;
    const struct json *json = json_parse(datastore->task, text.len ? text : BYTES("{}"));
    return json && datum_resolve(datastore->task, json, read_selection, datastore, storage);
}

static bool write_selection(void *context, struct buf *out, const struct datum *datum)
{
    (void)context;
    struct rowlist list;
    if (datum->kind != DATUM_SELECTION)
        return fail(out->task, ERR_BAD_VALUE,
                    "session.storage cannot hold %s; keep its key or its values",
                    datum_kind_name(datum));
    const struct selection *selection = datum->selection;
    if (!session_check_storage_size(out->task, selection->count) ||
        !members_slice(selection, 0, SIZE_MAX, &list))
        return false;
    buf_printf(out, "{\"\\u0000\":[%u,%s", selection->dataclass->number,
               selection->is_ordered ? "true" : "false");
    for (size_t i = 0; i < list.count; i++) {
        buf_putc(out, ',');
        buf_put_int(out, list.ids[i]);
    }
    buf_puts(out, "]}");
    return !out->failed;
}

/* A client's object that code has stored must not pass for a selection. */
static bool has_mark(const struct json *json)
{
    JSON_EACH (item, json)
        if (bytes_equal(item->name, SELECTION_MARK) || has_mark(item))
            return true;
    return false;
}

bool session_encode_storage(struct datastore *datastore, const struct datum *storage,
                            struct bytes *encoded)
{
    struct task *task = datastore->task;
    struct buf out = buf_make(task);
    if (storage->json.type != JSON_OBJECT || has_mark(&storage->json))
        return fail(task, ERR_BAD_VALUE,
                    "The keys of session.storage must be strings, and no key within it a lone NUL");
    if (storage->json.count && !datum_encode(&out, storage, write_selection, NULL))
        return false;
    *encoded = buf_bytes(&out);
    return true;
}

static bool check_key_count(struct task *task, struct bytes encoded)
{
    size_t items = 0;
    for (struct bytes item, rest = fragment_members(encoded); fragment_next_item(&rest, &item);)
        items++;
    return items / 2 <= MAX_STORAGE_KEYS ||
           fail(task, ERR_LIMIT, "session.storage has more than %d keys at its top",
                MAX_STORAGE_KEYS);
}

/* The copy is reused, since code may change the storage any number of times. */
bool session_set_storage(struct datastore *datastore, struct bytes encoded)
{
    struct actor *actor = datastore->actor;
    struct buf *copy = &datastore->transaction->frames.storage;
    if (!check_may_change(datastore) || !session_check_storage_size(datastore->task, encoded.len) ||
        !check_key_count(datastore->task, encoded))
        return false;
    copy->task = actor->task;
    copy->len = 0;
    buf_put(copy, encoded);
    actor->storage = buf_bytes(copy);
    actor->has_changed = true;
    if (datastore_has_row_filters(datastore))
        view_refresh(&datastore->transaction->view);
    return !copy->failed;
}
