/* The two halves of reading a selection, for a function that comes between them. */
#pragma once

#include "fcgi/rest/request.h"
#include "store/datastore/selection.h"

/* Applies $clean, $filter, $logicOperator and a sort list. */
const struct selection *read_narrowed(struct request *request, const struct selection *source,
                                      struct bytes order);

/* Answers as for any selection, and stores it if there is a $method. Wakanda's clients expect that
 * without asking. */
bool read_answer_result(struct request *request, const struct selection *result,
                        struct bytes expand, bool is_narrowed);
