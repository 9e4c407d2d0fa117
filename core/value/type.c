#include "core/value/type.h"

/* The largest whole number that every JSON reader takes exactly. */
#define SAFE_INTEGER ((INT64_C(1) << 53) - 1)

const struct type_info type_table[TYPE_COUNT] = {
    [TYPE_STRING] = {"string", KIND_TEXT, 0, 0},
    [TYPE_UUID] = {"uuid", KIND_TEXT, 0, 0},
    [TYPE_BOOL] = {"bool", KIND_BOOL, 0, 0},
    [TYPE_BYTE] = {"byte", KIND_INTEGER, INT8_MIN, INT8_MAX},
    [TYPE_WORD] = {"word", KIND_INTEGER, INT16_MIN, INT16_MAX},
    [TYPE_LONG] = {"long", KIND_INTEGER, INT32_MIN, INT32_MAX},
    [TYPE_LONG64] = {"long64", KIND_INTEGER, INT64_MIN, INT64_MAX},
    [TYPE_DURATION] = {"duration", KIND_INTEGER, -SAFE_INTEGER, SAFE_INTEGER},
    [TYPE_NUMBER] = {"number", KIND_REAL, 0, 0},
    [TYPE_DATETIME] = {"date", KIND_INTEGER, 0, 0},
    [TYPE_DATE] = {"date", KIND_INTEGER, 0, 0},
    [TYPE_OBJECT] = {"object", KIND_COMPOUND, 0, 0},
    [TYPE_IMAGE] = {"image", KIND_COMPOUND, 0, 0},
    [TYPE_BLOB] = {"blob", KIND_COMPOUND, 0, 0},
};

bool type_from_name(struct bytes name, enum type *type)
{
    for (*type = 0; *type < TYPE_COUNT; (*type)++)
        if (bytes_is(name, type_table[*type].name))
            return true;
    return false;
}
