#include "core/value/number.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "core/base/word.h"

enum { KEPT_DIGITS = 19, FEW_DECIMALS = 6, LONGEST_NUMBER = 1100, LARGEST_EXPONENT = 100000 };
#define EXACT_INTEGERS (UINT64_C(1) << 53)

/* The powers of ten that a double holds exactly. */
static const double powers[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};

/* mantissa * 10^exponent, and a little more if it has more than KEPT_DIGITS digits. */
struct decimal {
    bool negative;
    bool plain; /* written without a point or an exponent */
    uint64_t mantissa;
    int exponent;
    int digits; /* from the first that is not 0 to the last */
};

static bool take_sign(struct bytes text, size_t *at)
{
    if (*at == text.len || (text.ptr[*at] != '-' && text.ptr[*at] != '+'))
        return false;
    return text.ptr[(*at)++] == '-';
}

/* Works on copies, which the compiler can keep in registers: `text` might alias the originals. */
static bool take_digits(struct bytes text, size_t *position, struct decimal *result)
{
    struct decimal number = *result;
    size_t at = *position;
    bool any = false;
    for (int seen = 0; at < text.len; at++) {
        char c = text.ptr[at];
        if (c == '.' && number.plain) {
            number.plain = false;
            continue;
        }
        if (!ascii_is_digit(c))
            break;
        any = true;
        seen += (seen != 0) | (c != '0');
        number.digits = c != '0' ? seen : number.digits;
        if (seen <= KEPT_DIGITS)
            number.mantissa = number.mantissa * 10 + (uint64_t)(c - '0');
        number.exponent += (seen > KEPT_DIGITS) - !number.plain;
    }
    *result = number;
    *position = at;
    return any;
}

static bool take_exponent(struct bytes text, size_t *at, struct decimal *number)
{
    bool negative = take_sign(text, at);
    size_t start = *at;
    int exponent = 0;
    for (; *at < text.len && ascii_is_digit(text.ptr[*at]); (*at)++)
        exponent = MIN(exponent * 10 + (text.ptr[*at] - '0'), LARGEST_EXPONENT);
    number->exponent += negative ? -exponent : exponent;
    number->plain = false;
    return *at > start;
}

static bool parse_decimal(struct bytes text, struct decimal *number)
{
    size_t at = 0;
    *number = (struct decimal){.negative = take_sign(text, &at), .plain = true};
    if (text.len > LONGEST_NUMBER || !take_digits(text, &at, number))
        return false;
    if (at < text.len && ascii_lower(text.ptr[at]) == 'e') {
        at++;
        if (!take_exponent(text, &at, number))
            return false;
    }
    return at == text.len;
}

static enum number_result out_of_range(const struct decimal *number)
{
    return number->negative ? NUMBER_TOO_LOW : NUMBER_TOO_HIGH;
}

/* Only a speed-up: nearly all integers are one to eight digits and nothing else. They are added up
 * in pairs, then in fours. */
static inline bool read_few_digits(struct bytes text, int64_t *number)
{
    if (!text.len || text.len > 8)
        return false;
    uint64_t digits = (word_of(text) ^ EACH_BYTE('0')) << 8 * (8 - text.len);
    if ((digits | (digits + EACH_BYTE(0x80 - 10))) & HIGH_BITS)
        return false;
    digits = (digits * 10 + (digits >> 8)) & UINT64_C(0x00FF00FF00FF00FF);
    digits = (digits * 100 + (digits >> 16)) & UINT64_C(0x0000FFFF0000FFFF);
    *number = (int64_t)(uint32_t)(digits * 10000 + (digits >> 32));
    return true;
}

/* The same for such digits with a point and up to six more, which a double holds as they are. */
static bool read_few_decimals(struct bytes text, double *number)
{
    size_t point = word_unmarked(word_mark(word_of(text), '.'));
    int64_t whole, fraction;
    if (point >= text.len || text.ptr[point] != '.')
        return false;
    size_t decimals = text.len - point - 1;
    if (decimals > FEW_DECIMALS || !read_few_digits(bytes_slice(text, 0, point), &whole) ||
        !read_few_digits(bytes_from(text, point + 1), &fraction))
        return false;
    *number = ((double)whole * powers[decimals] + (double)fraction) / powers[decimals];
    return true;
}

bool number_is_short(struct bytes text, bool with_point)
{
    int64_t whole;
    double real;
    return text.len && text.ptr[0] != '0' &&
           (read_few_digits(text, &whole) ||
            (with_point && text.ptr[text.len - 1] != '0' && read_few_decimals(text, &real)));
}

