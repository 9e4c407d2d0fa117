/* The extension of a file's name, as its content shows it. */
#pragma once

#include "core/base/bytes.h"

/* From the first bytes of a file that is no picture. Without a dot; NULL if they show nothing. */
const char *extension_of_content(struct bytes start);
