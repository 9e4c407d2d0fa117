#include "core/value/value.h"

#include "core/value/date.h"
#include "core/value/fragment.h"
#include "core/value/number.h"
#include "core/value/text.h"

#define SIGN_BIT (UINT64_C(1) << 63)

static enum kind kind_of_json(char first)
{
    return first == '"'                   ? KIND_TEXT
           : first == 't' || first == 'f' ? KIND_BOOL
           : first == '{' || first == '[' ? KIND_COMPOUND
                                          : KIND_REAL;
}

static bool decode_date(struct bytes fragment, int64_t *instant)
{
    struct date date;
    if (fragment.len < 2 || !date_parse(bytes_slice(fragment, 1, fragment.len - 1), &date))
        return false;
    *instant = date.instant;
    return true;
}

static bool decode(struct task *task, enum type type, struct bytes fragment, struct value *value)
{
    switch (value->kind) {
    case KIND_BOOL:
        value->integer = bytes_is(fragment, "true");
        return value->integer || bytes_is(fragment, "false");
    case KIND_TEXT:
        return fragment.ptr[0] == '"' && fragment_text(task, fragment, &value->text) &&
               text_fold(task, value->text, &value->text);
    case KIND_REAL:
        return number_to_real(fragment, &value->real) != NUMBER_MALFORMED;
    case KIND_INTEGER:
        return type_is_date(type) ? decode_date(fragment, &value->integer)
                                  : number_to_integer(fragment, &value->integer) == NUMBER_EXACT;
    default:
        return true;
    }
}

bool value_from_fragment(struct task *task, enum type type, struct bytes fragment,
                         struct value *value)
{
    value->kind = !fragment.len         ? KIND_NULL
                  : type == TYPE_OBJECT ? kind_of_json(fragment.ptr[0])
                                        : type_table[type].kind;
    if (task_may_spend(task, fragment.len) && decode(task, type, fragment, value))
        return true;
    if (task_failed_hard(task))
        return false;
    task_forget_error(task);
    return fail(task, ERR_DAMAGED, "Stored data is damaged: a value is not of its type, %s",
                type_table[type].name);
}

#define ORDER(a, b) (((a) > (b)) - ((a) < (b)))

int value_compare(const struct value *a, const struct value *b)
{
    if (a->kind != b->kind)
        return ORDER(a->kind, b->kind);
    switch (a->kind) {
    case KIND_TEXT:
        return bytes_compare(a->text, b->text);
    case KIND_REAL:
        return ORDER(a->real, b->real);
    case KIND_BOOL:
    case KIND_INTEGER:
        return ORDER(a->integer, b->integer);
    default:
        return 0;
    }
}

int value_compare_items(const void *a, const void *b)
{
    return value_compare(a, b);
}

static uint64_t real_key(double real)
{
    uint64_t bits;
    real += 0.0; /* makes -0 into 0 */
    memcpy(&bits, &real, sizeof bits);
    return bits & SIGN_BIT ? ~bits : bits | SIGN_BIT;
}

uint64_t value_key(const struct value *value)
{
    if (value->kind == KIND_REAL)
        return real_key(value->real);
    return value->kind == KIND_INTEGER || value->kind == KIND_BOOL
               ? (uint64_t)value->integer ^ SIGN_BIT
               : 0;
}
