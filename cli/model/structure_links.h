/* The relations and indexes of a 4D structure, once its tables are mapped. */
#pragma once

#include "cli/model/structure_map.h"

void structure_map_index(struct structure *structure, const struct element *index);
void structure_map_relation(struct structure *structure, const struct element *relation);
