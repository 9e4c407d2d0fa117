/* Strings as pointer plus length, and fixed-width numbers at any alignment.
 *
 * A `struct bytes` never owns its memory and need not end in NUL. A null `ptr` means "absent",
 * which differs from empty. */
#pragma once

#include <endian.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

struct bytes {
    const char *ptr;
    size_t len;
};

#define COUNT(array) (sizeof(array) / sizeof((array)[0]))
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))

#define BYTES(literal) ((struct bytes){"" literal, sizeof(literal) - 1})
#define NO_BYTES ((struct bytes){NULL, 0})

/* The two arguments of "%.*s", cut so that a user's text cannot crowd out a message. */
#define SHOW(b) (int)MIN((b).len, 120), ((b).ptr ? (b).ptr : "")

static inline struct bytes bytes_of(const char *string)
{
    return (struct bytes){string, string ? strlen(string) : 0};
}

static inline struct bytes bytes_slice(struct bytes b, size_t from, size_t to)
{
    return b.ptr ? (struct bytes){b.ptr + from, to - from} : NO_BYTES;
}

static inline struct bytes bytes_from(struct bytes b, size_t from)
{
    return bytes_slice(b, from, b.len);
}

static inline bool bytes_starts(struct bytes b, struct bytes prefix)
{
    return b.len >= prefix.len && (prefix.len == 0 || memcmp(b.ptr, prefix.ptr, prefix.len) == 0);
}

static inline bool bytes_equal(struct bytes a, struct bytes b)
{
    return a.len == b.len && bytes_starts(a, b);
}

static inline bool bytes_is(struct bytes b, const char *string)
{
    return bytes_equal(b, bytes_of(string));
}

static inline bool bytes_has(struct bytes b, char c)
{
    return b.len > 0 && memchr(b.ptr, c, b.len) != NULL;
}

static inline bool ascii_is_digit(char c)
{
    return c >= '0' && c <= '9';
}

static inline bool ascii_is_letter(char c)
{
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
}

static inline bool ascii_is_blank(char c)
{
    return c == ' ' || c == '\t' || c == '\r' || c == '\n';
}

static inline char ascii_lower(char c)
{
    return (char)(c >= 'A' && c <= 'Z' ? c + ('a' - 'A') : c);
}

bool bytes_ends(struct bytes b, struct bytes suffix);
int bytes_compare(struct bytes a, struct bytes b);

/* Equality that ignores ASCII case. */
bool bytes_equal_nocase(struct bytes a, struct bytes b);
bool bytes_is_nocase(struct bytes b, const char *string);

struct bytes bytes_trim(struct bytes b);
struct bytes bytes_skip_bom(struct bytes b);

/* Takes the text before the next `separator` off `rest`. After the last piece `rest` is absent:
 *     for (struct bytes rest = list; rest.ptr;) use(bytes_cut(&rest, ','));            */
struct bytes bytes_cut(struct bytes *rest, char separator);

/* Whether `word` is one of the pieces of `list`. */
bool bytes_is_among(struct bytes word, const char *list, char separator);

/* The value of a hex digit, or -1. */
int hex_digit(char c);

/* load_le32(p), store_be64(p, n) and so on. */
#define DEFINE_ACCESSORS(order, bits)                                                              \
    static inline uint##bits##_t load_##order##bits(const void *from)                              \
    {                                                                                              \
        uint##bits##_t n;                                                                          \
        memcpy(&n, from, sizeof n);                                                                \
        return order##bits##toh(n);                                                                \
    }                                                                                              \
    static inline void store_##order##bits(void *to, uint##bits##_t n)                             \
    {                                                                                              \
        n = hto##order##bits(n);                                                                   \
        memcpy(to, &n, sizeof n);                                                                  \
    }

DEFINE_ACCESSORS(le, 16)
DEFINE_ACCESSORS(le, 32)
DEFINE_ACCESSORS(le, 64)
DEFINE_ACCESSORS(be, 16)
DEFINE_ACCESSORS(be, 32)
DEFINE_ACCESSORS(be, 64)
