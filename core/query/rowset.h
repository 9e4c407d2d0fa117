/* Sets of row ids, on CRoaring. A rowset belongs to the task that made it. Functions that return
 * one return NULL on failure.
 *
 * When an allocation fails, CRoaring may return NULL, crash, or carry on with a wrong set. Only
 * errno tells of the last, and the heap may be damaged by then, so the process is ended. Hence each
 * call that allocates goes through rowset_adopt or ROWSET_CHANGE. */
#pragma once

/* Keeps <x86intrin.h> out of CRoaring's header. It would triple the time of the whole build. */
#define DISABLE_X64

#include <errno.h>
#include <roaring/roaring.h>

#include "core/base/buf.h"

typedef roaring_bitmap_t rowset;

/* Row ids in a given order. */
struct rowlist {
    uint32_t *ids;
    size_t count;
};

static inline struct rowlist rowlist_of_buf(const struct buf *ids)
{
    return (struct rowlist){BUF_ITEMS(ids, uint32_t), BUF_COUNT(ids, uint32_t)};
}

_Noreturn void rowset_abort(void);
rowset *rowset_keep(struct task *task, rowset *rows);

/* Has the task free the bitmap that a call of CRoaring returns. */
#define rowset_adopt(task, call) rowset_keep(task, (errno = 0, (call)))

/* Makes a call of CRoaring that changes a bitmap. */
#define ROWSET_CHANGE(call) (errno = 0, (call), errno == ENOMEM ? rowset_abort() : (void)0)

static inline void rowset_add(rowset *rows, uint32_t id)
{
    ROWSET_CHANGE(roaring_bitmap_add(rows, id));
}

/* Returns whether it was not yet a member. */
static inline bool rowset_add_new(rowset *rows, uint32_t id)
{
    bool is_new;
    ROWSET_CHANGE(is_new = roaring_bitmap_add_checked(rows, id));
    return is_new;
}

rowset *rowset_new(struct task *task);
rowset *rowset_of_list(struct task *task, struct rowlist list);

/* These take the NULL of an earlier failure. */
rowset *rowset_and(struct task *task, const rowset *a, const rowset *b);
rowset *rowset_or(struct task *task, const rowset *a, const rowset *b);
rowset *rowset_except(struct task *task, const rowset *a, const rowset *b);

static inline size_t rowset_count(const rowset *rows)
{
    return (size_t)roaring_bitmap_get_cardinality(rows);
}

/* Appends to `ids`, in rising order, at most `top` members from position `skip`. */
void rowset_page(const rowset *rows, size_t skip, size_t top, struct buf *ids);

bool rowset_list(struct task *task, const rowset *rows, struct rowlist *list);

/* CRoaring 3 renamed these, and warns of the old names. */
#if defined(ROARING_DEPRECATED) || defined(CROARING_DEPRECATED)
#define ROARING_CALL(old_name, new_name) new_name
#else
#define ROARING_CALL(old_name, new_name) old_name
#endif

/* Visits the members in rising order, as `each.current_value`. */
#define EACH_ROW(each, rows)                                                                       \
    for (roaring_uint32_iterator_t each = rowset_iterator(rows); (each).has_value;                 \
         rowset_advance(&(each)))

static inline roaring_uint32_iterator_t rowset_iterator(const rowset *rows)
{
    roaring_uint32_iterator_t iterator;
    ROARING_CALL(roaring_init_iterator, roaring_iterator_init)(rows, &iterator);
    return iterator;
}

static inline void rowset_advance(roaring_uint32_iterator_t *each)
{
    ROARING_CALL(roaring_advance_uint32_iterator, roaring_uint32_iterator_advance)(each);
}

/* Moves to the first member from `id` on. */
static inline void rowset_seek(roaring_uint32_iterator_t *each, uint32_t id)
{
    ROARING_CALL(roaring_move_uint32_iterator_equalorlarger,
                 roaring_uint32_iterator_move_equalorlarger)
    (each, id);
}

/* Takes at most `count` members, and returns how many. */
static inline size_t rowset_take(roaring_uint32_iterator_t *each, uint32_t *ids, uint32_t count)
{
    return ROARING_CALL(roaring_read_uint32_iterator, roaring_uint32_iterator_read)(each, ids,
                                                                                    count);
}

/* Makes a rowset from words of 64 bits, far quicker than id by id. */
enum { BLOCK_WORDS = 1024 };
struct rowset_builder {
    struct buf directory, containers;
    uint32_t block;
    bool block_used;
    uint64_t words[BLOCK_WORDS];
};

struct rowset_builder *rowset_builder_new(struct task *task);

/* Bit b of word number w is row 64 * w + b. Calls must go in rising order. */
void rowset_builder_add(struct rowset_builder *builder, uint32_t first_word, const uint64_t *words,
                        size_t count);
rowset *rowset_builder_finish(struct rowset_builder *builder);

/* The set bits in `count` words at any alignment. */
size_t count_bits(const void *words, size_t count);
