/* The options that say how data files are to be read, shared by import and init --from. */
#pragma once

#include "cli/shell/command.h"
#include "cli/spelling/spelling.h"

// clang-format off
#define INPUT_OPTIONS                                                                              \
    {"format", "FORMAT", "By default the content decides.", .choices = "json|jsonl|csv|tsv"},      \
    {"encoding", "NAME", "Such as shift-jis or macintosh. UTF-8, UTF-16 and Windows-1252 need "    \
                         "not be named.", .repeats = false},                                       \
    {"date-order", "ORDER", "How to read 03/04/1990.", .choices = "dmy|mdy|ymd"},                  \
    {"first-year", "YEAR", "Two-digit years fall in the hundred years from this one.",             \
     .repeats = false},                                                                            \
    {"decimal", "MARK", "The decimal mark, which settles 1,234.", .choices = "point|comma"},       \
    {"ignore", "COLUMN", "Leave this column out. May be repeated.", .repeats = true},              \
    {"rename", "COLUMN=NAME", "Load this column under another name. May be repeated.",             \
     .repeats = true},                                                                             \
    {"delimiter", "CHARACTER", "CSV: what separates cells; \"tab\" for a tab.", .repeats = false}, \
    {"header-line", "N", "CSV: the line of the header.", .repeats = false},                        \
    {"columns", "A,B,C", "CSV: the names of the columns, for a file without a header.",            \
     .repeats = false},                                                                            \
    {"null", "TEXT", "CSV: a cell with just this text, such as NULL, is null.", .repeats = false}, \
    {"no-quotes", NULL, "CSV: quotation marks are ordinary characters.", .repeats = false}
// clang-format on

struct input_options {
    const char *format, *encoding, *columns, *null; /* NULL if not given */
    char delimiter;                                 /* 0 if not given */
    size_t header_line;                             /* likewise */
    bool no_quotes;
    enum way decimal, date_order;
    struct calendar calendar;
    const struct call *call; /* for --ignore and --rename */
};

bool input_options_read(struct call *call, struct input_options *options);

/* The name that a column is loaded under; absent if it is to be left out. */
struct bytes input_options_name(const struct input_options *options, struct bytes column);
