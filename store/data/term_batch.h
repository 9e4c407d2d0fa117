/* Turns the terms of many rows into the rows of each term, in memory. */
#pragma once

#include "core/query/rowset.h"
#include "store/data/term.h"

struct term_batch *term_batch_new(struct task *task);

/* Rows must come in rising order. `scratch` is for temporaries. */
bool term_batch_add(struct term_batch *batch, struct task *scratch,
                    const struct attribute *attribute, struct bytes fragment, uint32_t row);

/* Whether it holds as much memory as it should. */
bool term_batch_is_full(const struct term_batch *batch);

/* Hands over each term, in the order of the index, until `take` fails. This uses the batch up. */
bool term_batch_drain(struct term_batch *batch,
                      bool (*take)(void *context, struct bytes term, struct rowlist rows),
                      void *context);
