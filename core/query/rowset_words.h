/* Reads a rowset as words of 64 bits, far quicker than id by id. Bit b of word number w is row
 * 64 * w + b. The numbers that are asked for must not fall. */
#pragma once

#include "core/query/rowset.h"

#define NO_WORD UINT32_MAX

struct rowset_words *rowset_words_open(struct task *task, const rowset *rows);

/* The number of the first word from `number` on that has a row, or NO_WORD. */
uint32_t rowset_words_find(struct rowset_words *words, uint32_t number);

uint64_t rowset_words_get(struct rowset_words *words, uint32_t number);
