#include "cli/read/table.h"

#include "core/base/word.h"

static bool is_line_end(char c)
{
    return c == '\n' || c == '\r';
}

size_t table_next_line(struct bytes text, size_t at)
{
    while (at < text.len && !is_line_end(text.ptr[at]))
        at++;
    return MIN(text.len, at + 1 + bytes_starts(bytes_from(text, at), BYTES("\r\n")));
}

bool table_locate(struct task *task, const struct source *source, size_t offset, size_t index)
{
    return fail_at(task, "%s, line %zu, column %zu", source->name, source_line(source, offset),
                   index + 1);
}

static size_t skip_spaces(const struct sheet *table, struct bytes text, size_t at)
{
    while (at < text.len && text.ptr[at] == ' ' && table->delimiter != ' ')
        at++;
    return at;
}

static bool undouble_quotes(struct task *task, struct bytes *text)
{
    char *single = task_alloc(task, text->len, 1);
    if (!single)
        return false;
    size_t len = 0;
    for (size_t i = 0; i < text->len; i += text->ptr[i] == '"' ? 2 : 1)
        single[len++] = text->ptr[i];
    *text = (struct bytes){single, len};
    return true;
}

static bool read_quoted(struct task *task, const struct sheet *table, struct bytes text,
                        size_t open, size_t *at, struct cell *cell)
{
    size_t close = open + 1;
    bool has_doubled = false;
    for (;; close += 2, has_doubled = true) {
        const char *quote = memchr(text.ptr + close, '"', text.len - close);
        if (!quote)
            return fail(task, ERR_BAD_INPUT,
                        "The quotation mark that opens this cell is never closed. If it is part of "
                        "the text, give --no-quotes");
        close = (size_t)(quote - text.ptr);
        if (close + 1 == text.len || quote[1] != '"')
            break;
    }

    size_t end = skip_spaces(table, text, close + 1);
    if (end < text.len && text.ptr[end] != table->delimiter && !is_line_end(text.ptr[end]))
        return fail(task, ERR_BAD_INPUT,
                    "Text follows the quotation mark that closes this cell. Write a mark inside a "
                    "cell twice, or give --no-quotes");
    cell->text = bytes_slice(text, open + 1, close);
    cell->quoted = true;
    *at = end;
    return !has_doubled || undouble_quotes(task, &cell->text);
}

static size_t bare_cell_end(const struct sheet *table, struct bytes text, size_t at)
{
    for (size_t inside = 8; inside == 8 && at < text.len; at += inside) {
        uint64_t word = word_of(bytes_from(text, at));
        inside = word_unmarked(word_mark(word, table->delimiter) | word_mark(word, '\n') |
                               word_mark(word, '\r'));
    }
    return MIN(at, text.len);
}

static bool read_cell(struct task *task, const struct sheet *table, struct bytes text, size_t *at,
                      struct cell *cell)
{
    *cell = (struct cell){.offset = *at};
    size_t end = skip_spaces(table, text, *at);
    if (table->quotes && end < text.len && text.ptr[end] == '"')
        return read_quoted(task, table, text, end, at, cell);

    end = bare_cell_end(table, text, end);
    cell->text = bytes_slice(text, *at, end);
    if (table->padded)
        cell->text = bytes_trim(cell->text);
    *at = end;
    return true;
}

bool table_read_row(struct task *task, const struct sheet *table, struct bytes text, size_t *at,
                    struct buf *cells)
{
    for (cells->len = 0; BUF_COUNT(cells, struct cell) < MAX_COLUMNS; ++*at) {
        struct cell cell;
        if (!read_cell(task, table, text, at, &cell))
            return false;
        BUF_PUSH(cells, cell);
        if (*at == text.len || text.ptr[*at] != table->delimiter) {
            *at = table_next_line(text, *at);
            return !cells->failed;
        }
    }
    return fail(task, ERR_BAD_INPUT, "A row may have at most %d cells", MAX_COLUMNS);
}
