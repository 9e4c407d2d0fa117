#include "store/admin/verify/audit.h"

#include <stdarg.h>
#include <stdio.h>

#include "store/sets/piece.h"

static const char *format_finding(struct task *task, const char *format, va_list args)
    __attribute__((format(printf, 2, 0)));

static const char *format_finding(struct task *task, const char *format, va_list args)
{
    char text[2 * ERROR_MESSAGE_SIZE];
    vsnprintf(text, sizeof text, format, args);
    return task_copy(task, bytes_of(text));
}

void audit_damage(struct audit *audit, enum area area, const char *format, ...)
{
    struct damage *damage = &audit->verdict->damage[area];
    /* After a failure reads find nothing, which proves nothing. */
    if (task_failed(audit->verdict->task))
        return;
    if (damage->count < FINDINGS_PER_AREA) {
        va_list args;
        va_start(args, format);
        damage->findings[damage->count] = format_finding(audit->verdict->task, format, args);
        va_end(args);
    }
    damage->count++;
    audit->verdict->total++;
}

void audit_note(struct audit *audit, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    const char *note = format_finding(audit->verdict->task, format, args);
    va_end(args);
    BUF_PUSH(&audit->verdict->notes, note);
}

bool audit_recover(struct audit *audit)
{
    if (error_cause(audit->verdict->task->error) != ERR_DAMAGED)
        return false;
    task_forget_error(audit->verdict->task);
    if (audit->data)
        audit->data->failed = false;
    if (audit->sets)
        audit->sets->failed = false;
    return true;
}

bool audit_caught(struct audit *audit, enum area area, const char *place)
{
    if (!audit_recover(audit))
        return false;
    audit_damage(audit, area, "%s: %s", place, audit->verdict->task->error->items[0].message);
    return true;
}

uint64_t audit_hash(struct bytes bytes)
{
    return piece_checksum(bytes);
}

bool census_row(struct audit *audit, const struct census *census, uint32_t id, struct row *row)
{
    return !roaring_bitmap_contains(census->unsound, id) &&
           row_get(audit->data, census->dataclass, id, row);
}

const struct attribute *census_attribute(const struct census *census, uint16_t number)
{
    EACH_ATTRIBUTE (attribute, census->dataclass)
        if (attribute->kind == ATTRIBUTE_STORAGE && attribute->number == number)
            return attribute;
    return NULL;
}
