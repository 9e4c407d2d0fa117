#include "store/datastore/datum.h"

#include "core/value/encode.h"

struct datum *datum_add(struct task *task, struct datum *branch, struct bytes name,
                        struct datum item)
{
    struct datum *added = task_alloc(task, 1, sizeof *added);
    if (!added)
        return NULL;
    *added = item;
    added->json.name = name;
    *(branch->last ? &branch->last->json.next : &branch->json.first) = &added->json;
    branch->last = added;
    branch->json.count++;
    return added;
}

bool datum_is_plain(const struct datum *datum)
{
    if (datum->kind != DATUM_BRANCH)
        return datum->kind == DATUM_JSON;
    DATUM_EACH (item, datum)
        if (!datum_is_plain(item))
            return false;
    return true;
}

const char *datum_kind_name(const struct datum *datum)
{
    return datum->kind == DATUM_ENTITY      ? "an entity"
           : datum->kind == DATUM_SELECTION ? "a selection"
           : datum->kind == DATUM_MESSAGE   ? "a message"
           : datum_is_null(datum)           ? "nil"
                                            : json_type_name(datum->json.type);
}

bool datum_resolve(struct task *task, const struct json *json, datum_resolver *resolve,
                   void *context, struct datum *datum)
{
    *datum = json->type < JSON_ARRAY ? datum_of_json(json) : datum_branch(json->type);
    if (json->type == JSON_OBJECT && !resolve(context, json, datum))
        return false;
    if (datum->kind != DATUM_BRANCH)
        return true;
    JSON_EACH (item, json) {
        struct datum resolved;
        if (!datum_resolve(task, item, resolve, context, &resolved) ||
            !datum_add(task, datum, item->name, resolved))
            return false;
    }
    return true;
}

bool datum_encode(struct buf *out, const struct datum *datum, datum_writer *write, void *context)
{
    if (datum->kind == DATUM_JSON) {
        encode_tree(out, &datum->json);
        return !out->failed;
    }
    if (datum->kind != DATUM_BRANCH)
        return write(context, out, datum);

    bool is_object = datum->json.type == JSON_OBJECT, first = true;
    buf_putc(out, is_object ? '{' : '[');
    DATUM_EACH (item, datum) {
        encode_comma(out, &first);
        if (is_object) {
            encode_string(out, item->json.name);
            buf_putc(out, ':');
        }
        if (!datum_encode(out, item, write, context))
            return false;
    }
    buf_putc(out, is_object ? '}' : ']');
    return !out->failed;
}