enum number_result number_to_integer(struct bytes text, int64_t *number)
{
    struct decimal decimal;
    if (read_few_digits(text, number))
        return NUMBER_EXACT;
    if (!parse_decimal(text, &decimal))
        return NUMBER_MALFORMED;

    uint64_t whole = decimal.mantissa;
    bool rounded = decimal.digits > KEPT_DIGITS;
    for (int i = decimal.exponent; i > 0 && whole; i--)
        if (__builtin_mul_overflow(whole, 10U, &whole))
            return out_of_range(&decimal);
    for (int i = decimal.exponent; i < 0 && whole; i++, whole /= 10)
        rounded |= whole % 10 != 0;

    whole += decimal.negative && rounded;
    if (whole > (uint64_t)INT64_MAX + decimal.negative)
        return out_of_range(&decimal);
    *number = (int64_t)(decimal.negative ? 0 - whole : whole);
    return rounded ? NUMBER_ROUNDED : NUMBER_EXACT;
}

static uint64_t without_trailing_zeroes(uint64_t mantissa)
{
    while (mantissa && mantissa % 10 == 0)
        mantissa /= 10;
    return mantissa;
}

/* Whether printing `number` with as many digits gives these digits again. */
static bool spells(const struct decimal *decimal, double number)
{
    char text[LONGEST_NUMBER + NUMBER_TEXT_SIZE];
    snprintf(text, sizeof text, "%.*e", decimal->digits - 1, number);
    struct decimal printed;
    return parse_decimal(bytes_of(text), &printed) &&
           without_trailing_zeroes(printed.mantissa) == without_trailing_zeroes(decimal->mantissa);
}

enum number_result number_to_real(struct bytes text, double *number)
{
    struct decimal decimal;
    if (read_few_decimals(text, number))
        return NUMBER_EXACT;
    if (!parse_decimal(text, &decimal))
        return NUMBER_MALFORMED;

    if (decimal.mantissa <= EXACT_INTEGERS && abs(decimal.exponent) < (int)COUNT(powers)) {
        double mantissa = (double)decimal.mantissa, power = powers[abs(decimal.exponent)];
        *number = decimal.exponent < 0 ? mantissa / power : mantissa * power;
        *number = decimal.negative && decimal.mantissa ? -*number : *number;
        return NUMBER_EXACT;
    }

    char terminated[LONGEST_NUMBER + 1];
    *(char *)mempcpy(terminated, text.ptr, text.len) = '\0';
    *number = decimal.mantissa ? strtod(terminated, NULL) : 0;
    if (isinf(*number))
        return out_of_range(&decimal);
    /* Any fraction of up to 17 digits is how some program prints a double. */
    bool ordinary = isnormal(*number) && decimal.digits <= (decimal.plain ? DBL_DIG : 17);
    return ordinary || !decimal.mantissa || spells(&decimal, *number) ? NUMBER_EXACT
                                                                      : NUMBER_ROUNDED;
}

static size_t format_fixed(bool negative, uint64_t scaled, size_t decimals, char *text)
{
    char digits[NUMBER_TEXT_SIZE], *end = digits + sizeof digits, *start = end;
    for (size_t i = 0; scaled || i <= decimals; i++, scaled /= 10) {
        if (decimals && i == decimals)
            *--start = '.';
        *--start = (char)('0' + scaled % 10);
    }
    if (negative)
        *--start = '-';
    *(char *)mempcpy(text, start, (size_t)(end - start)) = '\0';
    return (size_t)(end - start);
}

size_t number_format(double number, char text[NUMBER_TEXT_SIZE])
{
    /* Only a speed-up: most numbers have few decimals. */
    double size = fabs(number);
    for (size_t decimals = 0; decimals <= FEW_DECIMALS; decimals++) {
        double scaled = nearbyint(size * powers[decimals]);
        if (scaled <= (decimals ? 1e15 : (double)EXACT_INTEGERS) &&
            scaled / powers[decimals] == size)
            return format_fixed(number < 0, (uint64_t)scaled, decimals, text);
    }
    for (int digits = isnormal(number) ? DBL_DIG : 1;; digits++) {
        int length = snprintf(text, NUMBER_TEXT_SIZE, "%.*g", digits, number);
        if (digits == 17 || strtod(text, NULL) == number)
            return (size_t)length;
    }
}
