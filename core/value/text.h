/* UTF-8, and the folding under which text compares. */
#pragma once

#include "core/base/task.h"

/* Raise it when text_fold changes: indexes and columns made with another are rebuilt. */
enum { TEXT_FOLDING_VERSION = 1 };
const char *text_unicode_version(void);

/* The length of the longest prefix that is valid UTF-8. */
size_t text_valid_length(struct bytes text);

static inline bool text_is_valid(struct bytes text)
{
    return text_valid_length(text) == text.len;
}

/* The size in bytes of the first character; 0 if there is no valid one. */
size_t text_first_size(struct bytes text);

/* In code points. */
size_t text_length(struct bytes text);

/* Line and column, from 1, of byte `offset`. LF, CRLF and CR each end a line. */
struct text_place {
    size_t line, column;
};
struct text_place text_place(struct bytes text, size_t offset);

/* Removes case and width, and the accents of Latin and Greek letters. Marks in other scripts
 * tell words apart, and stay. `folded` may be `text` itself. */
bool text_fold(struct task *task, struct bytes text, struct bytes *folded);

/* Only a speed-up: the same into `room`, which is as large as `text`, a character at a time. False
 * for text that cannot be folded so, such as any with a combining mark. */
bool text_fold_simply(struct bytes text, char *room, struct bytes *folded);

/* Whether `text` is the pieces in order, with anything between them. Two pieces at least. */
bool text_matches(struct bytes text, const struct bytes *pieces, size_t count);

/* Takes the next run of letters, marks and digits off `rest`. False if there is none. */
bool text_next_word(struct bytes *rest, struct bytes *word);

/* Whether `word` occurs with neither a letter nor a digit on either side. */
bool text_has_word(struct bytes text, struct bytes word);
