/* $info: the caller's sets, logins and privileges. Administrators see everybody's. */
#include <inttypes.h>

#include "core/access/roles.h"
#include "core/base/clock.h"
#include "core/value/date.h"
#include "core/value/encode.h"
#include "fcgi/rest/handlers.h"
#include "store/sets/login.h"

enum { MOST_LISTED = 10000 };

struct listing {
    struct request *request;
    struct buf *out;
    size_t count;
};

static bool has_ended(const struct lease *lease)
{
    return lease_end(lease) <= clock_wall_ms();
}

static void write_expiry(struct buf *out, const char *name, const struct lease *lease)
{
    buf_printf(out, ",\"%s\":", name);
    date_encode(out, lease->used + (int64_t)lease->timeout * 1000, DATE_INSTANT);
}

static void write_set(struct buf *out, const struct entity_set *set,
                      const struct dataclass *dataclass)
{
    const struct lease *lease = &set->lease;
    buf_printf(out, "%s{\"id\":\"%s\"", out->len ? "," : "", uuid_format(&lease->id).text);
    encode_text_member(out, "dataClass", bytes_of(dataclass->name));
    encode_int_member(out, "selectionSize", set->count);
    buf_printf(out, ",\"sorted\":%s,\"refreshed\":", set->ordered ? "true" : "false");
    date_encode(out, lease->used, DATE_INSTANT);
    write_expiry(out, "expires", lease);
    buf_putc(out, '}');
}

static bool list_set(void *context, const struct lease *lease)
{
    struct listing *listing = context;
    struct request *request = listing->request;
    struct entity_set set;
    if (!entity_set_of_lease(request->sets, lease, &set))
        return false;
    const struct dataclass *dataclass =
        model_dataclass_numbered(request->data->model, set.dataclass_number);
    if (!has_ended(lease) && dataclass && dataclass->exposed &&
        access_allows(request->caller.access, ACTION_READ, dataclass) &&
        listing->count++ < MOST_LISTED)
        write_set(listing->out, &set, dataclass);
    return true;
}

/* The count comes first, so the items are written aside. */
static void write_sets(struct request *request)
{
    const struct caller *caller = &request->caller;
    struct buf items = buf_make(request->task);
    struct listing listing = {request, &items, 0};
    lease_each(request->sets, LEASE_SET, caller->is_admin ? NO_BYTES : caller->owner, list_set,
               &listing);
    encode_int_member(request->out, "entitySetCount", (int64_t)listing.count);
    if (listing.count) {
        buf_puts(request->out, ",\"entitySet\":[");
        buf_put(request->out, buf_bytes(&items));
        buf_putc(request->out, ']');
    }
}

static bool list_login(void *context, const struct lease *lease)
{
    struct listing *listing = context;
    struct buf *out = listing->out;
    struct login login;
    if (has_ended(lease))
        return true;
    if (!login_of_lease(listing->request->sets, lease, &login))
        return false;

    buf_printf(out, "%s{\"sessionID\":\"%s\"", listing->count++ ? "," : "",
               uuid_format(&lease->id).text);
    encode_int_member(out, "lifeTime", (lease->timeout + 59) / 60);
    write_expiry(out, "expiration", lease);
    encode_text_member(out, "userName", login.name);
    buf_putc(out, '}');
    return listing->count < MOST_LISTED;
}

static void write_logins(struct request *request)
{
    const struct caller *caller = &request->caller;
    struct listing listing = {request, request->out, 0};
    struct lease own;
    buf_puts(request->out, ",\"sessionInfo\":[");
    if (caller->is_admin)
        lease_each(request->sets, LEASE_LOGIN, NO_BYTES, list_login, &listing);
    else if (caller->has_login && lease_get(request->sets, LEASE_LOGIN, &caller->login, &own))
        list_login(&listing, &own);
    buf_putc(request->out, ']');
}

bool handle_info(struct request *request)
{
    struct buf *out = request->out;
    if (!request_sets(request))
        return false;

    struct env_usage usage = txn_usage(request->sets);
    buf_printf(out, "{\"cacheSize\":%" PRIu64 ",\"usedCache\":%" PRIu64, usage.map_size,
               usage.used_size);
    write_sets(request);
    buf_puts(out, ",\"ProgressInfo\":[]");
    write_logins(request);
    buf_puts(out, ",\"HTTPConnections\":[],\"privileges\":");
    access_write_privileges(out, request->caller.access);
    buf_putc(out, '}');
    return !task_failed(request->task);
}
