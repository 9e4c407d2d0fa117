#include "cli/read/encoding.h"

#include "core/value/text.h"

struct signature {
    struct bytes start;
    const char *meaning;
};

#define SIGNATURE(literal, meaning)                                                                \
    {                                                                                              \
        {literal, sizeof(literal) - 1}, meaning                                                    \
    }

static const char *meaning_of(struct bytes content, const struct signature *signatures)
{
    while (signatures->meaning && !bytes_starts(content, signatures->start))
        signatures++;
    return signatures->meaning;
}

const char *encoding_by_mark(struct bytes text)
{
    static const struct signature marks[] = {
        SIGNATURE("\xEF\xBB\xBF", "UTF-8"),    SIGNATURE("\xFF\xFE\0\0", "UTF-32LE"),
        SIGNATURE("\0\0\xFE\xFF", "UTF-32BE"), SIGNATURE("\xFF\xFE", "UTF-16LE"),
        SIGNATURE("\xFE\xFF", "UTF-16BE"),     SIGNATURE("", NULL),
    };
    return meaning_of(text, marks);
}

const char *encoding_container(struct bytes content)
{
    static const struct signature containers[] = {
        SIGNATURE("PK\3\4", "a workbook or a ZIP archive; save the sheet as CSV"),
        SIGNATURE("\xD0\xCF\x11\xE0", "an Excel workbook; save the sheet as CSV"),
        SIGNATURE("\x1F\x8B", "compressed; pipe it through zcat"),
        SIGNATURE("<?xml", "XML; export the data as JSON or CSV"),
        SIGNATURE("", NULL),
    };
    return meaning_of(content, containers);
}

const char *encoding_by_zeroes(struct bytes text)
{
    size_t zeroes[2] = {0, 0};
    for (size_t i = 0; i < MIN(text.len, (size_t)4096); i++)
        zeroes[i % 2] += text.ptr[i] == '\0';
    if (zeroes[0] + zeroes[1] == 0)
        return NULL;
    return zeroes[0] > zeroes[1] ? "UTF-16BE" : "UTF-16LE";
}

const char *encoding_alias(const char *name)
{
    /* Strict Shift-JIS has a yen sign for the backslash, and lacks characters that Windows saves.
     */
    static const char *const aliases[][2] = {
        {"shift-jis", "CP932"},     {"shift_jis", "CP932"},    {"shiftjis", "CP932"},
        {"sjis", "CP932"},          {"latin-1", "ISO-8859-1"}, {"macroman", "MACINTOSH"},
        {"mac-roman", "MACINTOSH"}, {"utf-16-le", "UTF-16LE"}, {"utf-16-be", "UTF-16BE"},
    };
    for (size_t i = 0; i < COUNT(aliases); i++)
        if (bytes_is_nocase(bytes_of(name), aliases[i][0]))
            return aliases[i][1];
    return name;
}

static bool is_high(char c)
{
    return (unsigned char)c >= 0x80;
}

static bool is_one_of(char c, const char *set)
{
    return c && strchr(set, c);
}

static bool is_western_letter(char c)
{
    return ascii_is_letter(c) || (unsigned char)c >= 0xC0 ||
           is_one_of(c, "\x8A\x8C\x8E\x9A\x9C\x9E");
}

/* Other code pages put their letters where this one has gaps, rare signs and capitals. */
static bool is_out_of_place(char before, char c, char after)
{
    bool is_capital = ((unsigned char)c >= 0xC0 && (unsigned char)c <= 0xDE && c != '\xD7') ||
                      is_one_of(c, "\x8A\x8C\x8E\x9F");
    if (is_capital)
        return (before >= 'a' && before <= 'z') ||
               (ascii_is_letter(before) && after >= 'a' && after <= 'z');
    if (is_one_of(c, "\x81\x8D\x8F\x90\x9D"))
        return true;
    if (is_one_of(c, "\x82\x83\x86\x87\x88\x89\x8B\x98\x9B"))
        return is_western_letter(before) || is_western_letter(after) || is_high(after);
    if (c == '\x91') /* an opening quotation mark */
        return is_western_letter(before);
    bool joins_words = is_one_of(c, "\x85\x92\x96\x97\xA0\xAA\xAD\xB0\xB4\xB7\xBA");
    return !is_western_letter(c) && !joins_words && is_western_letter(before) &&
           is_western_letter(after);
}

/* A run of bytes past ASCII is suspect if it is a whole word of another script, or UTF-8. */
static bool is_foreign_run(struct bytes run)
{
    size_t letters = 0;
    for (size_t i = 0; i < run.len; i++)
        letters += is_western_letter(run.ptr[i]);
    return letters >= 4 || run.len >= 6 || text_is_valid(run);
}

size_t encoding_doubt_western(struct bytes text)
{
    for (size_t at = 0; at < text.len; at++) {
        size_t start = at;
        for (; at < text.len && is_high(text.ptr[at]); at++) {
            const char *before = at ? &text.ptr[at - 1] : " ";
            const char *after = at + 1 < text.len ? &text.ptr[at + 1] : " ";
            if (is_out_of_place(*before, text.ptr[at], *after))
                return at;
        }
        if (at > start && is_foreign_run(bytes_slice(text, start, at)))
            return start;
    }
    return text.len;
}
