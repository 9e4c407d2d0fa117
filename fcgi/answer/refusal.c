#include "fcgi/answer/refusal.h"

#include "core/value/encode.h"

void refusal_open_status(struct buf *out, enum outcome outcome, const struct entity *entity)
{
    buf_printf(out, "\"__STATUS\":{\"status\":%d,\"statusText\":\"%s\"",
               outcome_status(outcome).number, outcome_status(outcome).text);
    if (outcome != OUTCOME_LOCKED)
        return;
    buf_puts(out, ",\"lockKind\":7,\"lockKindText\":\"Locked by session\",\"lockInfo\":{\"host\":");
    encode_string(out, entity->locked_by->host);
    encode_text_member(out, "IPAddr", entity->locked_by->address);
    encode_int_member(out, "recordNumber", (int64_t)entity->row.id - 1);
    encode_text_member(out, "userAgent", entity->locked_by->user_agent);
    buf_putc(out, '}');
}
