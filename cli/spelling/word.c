/* The words for true and false, and the blanks around any value. */
#include "cli/spelling/scan.h"
#include "cli/spelling/spelling.h"

bool spelling_bool(struct bytes text, bool *value)
{
    /* With the words that Excel writes in French, German, Spanish, Italian, Dutch and Portuguese.
     */
    static const char *const words[][2] = {
        {"false", "true"},  {"0", "1"},     {"no", "yes"},          {"f", "t"},
        {"n", "y"},         {"off", "on"},  {"faux", "vrai"},       {"non", "oui"},
        {"falsch", "wahr"}, {"nein", "ja"}, {"falso", "verdadero"}, {"falso", "vero"},
        {"no", "sí"},       {"no", "si"},   {"onwaar", "waar"},     {"falso", "verdadeiro"},
        {"0", "-1"},
    };
    for (size_t i = 0; i < COUNT(words); i++) {
        *value = bytes_is_nocase(text, words[i][1]);
        if (*value || bytes_is_nocase(text, words[i][0]))
            return true;
    }
    return false;
}

struct bytes spelling_trim(struct bytes text)
{
    static const char *const spaces[] = {NO_BREAK_SPACE, NARROW_SPACE, "\u3000", NULL};
    for (size_t before = SIZE_MAX; text.len < before;) {
        text = bytes_trim(text);
        before = text.len;
        if (text.len == 0 || (unsigned char)(text.ptr[0] | text.ptr[text.len - 1]) < 0x80)
            break;
        scan_any(&text, spaces);
        for (const char *const *space = spaces; *space; space++)
            if (bytes_ends(text, bytes_of(*space)))
                text.len -= strlen(*space);
    }
    return text;
}
