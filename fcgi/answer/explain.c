#include "fcgi/answer/explain.h"

#include "core/value/encode.h"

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
        buf_puts(out, "{\"description\":");
        write_description(out, step->condition, step->means, access);
        encode_int_member(out, "time", step->microseconds / 1000);
        encode_int_member(out, "recordsfounds", (int64_t)step->found);
        if (step->first) {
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
    write_condition(out, plan, access);
    buf_putc(out, ',');
}
