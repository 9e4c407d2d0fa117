/* Decimal numbers: [+-]digits[.digits][e[+-]digits]. The locale is always "C". */
#pragma once

#include "core/base/bytes.h"

enum number_result {
    NUMBER_EXACT,
    NUMBER_ROUNDED, /* the result lacks digits that were given */
    NUMBER_TOO_LOW,
    NUMBER_TOO_HIGH,
    NUMBER_MALFORMED,
};

/* 1.0 and 1e3 are exact; 1.5 is rounded down. */
enum number_result number_to_integer(struct bytes text, int64_t *number);

/* Exact covers every usual spelling of a double: 0.1, and 0.1000000000000000055 too. */
enum number_result number_to_real(struct bytes text, double *number);

/* Whether the text is like 007 or +33612345678, which would lose something as a number. */
static inline bool number_looks_like_code(struct bytes text)
{
    return text.len > 1 &&
           (text.ptr[0] == '+' || (text.ptr[0] == '0' && ascii_is_digit(text.ptr[1])));
}

/* Only a speed-up: true for most positive numbers below 10^8 that are spelt as they are stored. */
bool number_is_short(struct bytes text, bool with_point);

enum { NUMBER_TEXT_SIZE = 32 };

/* The shortest text that reads back as the finite `number`. Returns its length. */
size_t number_format(double number, char text[NUMBER_TEXT_SIZE]);
