/* entityctl sets: lists the entity sets, or the members of one. */
#include "cli/commands/commands.h"
#include "cli/shell/terminal.h"
#include "core/value/date.h"
#include "core/value/encode.h"
#include "core/value/fragment.h"
#include "store/admin/holes.h"
#include "store/admin/snapshot.h"
#include "store/data/row.h"

struct listing {
    struct buf *out;
    bool as_json, first;
    struct txn *sets, *data;
    struct task *scratch;
    struct hole_counter *holes;
    int64_t time; /* sets that had ended by then are left out */
};

/* Leaves the object open. */
static void describe_as_json(struct buf *out, const struct entity_set *set,
                             const struct dataclass *dataclass, uint32_t holes)
{
    buf_printf(out, "{\"id\":\"%s\"", uuid_format(&set->lease.id).text);
    if (dataclass)
        encode_text_member(out, "dataClass", bytes_of(dataclass->name));
    else
        buf_puts(out, ",\"dataClass\":null");
    buf_printf(out,
               ",\"size\":%u,\"holes\":%u,\"ordered\":%s,\"timeout\":%u,\"expires\":", set->count,
               holes, set->ordered ? "true" : "false", set->lease.timeout);
    date_encode(out, lease_end(&set->lease), DATE_INSTANT);
    encode_text_member(out, "owner", set->lease.owner);
}

static void describe_as_text(struct buf *out, const struct entity_set *set,
                             const struct dataclass *dataclass, uint32_t holes)
{
    buf_printf(out, "%s\t", uuid_format(&set->lease.id).text);
    terminal_escape(out, bytes_of(dataclass ? dataclass->name : "(removed)"));
    buf_printf(out, "\t%u\t%u\t", set->count, holes);
    terminal_time(out, lease_end(&set->lease));
    buf_putc(out, '\t');
    terminal_escape(out, set->lease.owner);
    buf_putc(out, '\n');
}

static const struct dataclass *dataclass_of(const struct listing *listing,
                                            const struct entity_set *set)
{
    return model_dataclass_numbered(listing->data->model, set->dataclass_number);
}

static bool describe(struct listing *listing, const struct entity_set *set)
{
    uint32_t holes;
    task_rewind(listing->scratch);
    if (!hole_count(listing->holes, listing->scratch, set, &holes))
        return fail_at(listing->scratch, "The entity set %s", uuid_format(&set->lease.id).text);
    (listing->as_json ? describe_as_json : describe_as_text)(listing->out, set,
                                                             dataclass_of(listing, set), holes);
    return !listing->out->failed;
}

static bool list_set(void *context, const struct lease *lease)
{
    struct listing *listing = context;
    struct entity_set set;
    if (lease_end(lease) < listing->time)
        return true;
    if (listing->as_json)
        encode_comma(listing->out, &listing->first);
    return entity_set_of_lease(listing->sets, lease, &set) && describe(listing, &set) &&
           (!listing->as_json || buf_take(listing->out, BYTES("}")));
}

static bool list_sets(struct listing *listing)
{
    buf_puts(listing->out, listing->as_json ? "[" : "ID\tDATACLASS\tSIZE\tHOLES\tEXPIRES\tOWNER\n");
    return lease_each(listing->sets, LEASE_SET, NO_BYTES, list_set, listing) &&
           (!listing->as_json || buf_take(listing->out, BYTES("]\n")));
}

/* A hole has stamp 0 and no key. */
static void print_member(struct listing *listing, size_t position, uint32_t stamp, struct bytes key)
{
    struct buf *out = listing->out;
    if (listing->as_json) {
        buf_printf(out, "%s{\"__STAMP\":%u", position ? "," : "", stamp);
        if (stamp)
            encode_text_member(out, "__KEY", key);
        buf_putc(out, '}');
    } else {
        buf_printf(out, "%zu\t%u\t", position, stamp);
        terminal_escape(out, key);
        buf_putc(out, '\n');
    }
}

static bool list_members(struct listing *listing, const struct entity_set *set)
{
    const struct dataclass *dataclass = dataclass_of(listing, set);
    struct buf ids = buf_make(listing->data->task);
    if (!entity_set_page(set, ids.task, 0, set->count, &ids) ||
        (listing->as_json && !describe(listing, set)))
        return false;
    /* The output may wait for a slow reader, and sets/ must not. */
    txn_abort(listing->sets);

    buf_puts(listing->out, listing->as_json ? ",\"members\":[" : "POSITION\tSTAMP\tKEY\n");
    struct rowlist members = rowlist_of_buf(&ids);
    for (size_t i = 0; i < members.count && !task_failed(ids.task); i++) {
        struct row row;
        struct bytes key = NO_BYTES;
        task_rewind(listing->scratch);
        bool is_live = dataclass && row_get(listing->data, dataclass, members.ids[i], &row) &&
                       fragment_text(listing->scratch, row_value(&row, dataclass->key), &key);
        if (!task_failed(ids.task))
            print_member(listing, i, is_live ? row.stamp : 0, key);
    }
    return !task_failed(ids.task) && (!listing->as_json || buf_take(listing->out, BYTES("]}\n")));
}

static bool run(struct call *call)
{
    struct listing listing = {.out = call->out, .as_json = call_has(call, "json"), .first = true};
    struct store *store = call_open_store(call, STORE_READ);
    if (!store || !(listing.sets = txn_begin_read(call->task, store->sets)) ||
        !(listing.data = store_begin_read(store, call->task)) ||
        !(listing.scratch = task_scratch(call->task)) ||
        !(listing.holes = hole_counter_new(listing.data)))
        return false;
    int64_t taken = snapshot_time(listing.data);
    listing.time = taken ? taken : lease_earliest_now(settings_name_cluster(&call->settings));

    struct entity_set set;
    if (call->argument_count == 1)
        return list_sets(&listing);
    return call_entity_set(call, listing.sets, call->arguments[1], &set) &&
           list_members(&listing, &set);
}

const struct command sets_command = {
    .name = "sets",
    .arguments = "DIR [ID]",
    .summary = "List the entity sets, or the members of one.",
    .details = "A deleted member is a hole: it has stamp 0 and no key. DIR may be in use, or be a "
               "snapshot, which lists the sets that were alive when it was taken.",
    .options = json_options,
    .run = run,
};
