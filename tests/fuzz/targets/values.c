/* Dates, numbers and text: as the protocol writes them, and as spreadsheets do. */
#include "cli/spelling/spelling.h"
#include "core/value/date.h"
#include "core/value/fragment.h"
#include "core/value/number.h"
#include "core/value/picture.h"
#include "core/value/text.h"
#include "core/value/value.h"
#include "tests/fuzz/support/fuzz.h"

#include <math.h>
#include <stdlib.h>

static void check_date(struct task *task, struct bytes text)
{
    struct date date, again;
    if (!date_parse(text, &date) || date.blank)
        return;
    CHECK(date.day % DAY_MS == 0, text);
    for (enum date_style style = DATE_ISO; style <= DATE_LEGACY; style++) {
        struct buf out = buf_make(task);
        int64_t ms = style == DATE_INSTANT ? date.instant : date.day;
        date_encode(&out, ms, style);
        struct bytes written = exact_copy(task, bytes_slice(buf_bytes(&out), 1, out.len - 1));
        CHECK(date_parse(written, &again) && !again.blank && again.instant == ms, written);
    }
}

static void check_number(struct task *task, struct bytes text)
{
    int64_t integer;
    double real;
    enum number_result as_integer = number_to_integer(text, &integer);
    enum number_result as_real = number_to_real(text, &real);
    CHECK((as_integer == NUMBER_MALFORMED) == (as_real == NUMBER_MALFORMED), text);
    if (as_real != NUMBER_EXACT)
        return;

    char shortest[NUMBER_TEXT_SIZE];
    struct bytes written = {shortest, number_format(real, shortest)};
    CHECK(isfinite(real) && real == strtod(task_copy(task, text), NULL), text);
    CHECK(real == strtod(task_copy(task, written), NULL), written);
    CHECK(as_integer != NUMBER_EXACT || (double)integer == real, text);
}

static void check_folding(struct task *task, struct bytes text)
{
    struct bytes folded, quickly;
    MUST(task, text_fold(task, text, &folded));
    CHECK(text_is_valid(folded), folded);
    if (text_fold_simply(text, task_alloc(task, text.len, 1), &quickly))
        CHECK_SAME(quickly, folded);
}

/* What is stored can be sent back unchanged, and can be compared. */
static void check_fragment(struct task *task, enum type type, struct bytes text)
{
    struct json input = json_string(text);
    struct bytes fragment, again, plain;
    struct value value;
    if (!accepted(task, fragment_from_json(task, type, &input, &fragment)) || !fragment.len)
        return;
    fragment = exact_copy(task, fragment);
    const struct json *sent = json_parse(task, fragment);
    MUST(task, sent && fragment_from_json(task, type, sent, &again));
    CHECK_SAME(again, fragment);
    MUST(task, value_from_fragment(task, type, fragment, &value));
    MUST(task, fragment_text(task, fragment, &plain));
    if (type == TYPE_STRING)
        CHECK_SAME(plain, text);
}

static void check_spellings(struct bytes text)
{
    static const struct calendar calendars[] = {{0, false}, {1950, false}, {1950, true}};
    struct reading reading;
    int64_t ms;
    double real;
    bool truth;
    for (enum way way = WAY_FIRST; way <= WAY_SECOND; way++) {
        if (spelling_number(text, way, &reading)) {
            CHECK(number_to_real(reading_bytes(&reading), &real) != NUMBER_MALFORMED, text);
            spelling_is_abridged(&reading);
        }
        for (size_t i = 0; i < COUNT(calendars); i++)
            if (spelling_date(text, way, &calendars[i], &reading))
                CHECK(!reading.len || date_parse(reading_bytes(&reading), &(struct date){0}), text);
    }
    spelling_duration(text, &ms);
    spelling_bool(text, &truth);
    CHECK(text_is_valid(spelling_trim(text)), text);
}

void fuzz(struct task *task, struct bytes input)
{
    struct bytes media_type;
    check_date(task, input);
    check_number(task, input);
    MUST(task, picture_type(task, input, input, &media_type));
    if (!text_is_valid(input))
        return;
    check_folding(task, input);
    check_spellings(input);
    for (enum type type = 0; type < TYPE_COUNT; type++)
        check_fragment(task, type, input);
}
