#include "core/value/text.h"

#include <stdatomic.h>
#include <utf8proc.h>

#include "core/base/word.h"

const char *text_unicode_version(void)
{
    return utf8proc_unicode_version();
}

static size_t ascii_length(struct bytes text)
{
    size_t at = 0;
    for (size_t ascii = 8; ascii == 8 && at < text.len; at += ascii)
        ascii = word_unmarked(word_of(bytes_from(text, at)) & HIGH_BITS);
    return MIN(at, text.len);
}

/* Returns its size in bytes, or 0 or less if there is no valid one. */
static ssize_t first_character(struct bytes text, int32_t *character)
{
    return utf8proc_iterate((const uint8_t *)text.ptr, (ssize_t)text.len, character);
}

static bool is_continuation(char c)
{
    return (c & 0xC0) == 0x80;
}

size_t text_first_size(struct bytes text)
{
    int32_t character;
    ssize_t size = text.len ? first_character(text, &character) : 0;
    return size > 0 ? (size_t)size : 0;
}

size_t text_valid_length(struct bytes text)
{
    size_t at = 0;
    for (size_t size = 1; size; at += size) {
        at += ascii_length(bytes_from(text, at));
        size = text_first_size(bytes_from(text, at));
    }
    return at;
}

size_t text_length(struct bytes text)
{
    size_t length = 0;
    for (size_t i = 0; i < text.len; i++)
        length += !is_continuation(text.ptr[i]);
    return length;
}

struct text_place text_place(struct bytes text, size_t offset)
{
    struct text_place place = {1, 1};
    for (size_t i = 0; i < MIN(offset, text.len); i++) {
        char c = text.ptr[i];
        if (c == '\n' || (c == '\r' && (i + 1 == text.len || text.ptr[i + 1] != '\n')))
            place = (struct text_place){place.line + 1, 1};
        else
            place.column += !is_continuation(c);
    }
    return place;
}

static bool is_mark(int32_t c)
{
    utf8proc_category_t category = utf8proc_category(c);
    return category >= UTF8PROC_CATEGORY_MN && category <= UTF8PROC_CATEGORY_ME;
}

static bool is_latin_or_greek(int32_t c)
{
    return (c >= 'a' && c <= 'z') || (c >= 0xDF && c <= 0x2AF && c != 0xF7) ||
           (c >= 0x370 && c <= 0x3FF);
}

/* Letters that Unicode does not decompose, though their readers see a plain one in them. */
static const char *plain_spelling(int32_t c)
{
    static const struct {
        int32_t letter;
        char plain[4];
    } letters[] = {{0xE6, "ae"}, {0xF8, "o"},  {0x111, "d"}, {0x127, "h"},
                   {0x131, "i"}, {0x142, "l"}, {0x153, "oe"}};
    for (size_t i = 0; i < COUNT(letters); i++)
        if (letters[i].letter == c)
            return letters[i].plain;
    return NULL;
}

/* `kept` has room for twice `count`. `after_letter` carries over from one piece to the next. */
static ssize_t drop_accents(const int32_t *characters, ssize_t count, int32_t *kept,
                            bool *after_letter)
{
    ssize_t length = 0;
    for (ssize_t i = 0; i < count; i++) {
        int32_t c = characters[i];
        if (!is_mark(c))
            *after_letter = is_latin_or_greek(c);
        else if (*after_letter)
            continue;
        const char *plain = plain_spelling(c);
        if (!plain)
            kept[length++] = c;
        for (; plain && *plain; plain++)
            kept[length++] = (unsigned char)*plain;
    }
    return length;
}

static ssize_t decompose(struct bytes text, int32_t *characters, ssize_t room)
{
    return utf8proc_decompose((const uint8_t *)text.ptr, (ssize_t)text.len, characters, room,
                              UTF8PROC_STABLE | UTF8PROC_COMPAT | UTF8PROC_DECOMPOSE |
                                  UTF8PROC_CASEFOLD);
}

