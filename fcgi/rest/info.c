/* $info: the actor's sets, logins and privileges. Administrators see everybody's. */
#include <inttypes.h>

#include "core/value/date.h"
#include "core/value/encode.h"
#include "fcgi/rest/handlers.h"
#include "store/datastore/inventory.h"

enum { MOST_LISTED = 10000 };

struct listing {
    struct buf *out;
    size_t count;
};

static void write_expiry(struct buf *out, const char *name, const struct holding *holding)
{
    buf_printf(out, ",\"%s\":", name);
    date_encode(out, holding->used + (int64_t)holding->timeout * 1000, DATE_INSTANT);
}

static bool list_set(void *context, const struct holding *set)
{
    struct listing *listing = context;
    struct buf *out = listing->out;
    if (listing->count++ >= MOST_LISTED)
        return true;
    buf_printf(out, "%s{\"id\":\"%s\"", out->len ? "," : "", uuid_format(&set->id).text);
    encode_text_member(out, "dataClass", bytes_of(set->dataclass->name));
    encode_int_member(out, "selectionSize", (int64_t)set->count);
    buf_printf(out, ",\"sorted\":%s,\"refreshed\":", set->is_ordered ? "true" : "false");
    date_encode(out, set->used, DATE_INSTANT);
    write_expiry(out, "expires", set);
    buf_putc(out, '}');
    return true;
}

/* The count comes first, so the items are written aside. */
static void write_sets(struct request *request)
{
    struct buf items = buf_make(request->task);
    struct listing listing = {.out = &items};
    datastore_each_holding(request->datastore, HOLDING_SET, list_set, &listing);
    encode_int_member(request->out, "entitySetCount", (int64_t)listing.count);
    if (listing.count) {
        buf_puts(request->out, ",\"entitySet\":[");
        buf_put(request->out, buf_bytes(&items));
        buf_putc(request->out, ']');
    }
}

static bool list_login(void *context, const struct holding *login)
{
    struct listing *listing = context;
    struct buf *out = listing->out;
    buf_printf(out, "%s{\"sessionID\":\"%s\"", listing->count++ ? "," : "",
               uuid_format(&login->id).text);
    encode_int_member(out, "lifeTime", (login->timeout + 59) / 60);
    write_expiry(out, "expiration", login);
    encode_text_member(out, "userName", login->user);
    buf_putc(out, '}');
    return listing->count < MOST_LISTED;
}

bool handle_info(struct request *request)
{
    struct buf *out = request->out;
    struct file_usage data, sets;
    if (!datastore_measure_files(request->datastore, &data, &sets))
        return false;

    buf_printf(out, "{\"cacheSize\":%" PRIu64 ",\"usedCache\":%" PRIu64, sets.map_size,
               sets.used_size);
    write_sets(request);
    buf_puts(out, ",\"ProgressInfo\":[],\"sessionInfo\":[");
    datastore_each_holding(request->datastore, HOLDING_LOGIN, list_login,
                           &(struct listing){.out = out});
    buf_puts(out, "],\"HTTPConnections\":[],\"privileges\":");
    access_write_privileges(out, request->actor->access);
    buf_putc(out, '}');
    return !task_failed(request->task);
}
