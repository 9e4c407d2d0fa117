#include "cli/read/layout.h"

#include "cli/read/names.h"
#include "cli/shell/terminal.h"
#include "cli/spelling/formula.h"

enum { SAMPLE_ROWS = 100, HEADER_ROWS = 30 };

/* A row of the sample that is not empty. */
struct shape {
    size_t offset;
    size_t width, filled;
    size_t named; /* cells that name an attribute */
};

/* How the start of the file looks under one delimiter. */
struct trial {
    char delimiter;
    struct shape header;
    size_t width;   /* the most common */
    size_t regular; /* rows of that width, if it is more than one */
};

static struct shape shape_of(struct task *task, const struct input *input, const struct buf *cells,
                             bool may_be_header)
{
    struct shape shape = {.width = BUF_COUNT(cells, struct cell)};
    for (size_t i = 0; i < shape.width; i++) {
        struct bytes text = bytes_trim(BUF_ITEMS(cells, struct cell)[i].text);
        if (text.len == 0)
            continue;
        shape.filled++;
        if (may_be_header && input->dataclass) {
            text = input_options_name(input->options, text);
            shape.named += !text.ptr || names_find(task, input->dataclass, text);
        }
    }
    return shape;
}

static size_t sample(struct task *task, const struct input *input, const struct sheet *table,
                     size_t at, struct shape shapes[SAMPLE_ROWS])
{
    struct bytes text = input->source.text;
    size_t count = 0;
    bool has_header = false;
    while (at < text.len && count < SAMPLE_ROWS && !task_failed(task)) {
        struct buf cells = buf_make(task);
        size_t start = at;
        if (table_read_row(task, table, text, &at, &cells)) {
            shapes[count] = shape_of(task, input, &cells, !has_header && count < HEADER_ROWS);
            has_header |= shapes[count].named > 1 && shapes[count].named == shapes[count].filled;
        } else if (!task_failed_hard(task)) { /* a title need not be well quoted */
            task_forget_error(task);
            shapes[count] = (struct shape){.width = 1, .filled = 1};
            at = table_next_line(text, start);
        } else {
            break;
        }
        shapes[count].offset = start;
        count += shapes[count].filled > 0;
        task_rewind(task);
    }
    return count;
}

static void find_usual_width(const struct shape *shapes, size_t count, struct trial *trial)
{
    for (size_t i = 0; i < count; i++) {
        size_t same = 0;
        for (size_t j = 0; j < count; j++)
            same += shapes[j].width == shapes[i].width;
        if (same > trial->regular || (same == trial->regular && shapes[i].width > trial->width)) {
            trial->regular = same;
            trial->width = shapes[i].width;
        }
    }
    if (trial->width == 1)
        trial->regular = 0;
}

static struct shape choose_header(const struct shape *shapes, size_t count, size_t usual_width)
{
    struct shape best = shapes[0];
    size_t fullest = 0;
    for (size_t i = 0; i < count; i++) {
        if (shapes[i].named > best.named || (best.named && shapes[i].named == best.named &&
                                             best.filled == 1 && shapes[i].width > best.width))
            best = shapes[i];
        if (shapes[i].width == usual_width)
            fullest = MAX(fullest, shapes[i].filled);
    }
    for (size_t i = 0; i < count && best.named == 0; i++)
        if (shapes[i].filled >= fullest ||
            (shapes[i].width == usual_width && 2 * shapes[i].filled > fullest))
            return shapes[i];
    return best;
}

static struct trial try_delimiter(struct task *task, const struct input *input, size_t start,
                                  char delimiter)
{
    struct sheet table = {.delimiter = delimiter, .quotes = !input->options->no_quotes};
    struct shape shapes[SAMPLE_ROWS];
    struct trial trial = {.delimiter = delimiter, .header.offset = start};
    size_t count = sample(task, input, &table, start, shapes);
    if (count == 0)
        return trial;
    find_usual_width(shapes, count, &trial);
    trial.header = input->options->header_line || input->options->columns
                       ? shapes[0]
                       : choose_header(shapes, count, trial.width);
    if (trial.header.named && trial.header.width == 1) /* so the delimiter is only text */
        trial.regular = 0;
    return trial;
}

static bool is_better(const struct trial *a, const struct trial *b)
{
    if (a->header.named != b->header.named)
        return a->header.named > b->header.named;
    if (a->regular != b->regular)
        return a->regular > b->regular;
    return a->regular && a->width > b->width;
}

/* Excel's first line "sep=;". Returns where the table starts. */
static size_t read_sep_line(struct bytes text, char *delimiter)
{
    size_t at = bytes_starts(text, BYTES("\""));
    if (text.len < at + 5 || !bytes_is_nocase(bytes_slice(text, at, at + 4), "sep="))
        return 0;
    char named = text.ptr[at + 4];
    if ((unsigned char)named >= 0x80 || ascii_is_letter(named) || strchr("\"\r\n", named))
        return 0;
    if (!*delimiter)
        *delimiter = named;
    return table_next_line(text, 0);
}

