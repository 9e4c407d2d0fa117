/* The members of "schemas" in an OpenAPI description. */
#pragma once

#include "fcgi/openapi/document.h"

/* Those of the protocol, named rest.Error and so on. They come first. */
void schemas_write_shared(const struct document *document);

/* Those of the dataclass in hand, named Employee, Employee.page and so on, each after a comma. */
void schemas_write_dataclass(const struct document *document);

/* Not a member, but the schema of a value that a function takes or returns. */
void schemas_write_value(const struct document *document, enum type type, bool is_optional);
