/* What one file declares: functions, computed attributes, events and a row filter. */
#pragma once

#include "store/script/declare_table.h"

/* Fills `class`, which has its name, kind and file, from the table that the file returns. */
bool declare_class(struct part *part, struct code_class *class);
