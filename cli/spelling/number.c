/* Numbers as people write them, with a decimal point or comma and grouped digits. */
#include "core/value/number.h"
#include "cli/spelling/scan.h"
#include "cli/spelling/spelling.h"

/* The reading is never longer than the text by more than a leading zero. */
static void put(struct reading *reading, struct bytes piece)
{
    memcpy(reading->text + reading->len, piece.ptr, piece.len);
    reading->len += piece.len;
}

/* Groups have three digits; in India all but the last have two. */
static bool read_groups(struct bytes *rest, enum way way, struct bytes first,
                        struct reading *reading)
{
    const char *const separators[] = {way == WAY_FIRST ? "," : ".",
                                      " ",
                                      "'",
                                      NO_BREAK_SPACE,
                                      NARROW_SPACE,
                                      "\u2009",
                                      "\u2019",
                                      NULL};
    const char *separator = rest->len ? scan_any(rest, separators) : NULL;
    if (!separator)
        return true;
    if (first.len == 0 || first.len > 3 || first.ptr[0] == '0')
        return false;

    for (size_t inner = 0;;) {
        struct bytes group = scan_while(rest, ascii_is_digit);
        put(reading, group);
        if (!scan_text(rest, separator))
            return group.len == 3;
        bool is_indian = group.len == 2 && first.len <= 2 && *separator == ',';
        if ((group.len != 3 && !is_indian) || (inner && group.len != inner))
            return false;
        inner = group.len;
    }
}

static bool read_exponent(struct bytes rest, struct reading *reading)
{
    struct bytes exponent = rest;
    if (!scan_text(&rest, "e") && !scan_text(&rest, "E"))
        return rest.len == 0;
    if (!scan_text(&rest, "+"))
        scan_text(&rest, "-");
    put(reading, exponent);
    return scan_while(&rest, ascii_is_digit).len > 0 && rest.len == 0;
}

/* Accountants write (12.50), and some of their programs 12.50-. */
static bool scan_minus(struct bytes *text)
{
    if (scan_text(text, "-") || scan_text(text, "\u2212"))
        return true;
    bool is_enclosed = bytes_ends(*text, BYTES(")")) && scan_text(text, "(");
    if (!is_enclosed && !bytes_ends(*text, BYTES("-")))
        return false;
    text->len--;
    return true;
}

bool spelling_number(struct bytes text, enum way way, struct reading *reading)
{
    reading->len = 0;
    reading->lacks_century = false;
    if (text.len >= sizeof reading->text)
        return false;
    if (scan_minus(&text))
        put(reading, BYTES("-"));
    else
        scan_text(&text, "+");

    struct bytes whole = scan_while(&text, ascii_is_digit), fraction = NO_BYTES;
    put(reading, whole.len ? whole : BYTES("0"));
    if (!read_groups(&text, way, whole, reading))
        return false;
    if (scan_text(&text, way == WAY_FIRST ? "." : ","))
        fraction = scan_while(&text, ascii_is_digit);
    if (fraction.len) {
        put(reading, BYTES("."));
        put(reading, fraction);
    }
    return (whole.len || fraction.len) && read_exponent(text, reading);
}

bool spelling_is_abridged(const struct reading *number)
{
    struct bytes exponent = reading_bytes(number);
    struct bytes fraction = bytes_cut(&exponent, bytes_has(exponent, 'e') ? 'e' : 'E');
    int64_t power;
    bytes_cut(&fraction, '.');
    return exponent.ptr && number_to_integer(exponent, &power) == NUMBER_EXACT &&
           power > (int64_t)fraction.len;
}
