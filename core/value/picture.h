/* The media types of pictures. */
#pragma once

#include "core/base/task.h"

/* The type that the first bytes of `content` show. Failing that, `declared` in its plain form if
 * it is an image type; failing that, empty. False only for lack of memory. */
bool picture_type(struct task *task, struct bytes content, struct bytes declared,
                  struct bytes *type);

/* Whether the type is one of pixels only, in which a browser finds nothing to run. */
bool picture_is_raster(struct bytes type);

/* That of a file of this type, without the dot. NULL if none is known. */
const char *picture_extension(struct bytes type);

/* Whether `format`, written as png, .png or image/png, names this type. */
bool picture_has_format(struct bytes type, struct bytes format);