static bool is_padded(struct bytes text, const struct sheet *table)
{
    for (size_t i = 1; i < table->width; i++)
        if (!bytes_starts(bytes_from(text, table->header[i].offset), BYTES(" ")))
            return false;
    return table->width > 1;
}

/* Whether the writer quotes every name, needed or not, and never leaves a cell bare and empty. */
static bool quotes_null(struct task *scratch, struct input *input)
{
    const struct sheet *table = &input->table;
    struct bytes text = input->source.text;
    bool needless = false;
    for (size_t i = 0; i < table->width; i++) {
        if (!table->header[i].quoted)
            return false;
        needless = needless || !cell_needs_quotes(table->header[i].text);
    }

    for (size_t at = table->body; needless && at < text.len; task_rewind(scratch)) {
        struct buf cells = buf_make(scratch);
        if (!table_read_row(scratch, table, text, &at, &cells)) {
            task_forget_error(scratch); /* the real reading will meet it too, and say where */
            break;
        }
        for (size_t i = 0; i < table->width && BUF_COUNT(&cells, struct cell) == table->width; i++)
            if (!BUF_ITEMS(&cells, struct cell)[i].quoted &&
                !BUF_ITEMS(&cells, struct cell)[i].text.len)
                return false;
        mapping_advance(&input->source.mapping, text.ptr + at, "Checking");
    }
    return needless;
}

static bool read_header(struct task *task, struct task *scratch, struct input *input, size_t at)
{
    struct sheet *table = &input->table;
    struct buf cells = buf_make(task);
    const char *given = input->options->columns;
    table->body = at;
    for (struct bytes rest = bytes_of(given); rest.ptr;) {
        struct cell cell = {.text = bytes_cut(&rest, ','), .offset = at};
        BUF_PUSH(&cells, cell);
    }
    if (!given && !table_read_row(task, table, input->source.text, &table->body, &cells))
        return table_locate(task, &input->source, table->body, BUF_COUNT(&cells, struct cell));

    table->header = BUF_ITEMS(&cells, struct cell);
    table->width = BUF_COUNT(&cells, struct cell);
    table->padded = !given && is_padded(input->source.text, table);
    table->quotes_null = quotes_null(scratch, input);
    return !task_failed(task);
}

static void report_title(const struct input *input, size_t start, size_t header)
{
    struct bytes above = bytes_slice(input->source.text, start, header);
    for (size_t i = 0; i < above.len; i++) {
        if (!ascii_is_blank(above.ptr[i]) && above.ptr[i] != input->table.delimiter) {
            say("%s: the header is taken from line %zu, and what is above it is left out",
                input->source.name, source_line(&input->source, header));
            return;
        }
    }
}

/* It may as well be data, so it is loaded; but not without a word. */
static void report_totals(const struct input *input)
{
    static const char *const words[] = {"total", "totals", "total:", "grand total",
                                        "sum",   "summe",  "合計"};
    struct bytes text = input->source.text;
    while (text.len && (ascii_is_blank(text.ptr[text.len - 1]) ||
                        text.ptr[text.len - 1] == input->table.delimiter))
        text.len--;
    size_t start = text.len;
    while (start && text.ptr[start - 1] != '\n' && text.ptr[start - 1] != '\r')
        start--;

    struct bytes rest = bytes_from(text, start), first = NO_BYTES;
    while (rest.len && !first.len)
        first = bytes_trim(bytes_cut(&rest, input->table.delimiter));
    for (size_t i = 0; i < COUNT(words) && start >= input->table.body; i++)
        if (bytes_is_nocase(first, words[i]))
            say("warning: %s: line %zu looks like a row of totals, but is read like the others",
                input->source.name, source_line(&input->source, start));
}

bool layout_find(struct task *task, struct input *input)
{
    struct bytes text = input->source.text;
    struct task *scratch = task_scratch(task);
    if (!scratch)
        return false;
    char known = input->options->delimiter;
    size_t start = read_sep_line(text, &known);
    for (size_t line = 1; line < input->options->header_line && start < text.len; line++)
        start = table_next_line(text, line == 1 ? 0 : start);

    struct trial best = try_delimiter(scratch, input, start, *(known ? &known : ","));
    for (const char *other = "\t;|"; *other && !known; other++) {
        struct trial trial = try_delimiter(scratch, input, start, *other);
        /* Commas also come in numbers and prose, so the others win a draw. */
        if (best.delimiter == ',' && trial.regular ? !is_better(&best, &trial)
                                                   : is_better(&trial, &best))
            best = trial;
    }
    if (task_failed(task))
        return false;
    if (best.header.filled == 0)
        return fail(task, ERR_BAD_INPUT, "%s has no header", input->source.name);

    input->table =
        (struct sheet){.delimiter = best.delimiter, .quotes = !input->options->no_quotes};
    report_title(input, start, best.header.offset);
    if (!read_header(task, scratch, input, best.header.offset))
        return false;
    report_totals(input);
    return true;
}
