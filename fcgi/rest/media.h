/* Pictures and BLOBs, as saves meet them. */
#pragma once

#include "fcgi/rest/request.h"

/* Sets a picture or BLOB of a draft from a save's input: null clears it, an echoed stub changes
 * nothing, and {"ID":..} describes that upload of the caller's. */
bool media_assign(struct request *request, struct task *task, struct draft *draft,
                  const struct attribute *attribute, const struct json *input);

/* After writer_save: copies in the bytes of the uploads that were assigned. */
bool media_store(struct request *request, struct task *task, const struct draft *draft);
