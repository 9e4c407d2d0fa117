/* A fragment is a value as it is stored and sent: compact JSON in one canonical spelling, so that
 * equal values have equal bytes. An empty fragment is null.
 *
 * Reading never leaves a fragment's bounds, however damaged it is. */
#pragma once

#include "core/value/json.h"
#include "core/value/type.h"

/* Checks that `input` is a value of `type`, without rounding or cutting. Numbers, booleans and
 * dates may come as strings. Fails with ERR_BAD_VALUE, ERR_BELOW_MINIMUM or ERR_ABOVE_MAXIMUM and
 * a message that lacks only the attribute's name. Of a picture or BLOB it takes only null. */
bool fragment_from_json(struct task *task, enum type type, const struct json *input,
                        struct bytes *fragment);

bool fragment_from_integer(struct task *task, int64_t number, struct bytes *fragment);

/* A string's characters; any other fragment as it stands. */
bool fragment_text(struct task *task, struct bytes fragment, struct bytes *text);

/* The member of an object, or null. */
struct bytes fragment_member(struct bytes object, struct bytes encoded_name);

/* Walks an array: start with `rest = fragment_items(array)`, which is absent for any other value.
 */
struct bytes fragment_items(struct bytes array);
bool fragment_next_item(struct bytes *rest, struct bytes *item);

/* The same for an object, whose names and values then take turns as items. */
struct bytes fragment_members(struct bytes object);
