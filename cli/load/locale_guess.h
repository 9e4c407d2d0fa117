/* Decides, for a field as a whole, between the two ways to read 1,234 or 03/04/1990.
 *
 * In order of weight: an option; a value of the field that can be read in one way only; the same
 * from all other fields of its kind; and for numbers, the point of JSON and comma-separated files.
 * Most files settle it as they are read. Only the first value in doubt makes a survey of the rest.
 */
#pragma once

#include "cli/load/fields.h"

/* As far as it is settled. */
enum way locale_guess_way(const struct fields *fields, const struct field *field);

/* Reads the text of a member of a number or date field. The error has no place yet. */
bool locale_guess_read(struct fields *fields, struct field *field, const struct record *record,
                       struct bytes text, struct reading *reading);
