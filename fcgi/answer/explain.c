#include "fcgi/answer/explain.h"

#include "core/value/encode.h"

#define WITHHELD "\"Not shown: an alias leads to something that may not be read\""

/* An alias is run as its path. The steps along it would name, and count, what the alias hides. */
static bool is_readable(const struct condition *condition, const struct access *access)
{
    const struct attribute *attribute = condition->path.attribute;
    if (attribute && !access_allows_attribute(access, ACTION_READ, attribute))
        return false;
    EACH_CHILD (child, condition)
        if (!is_readable(child, access))
            return false;
    return true;
}

static bool is_logical(const struct condition *condition)
{
    return condition->kind <= CONDITION_NOT;
}

static void write_description(struct buf *out, const struct condition *condition, const char *means,
                              const struct access *access)
{
    static const char *const words[] = {"AND", "OR", "NOT"};
    struct buf text = buf_make(out->task);
    if (is_logical(condition))
        buf_puts(&text, words[condition->kind]);
    else
        condition_describe(&text, condition, access);
    if (means)
        buf_printf(&text, " (by %s)", means);
    encode_string(out, buf_bytes(&text));
}

static void write_steps(struct buf *out, const struct trace *parent, const struct access *access)
{
    buf_puts(out, "\"steps\":[");
    for (const struct trace *step = parent->first; step; step = step->next) {
        bool readable = is_readable(step->condition, access);
        buf_puts(out, "{\"description\":");
        if (readable)
            write_description(out, step->condition, step->means, access);
        else
            buf_puts(out, WITHHELD);
        encode_int_member(out, "time", step->microseconds / 1000);
        encode_int_member(out, "recordsfounds", (int64_t)step->found);
        if (readable && step->first) {
            bool is_join = step->condition->kind == CONDITION_JOIN;
            buf_puts(out, is_join ? ",\"steps\":[{" : ",");
            write_steps(out, step, access);
            buf_puts(out, is_join ? "}]" : "");
        }
        buf_puts(out, step->next ? "}," : "}");
    }
    buf_putc(out, ']');
}

void explain_path(struct buf *out, const struct trace *root, const struct access *access)
{
    buf_puts(out, "\"__queryPath\":{");
    write_steps(out, root, access);
    buf_puts(out, "},");
}

static void write_condition(struct buf *out, const struct condition *condition,
                            const struct access *access)
{
    static const char *const openings[] = {"{\"And\":[", "{\"Or\":[", "{\"Not\":["};
    if (is_logical(condition)) {
        buf_puts(out, openings[condition->kind]);
    } else {
        buf_puts(out, "{\"item\":");
        write_description(out, condition, NULL, access);
        buf_puts(out, condition->first ? ",\"subquery\":[" : "");
    }
    EACH_CHILD (child, condition) {
        write_condition(out, child, access);
        buf_putc(out, child->next ? ',' : ']');
    }
    buf_putc(out, '}');
}

void explain_plan(struct buf *out, const struct condition *plan, const struct access *access)
{
    buf_puts(out, "\"__queryPlan\":");
    if (is_readable(plan, access))
        write_condition(out, plan, access);
    else
        buf_puts(out, "{\"item\":" WITHHELD "}");
    buf_putc(out, ',');
}
