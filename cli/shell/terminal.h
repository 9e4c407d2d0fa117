/* What entityctl prints. Users' text never reaches a terminal as control characters. */
#pragma once

#include "core/base/buf.h"

/* Keeps a database file from taking the place of a closed standard input, output or error. */
bool terminal_hold_descriptors(struct task *task);

/* A buffer that drains to standard output. A failed write is reported to `task`. */
struct buf terminal_output(struct task *task);

/* Writes `text` with control characters, and bytes that are not UTF-8, as \xNN. */
void terminal_escape(struct buf *out, struct bytes text);

/* Writes compact JSON, with the control characters that it may hold unescaped as \u00NN. */
void terminal_escape_json(struct buf *out, struct bytes json);

/* A time on clock_wall_ms(), as 2021-03-09T08:30:05Z. */
void terminal_time(struct buf *out, int64_t ms);

/* One line on standard error, escaped. */
void say(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* The same, for a line that the store has worded. */
void say_note(const char *line);

/* The same for a line of any length, which keeps its tabs. */
void say_text(struct bytes line);

/* Each line of `lines` on standard error, after `prefix`. */
void say_lines(const char *prefix, struct bytes lines);

/* `word` as a shell would need it, for commands that are printed to be pasted. */
const char *terminal_quote(struct task *task, const char *word);
