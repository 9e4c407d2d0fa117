#include "store/archive/frames.h"

#include <inttypes.h>
#include <stdio.h>

#include "store/kv/hash.h"

#define MAGIC "entityd archive 1"

enum {
    HEAD_SIZE = 8,
    CAUSE_AT = sizeof MAGIC - 1,
    MARK_AT = CAUSE_AT + 1,
    NUMBERS_AT = MARK_AT + MARK_SIZE,
    DIR_AT = NUMBERS_AT + 4 * 8,
    COUNTS_SIZE = 2 * 8,
    HISTORY_DIGITS = 16,
};

const char *gap_reason(enum cause cause)
{
    static const char *const reasons[CAUSES] = {
        [CAUSE_UNARCHIVED] = "the database was changed without being archived, as by a process "
                             "that lacked the archive setting, or by a host that copied afresh",
        [CAUSE_LOST] = "the file that the database was writing to had been removed, or had lost "
                       "its end as after a power failure, or was in another folder",
        [CAUSE_SET_BACK] = "the database's file had been set back to an earlier state, by other "
                           "means than entityctl restore",
    };
    return reasons[cause];
}

static void put_number(struct buf *out, uint64_t number)
{
    char stored[sizeof number];
    store_le64(stored, number);
    BUF_PUSH(out, stored);
}

static uint32_t check_of(const char *head)
{
    return (uint32_t)hash_of((struct bytes){head, sizeof(uint32_t)}, 0);
}

/* Leaves room for the head, and returns where that is. */
static size_t begin_frame(struct buf *out)
{
    size_t start = out->len;
    put_number(out, 0);
    return start;
}

static void end_frame(struct buf *out, size_t start, enum frame_kind kind)
{
    if (out->failed)
        return;
    char *head = out->ptr + start;
    store_le32(head, (uint32_t)(out->len - start - HEAD_SIZE) << 8 | kind);
    store_le32(head + 4, check_of(head));
    put_number(out, hash_of(bytes_from(buf_bytes(out), start), 0));
}

void frame_put(struct buf *out, enum frame_kind kind, struct bytes content)
{
    size_t start = begin_frame(out);
    buf_put(out, content);
    end_frame(out, start, kind);
}

void frame_put_opening(struct buf *out, const struct opening *opening)
{
    char mark[MARK_SIZE];
    size_t start = begin_frame(out);
    buf_puts(out, MAGIC);
    buf_putc(out, (char)opening->cause);
    buf_put(out, mark_encode(mark, &opening->previous));
    put_number(out, opening->history);
    put_number(out, opening->parent);
    put_number(out, (uint64_t)opening->began);
    put_number(out, (uint64_t)opening->time);
    buf_put(out, opening->dir);
    end_frame(out, start, FRAME_OPENING);
}

void frame_put_commit(struct buf *out, const struct commit *commit)
{
    struct bytes entry = entry_encode(out->task, &commit->entry);
    size_t start = begin_frame(out);
    out->failed |= !entry.ptr;
    put_number(out, commit->written);
    put_number(out, commit->deleted);
    buf_put(out, entry);
    end_frame(out, start, FRAME_ENTRY);
}

static enum reading take_frame(struct bytes *rest, char *kind, struct bytes *content)
{
    if (rest->len < HEAD_SIZE)
        return READ_CUT;
    if (load_le32(rest->ptr + 4) != check_of(rest->ptr))
        return READ_DAMAGED;
    size_t end = HEAD_SIZE + (load_le32(rest->ptr) >> 8);
    if (rest->len < end + FRAME_TAIL_SIZE)
        return READ_CUT;
    if (load_le64(rest->ptr + end) != hash_of(bytes_slice(*rest, 0, end), 0))
        return READ_DAMAGED;
    *kind = rest->ptr[0];
    *content = bytes_slice(*rest, HEAD_SIZE, end);
    *rest = bytes_from(*rest, end + FRAME_TAIL_SIZE);
    return READ_WHOLE;
}

/* From 1970 to the end of 9999, so that it can be printed, and taken 1 from. */
static bool is_time(int64_t time)
{
    return time >= 0 && time < INT64_C(253402300800000);
}

enum reading frames_take_opening(struct bytes *rest, struct opening *opening)
{
    char kind;
    struct bytes after = *rest, content;
    enum reading reading = take_frame(&after, &kind, &content);
    if (reading != READ_WHOLE)
        return reading;
    if (kind != FRAME_OPENING || content.len < DIR_AT || !bytes_starts(content, BYTES(MAGIC)) ||
        (unsigned char)content.ptr[CAUSE_AT] >= CAUSES)
        return READ_DAMAGED;
    const char *numbers = content.ptr + NUMBERS_AT;
    *opening = (struct opening){.cause = (enum cause)content.ptr[CAUSE_AT],
                                .history = load_le64(numbers),
                                .parent = load_le64(numbers + 8),
                                .began = (int64_t)load_le64(numbers + 16),
                                .time = (int64_t)load_le64(numbers + 24),
                                .dir = bytes_from(content, DIR_AT)};
    mark_decode(bytes_slice(content, MARK_AT, NUMBERS_AT), &opening->previous);
    if (!is_time(opening->began) || !is_time(opening->time))
        return READ_DAMAGED;
    *rest = after;
    return READ_WHOLE;
}

static bool decode_commit(struct bytes content, struct commit *commit)
{
    struct error error;
    struct task unheard;
    task_init(&unheard, &error, NULL);
    if (content.len < COUNTS_SIZE)
        return false;
    commit->written = load_le64(content.ptr);
    commit->deleted = load_le64(content.ptr + 8);
    return entry_decode(&unheard, bytes_from(content, COUNTS_SIZE), &commit->entry) &&
           is_time(commit->entry.time);
}

enum reading frames_take_commit(struct bytes *rest, struct commit *commit)
{
    char kind;
    struct bytes after = *rest, content;
    enum reading reading;
    size_t parts = 0;
    while ((reading = take_frame(&after, &kind, &content)) == READ_WHOLE && kind == FRAME_PART)
        parts++;
    if (reading != READ_WHOLE)
        return reading;
    if (kind == FRAME_CLOSING && !parts)
        return READ_CLOSING;
    if (kind != FRAME_ENTRY || !decode_commit(content, commit) || commit->entry.parts != parts)
        return READ_DAMAGED;
    commit->frames = bytes_slice(*rest, 0, rest->len - after.len);
    *rest = after;
    return READ_WHOLE;
}

static struct bytes next_part(void *rest, const struct entry *entry, uint32_t number)
{
    (void)entry;
    (void)number;
    struct bytes part = NO_BYTES;
    take_frame(rest, &(char){0}, &part);
    return part;
}

bool commit_replay(struct task *task, struct txn *txn, const struct mark *previous,
                   const struct commit *commit)
{
    struct bytes rest = commit->frames;
    return entry_replay(task, txn, previous, &commit->entry,
                        &(struct shelf){.get = next_part, .context = &rest});
}

struct label history_label(uint64_t history)
{
    struct label label;
    snprintf(label.text, sizeof label.text, "%016" PRIx64, history);
    return label;
}

bool history_parse(struct bytes text, uint64_t *history)
{
    size_t digits = 0;
    for (*history = 0; digits < text.len && hex_digit(text.ptr[digits]) >= 0; digits++)
        *history = *history << 4 | (uint64_t)hex_digit(text.ptr[digits]);
    return digits == HISTORY_DIGITS && text.len == HISTORY_DIGITS;
}
