/* The types that code declares. code_bind checks the names of dataclasses among them. */
#pragma once

#include "store/script/declare_table.h"

enum { MAX_DECLARED_ARGUMENTS = 64 };

/* Into a struct function. */
part_reader declare_arguments, declare_returns;

/* Into a struct declared_type. */
part_reader declare_attribute_type;