/* utf8proc orders a run of marks in quadratic time, so a piece ends after this many bytes that are
 * not ASCII, preferably before a character that is no mark. */
enum { PIECE_SIZE = 256, LONGEST_DECOMPOSITION = 18 };

static size_t piece_length(struct bytes text)
{
    size_t at = MIN(text.len, (size_t)PIECE_SIZE / 2);
    for (int32_t c; at < text.len; at++)
        if (first_character(bytes_from(text, at), &c) > 0 && (!is_mark(c) || at >= PIECE_SIZE))
            break;
    return at;
}

static bool fold_unicode(struct task *task, struct bytes text, struct bytes *folded)
{
    int32_t piece[(PIECE_SIZE + 4) * LONGEST_DECOMPOSITION / 3], kept[2 * COUNT(piece)];
    int32_t *all = NULL;
    size_t count = 0, room = 0;
    bool after_letter = false;
    while (text.len) {
        size_t size = piece_length(text);
        ssize_t length = decompose(bytes_slice(text, 0, size), piece, COUNT(piece));
        if (length < 0 || length > (ssize_t)COUNT(piece))
            return fail(task, ERR_BAD_INPUT, "Text is not valid UTF-8");
        size_t added = (size_t)drop_accents(piece, length, kept, &after_letter);
        if (count + added >= room) {
            room = 2 * count + added + 1;
            int32_t *larger = task_alloc(task, room, sizeof *larger);
            if (!larger)
                return false;
            all = count ? memcpy(larger, all, count * sizeof *all) : larger;
        }
        memcpy(all + count, kept, added * sizeof *all);
        count += added;
        text = bytes_from(text, size);
    }
    ssize_t size = utf8proc_reencode(all, (ssize_t)count, UTF8PROC_STABLE | UTF8PROC_COMPOSE);
    *folded = (struct bytes){(const char *)all, (size_t)size};
    return true;
}

/* What a character folds to, if its neighbours have no say in that and it does not grow: the
 * bytes, first one lowest, under their number in the top byte. Otherwise NEEDS_CONTEXT. */
enum { NEEDS_CONTEXT = 1 };

static uint32_t fold_character(struct bytes character)
{
    int32_t parts[LONGEST_DECOMPOSITION], kept[2 * LONGEST_DECOMPOSITION + 1];
    ssize_t count = decompose(character, parts, COUNT(parts));
    bool after_letter = false;
    if (count < 1 || count > (ssize_t)COUNT(parts) || is_mark(parts[0]) ||
        (parts[0] >= 0x1160 && parts[0] <= 0x11FF)) /* jamo that join the syllable before them */
        return NEEDS_CONTEXT;
    ssize_t size = utf8proc_reencode(kept, drop_accents(parts, count, kept, &after_letter),
                                     UTF8PROC_STABLE | UTF8PROC_COMPOSE);
    if (size < 1 || size > (ssize_t)character.len)
        return NEEDS_CONTEXT;
    return (uint32_t)size << 24 | (load_le32(kept) & ((1U << 8 * size) - 1));
}

/* Threads may race to fill an entry, but always with the same value. */
static uint32_t look_up_character(struct bytes text, size_t *size)
{
    static _Atomic uint32_t known[0x10000];
    int32_t c;
    ssize_t length = first_character(text, &c);
    if (length <= 0 || c >= (int32_t)COUNT(known))
        return NEEDS_CONTEXT;
    *size = (size_t)length;
    uint32_t folded = atomic_load_explicit(&known[c], memory_order_relaxed);
    if (!folded) {
        folded = fold_character(bytes_slice(text, 0, *size));
        atomic_store_explicit(&known[c], folded, memory_order_relaxed);
    }
    return folded;
}

/* Lowers eight bytes at once, as far as they are ASCII. Returns how many were. */
static size_t lower_word(const char *from, char *to)
{
    uint64_t word = load_le64(from);
    store_le64(to, word_lower(word));
    return word_unmarked(word & HIGH_BITS);
}

