/* What the targets' database holds: something of every type, in every table.
 *
 * The employees whose ID is a multiple of 7 are left of 460, which is enough to fill one chunk of
 * each column. The seeds name the ids below, which are the same in every run:
 *
 *   A0A0A0A0A0A040A0A0A0A0A0A0A0A0A0  all 460 employees, and so mostly holes
 *   A1A1A1A1A1A141A1A1A1A1A1A1A1A1A1  some of them, sorted
 *   A2A2A2A2A2A242A2A2A2A2A2A2A2A2A2  some of those that are left
 *   A3A3A3A3A3A343A3A3A3A3A3A3A3A3A3  an upload
 */
#pragma once

#include "core/model/code.h"
#include "store/store.h"

extern const char sample_model[], sample_roles[];
extern const struct code_files sample_code;

/* The login of the user ada, whose password is "secret", and an administrator's API key. */
extern char sample_cookie[128], sample_key[128];

/* Starts the random bytes anew: the next id is `fill` throughout. */
void sample_next_id(uint8_t fill);

void sample_fill(struct task *task, struct store *store);
