/* Carries one value over to an attribute of another type or length. */
#pragma once

#include "core/model/model.h"

enum fate {
    FATE_KEPT,
    FATE_ALTERED, /* rounded, cut, or without its time of day or leading zeros */
    FATE_LOST,    /* it is null now */
    FATE_COUNT
};

/* Replaces `*value`, a fragment of `from` that is not null, by one of `to`. Only a hard failure is
 * left in the task. */
enum fate retype(struct task *task, const struct attribute *from, const struct attribute *to,
                 struct bytes *value);