bool text_fold_simply(struct bytes text, char *room, struct bytes *folded)
{
    char *to = room;
    for (size_t at = 0, size = 0; at < text.len;) {
        if (at + 8 <= text.len) {
            size = lower_word(text.ptr + at, to);
            at += size;
            to += size;
            if (size == 8)
                continue;
        } else if (!(text.ptr[at] & 0x80)) {
            *to++ = ascii_lower(text.ptr[at++]);
            continue;
        }
        uint32_t entry = look_up_character(bytes_from(text, at), &size);
        if (entry == NEEDS_CONTEXT)
            return false;
        store_le16(to, (uint16_t)entry);
        if (size == 3)
            to[2] = (char)(entry >> 16);
        to += entry >> 24;
        at += size;
    }
    *folded = (struct bytes){room, (size_t)(to - room)};
    return true;
}

bool text_fold(struct task *task, struct bytes text, struct bytes *folded)
{
    char *room = task_alloc(task, text.len + 1, 1);
    return room && (text_fold_simply(text, room, folded) || fold_unicode(task, text, folded));
}

static const char *find(struct bytes text, struct bytes piece)
{
    enum { SHORT_TEXT = 64 };
    if (text.len < piece.len)
        return NULL;
    if (text.len > SHORT_TEXT || !piece.len)
        return memmem(text.ptr, text.len, piece.ptr, piece.len);

    /* memmem first fills a table, which takes longer than searching a name. */
    size_t last = piece.len - 1;
    for (const char *at = text.ptr; at + last < text.ptr + text.len; at++)
        if ((at[0] == piece.ptr[0]) & (at[last] == piece.ptr[last]) &&
            memcmp(at, piece.ptr, last) == 0)
            return at;
    return NULL;
}

/* The leftmost place for each piece is always a good one, so nothing is ever tried again. */
bool text_matches(struct bytes text, const struct bytes *pieces, size_t count)
{
    struct bytes first = pieces[0], last = pieces[count - 1];
    if (text.len < first.len + last.len || !bytes_starts(text, first) ||
        (last.len && !bytes_ends(text, last)))
        return false;

    text = bytes_slice(text, first.len, text.len - last.len);
    for (size_t i = 1; i + 1 < count; i++) {
        const char *found = find(text, pieces[i]);
        if (!found)
            return false;
        text = bytes_from(text, (size_t)(found - text.ptr) + pieces[i].len);
    }
    return true;
}

static bool starts_with_word_character(struct bytes text)
{
    if (text.len && !(text.ptr[0] & 0x80))
        return ascii_is_letter(text.ptr[0]) || ascii_is_digit(text.ptr[0]);
    int32_t c;
    if (first_character(text, &c) <= 0)
        return false;
    utf8proc_category_t category = utf8proc_category(c);
    return category >= UTF8PROC_CATEGORY_LU && category <= UTF8PROC_CATEGORY_NO;
}

/* Where the run of word characters, or of others, that begins at `at` ends. */
static size_t run_end(struct bytes text, size_t at, bool of_word)
{
    while (at < text.len && (is_continuation(text.ptr[at]) ||
                             starts_with_word_character(bytes_from(text, at)) == of_word))
        at++;
    return at;
}

bool text_next_word(struct bytes *rest, struct bytes *word)
{
    size_t start = run_end(*rest, 0, false), end = run_end(*rest, start, true);
    *word = bytes_slice(*rest, start, end);
    *rest = bytes_from(*rest, end);
    return end > start;
}

bool text_has_word(struct bytes text, struct bytes word)
{
    bool in_word = false;
    for (size_t at = 0; word.len && at + word.len <= text.len; at++) {
        if (is_continuation(text.ptr[at]))
            continue;
        struct bytes rest = bytes_from(text, at);
        if (!in_word && bytes_starts(rest, word) &&
            !starts_with_word_character(bytes_from(rest, word.len)))
            return true;
        in_word = starts_with_word_character(rest);
    }
    return false;
}
