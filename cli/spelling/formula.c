#include "cli/spelling/formula.h"

bool formula_needs_escape(struct bytes text)
{
    size_t at = 0;
    while (at < text.len && text.ptr[at] == '\'')
        at++;
    while (at < text.len && text.ptr[at] == ' ') /* some spreadsheets trim first */
        at++;
    return at < text.len && bytes_has(BYTES("=+-@\t\r\n"), text.ptr[at]);
}

bool cell_needs_quotes(struct bytes text)
{
    for (size_t i = 0; i < text.len; i++)
        if ((unsigned char)text.ptr[i] < ' ' || bytes_has(BYTES(",;|\""), text.ptr[i]))
            return true;
    return text.len == 0 || bytes_trim(text).len != text.len ||
           bytes_skip_bom(text).len != text.len;
}
