/* Recording a transaction, and repeating it on another copy, with a log that is kept in memory. */
#include "tests/unit/unit.h"

#include <sodium.h>

#include "store/log/entry.h"
#include "store/log/pieces.h"

struct memory_log {
    struct commit_log hook;
    struct task *task;
    struct env *writer, *follower;
    const char *dir;
    struct buf parts; /* of the latest entry, as struct bytes */
    struct bytes entry;
    size_t appended;
    bool refuses, has_doubt;
};

static bool put_part(void *context, const struct entry *entry, struct bytes part)
{
    struct memory_log *log = context;
    assert_int_equal(entry->parts, BUF_COUNT(&log->parts, struct bytes));
    assert_in_range(part.len, 1, PIECE_SIZE);
    part = task_keep(log->task, part);
    BUF_PUSH(&log->parts, part);
    return true;
}

static struct bytes get_part(void *context, const struct entry *entry, uint32_t number)
{
    struct memory_log *log = context;
    (void)entry;
    if (number < BUF_COUNT(&log->parts, struct bytes))
        return BUF_ITEMS(&log->parts, struct bytes)[number];
    task_report(log->task, ERR_DAMAGED, "No such part");
    return NO_BYTES;
}

static struct recorder *begin(struct commit_log *hook, struct task *task)
{
    return recorder_new(task, ((struct memory_log *)hook)->dir);
}

static bool append(struct commit_log *hook, struct txn *txn, const struct recorder *recorder)
{
    struct memory_log *log = (struct memory_log *)hook;
    struct mark previous;
    struct entry entry;
    if (log->refuses)
        return fail(txn->task, ERR_UNAVAILABLE, "Refused");
    mark_get(txn, &previous);
    log->parts.len = 0;
    log->appended++;
    assert_true(entry_make(txn->task, &previous, recorder, 0,
                           &(struct shelf){.put = put_part, .context = log}, &entry));
    log->entry = entry_encode(log->task, &entry);
    return mark_put(txn, &entry.mark);
}

static void end(struct commit_log *hook)
{
    (void)hook;
}

static struct env *new_env(struct task *task)
{
    struct env *env = env_open(task, task_format(task, "%s/data", unit_folder(task)),
                               &(struct env_options){ENV_DATA, ENV_CREATE, 256 << 20, 16});
    assert_non_null(env);
    return env;
}

static struct memory_log *new_log(struct task *task)
{
    assert_true(sodium_init() >= 0);
    struct memory_log *log = NEW(task, struct memory_log);
    *log = (struct memory_log){.hook = {.begin = begin, .append = append, .end = end},
                               .task = task,
                               .writer = new_env(task),
                               .follower = new_env(task),
                               .dir = unit_folder(task),
                               .parts = buf_make(task)};
    env_set_log(log->writer, &log->hook);
    return log;
}

static bool replay(struct memory_log *log, struct bytes stored)
{
    struct task *task = task_scratch(log->task);
    struct txn *txn = txn_begin_local(task, log->follower);
    struct mark previous;
    struct entry entry;
    mark_get(txn, &previous);
    bool ok = entry_decode(task, stored, &entry) &&
              entry_replay(task, txn, &previous, &entry,
                           &(struct shelf){.get = get_part, .context = log}) &&
              mark_put(txn, &entry.mark) && txn_commit(txn);
    log->has_doubt |= txn->has_doubt;
    task_end(task);
    return ok;
}

static struct bytes content_of(struct task *task, struct env *env)
{
    struct buf all = buf_make(task);
    struct txn *txn = txn_begin_read(task, env);
    for (enum table table = 0; table_env(table) == ENV_DATA; table++)
        assert_true(patch_table(txn, table, buf_take, &all));
    txn_abort(txn);
    return buf_bytes(&all);
}

static void assert_copies_equal(struct memory_log *log)
{
    struct task *task = task_scratch(log->task);
    assert_true(bytes_equal(content_of(task, log->writer), content_of(task, log->follower)));
    task_end(task);
}

static struct bytes noise(struct task *task, size_t size)
{
    char *bytes = task_alloc(task, size + 1, 1);
    for (size_t i = 0; i < size; i++)
        bytes[i] = (char)(unit_random() >> 24);
    return (struct bytes){bytes, size};
}

static struct bytes slightly_changed(struct task *task, struct bytes old)
{
    char *bytes = task_copy(task, old);
    for (size_t changes = unit_random() % 4; old.len && changes; changes--)
        bytes[unit_random() % 2 ? unit_random() % old.len : old.len - 1]++;
    return (struct bytes){bytes, old.len};
}

static void write_randomly(struct txn *txn, int depth);

static void write_and_maybe_undo(struct txn *txn, int depth)
{
    struct savepoint savepoint;
    bool keeps = unit_random() % 2;
    if (unit_random() % 2) {
        assert_true(txn_start_savepoint(txn, &savepoint));
        write_randomly(txn, depth + 1);
        assert_true(txn_end_savepoint(txn, &savepoint, keeps));
        return;
    }
    struct txn *nested = txn_begin_nested(txn->task, txn);
    write_randomly(nested, depth + 1);
    assert_true(!keeps || txn_commit(nested));
    txn_abort(nested);
}

static void write_randomly(struct txn *txn, int depth)
{
    static const size_t sizes[] = {0, 1, 127, 128, 133, 4080, 65535, 65536, 400000};
    for (int step = 0; step < 8; step++) {
        enum table table = unit_random() % 2 ? TABLE_ROWS : TABLE_CHECKSUMS;
        char name[2] = {(char)(unit_random() % 3), (char)(unit_random() % 3)};
        struct bytes key = {name, 2}, old = txn_get(txn, table, key);
        struct bytes value = old.ptr && unit_random() % 3
                                 ? slightly_changed(txn->task, old)
                                 : noise(txn->task, sizes[unit_random() % COUNT(sizes)]);
        struct cursor *cursor = cursor_open(txn, table);
        uint64_t choice = unit_random() % 16;
        assert_true(choice == 0
                        ? txn_delete_prefix(txn, table, bytes_slice(key, 0, unit_random() % 2))
                    : choice == 1 ? txn_delete(txn, table, key)
                    : choice == 2 ? cursor_delete(cursor, key)
                    : choice < 9  ? cursor_put(cursor, key, value)
                                  : txn_put(txn, table, key, value));
        cursor_close(cursor);
        if (depth < 2 && unit_random() % 6 == 0)
            write_and_maybe_undo(txn, depth);
    }
}

static void test_a_copy_that_repeats_the_entries_is_equal(void **state)
{
    struct memory_log *log = new_log(*state);
    struct task *task = task_scratch(*state);
    size_t with_parts = 0;
    for (size_t round = 1; round <= 40; round++, task_rewind(task)) {
        struct txn *txn = txn_begin_write(task, log->writer);
        write_randomly(txn, 0);
        assert_true(txn_commit(txn));
        assert_int_equal(log->appended, round);
        assert_true(replay(log, log->entry));
        assert_copies_equal(log);
        with_parts += log->parts.len > 0;
    }
    assert_false(log->has_doubt);
    assert_in_range(with_parts, 5, 39);
}

static void put(struct task *task, struct txn *txn, struct bytes value)
{
    assert_true(txn_put(txn, TABLE_COLUMNS, BYTES("key"), value) && txn_commit(txn) &&
                !task_failed(task));
}

static void test_a_small_change_to_a_page_is_a_small_entry(void **state)
{
    struct memory_log *log = new_log(*state);
    struct bytes page = noise(*state, PAGE_VALUE_SIZE);
    put(*state, txn_begin_write(*state, log->writer), page);
    assert_true(log->entry.len > PAGE_VALUE_SIZE);
    ((char *)page.ptr)[5]++;
    ((char *)page.ptr)[4000]++;
    put(*state, txn_begin_write(*state, log->writer), page);
    assert_true(log->entry.len < 160);
}

static void test_an_edit_of_another_value_is_doubted_or_refused(void **state)
{
    struct memory_log *log = new_log(*state);
    struct bytes page = noise(*state, PAGE_VALUE_SIZE);
    put(*state, txn_begin_write(*state, log->writer), page);
    assert_true(replay(log, log->entry));
    put(*state, txn_begin_local(*state, log->follower), noise(*state, PAGE_VALUE_SIZE));
    ((char *)page.ptr)[5]++;
    put(*state, txn_begin_write(*state, log->writer), page);
    assert_false(log->has_doubt);
    assert_true(replay(log, log->entry));
    assert_true(log->has_doubt);

    put(*state, txn_begin_local(*state, log->follower), BYTES("short"));
    ((char *)page.ptr)[4000]++;
    put(*state, txn_begin_write(*state, log->writer), page);
    assert_false(replay(log, log->entry));
    assert_error(*state, ERR_DAMAGED, "not the one that the writer changed");
}

static void test_every_flipped_bit_and_every_cut_of_an_entry_is_noticed(void **state)
{
    struct memory_log *log = new_log(*state);
    put(*state, txn_begin_write(*state, log->writer), BYTES("value"));
    char *stored = (char *)log->entry.ptr;
    for (size_t bit = 0; bit < 8 * log->entry.len; bit++) {
        stored[bit / 8] = (char)(stored[bit / 8] ^ 1 << bit % 8);
        assert_false(replay(log, log->entry));
        assert_error(*state, ERR_DAMAGED, "");
        stored[bit / 8] = (char)(stored[bit / 8] ^ 1 << bit % 8);
        assert_false(replay(log, bytes_slice(log->entry, 0, bit / 8)));
        assert_error(*state, ERR_DAMAGED, "");
    }
    assert_true(replay(log, log->entry));
    assert_false(replay(log, log->entry));
    assert_error(*state, ERR_DAMAGED, "follows other entries");
}

static void test_a_damaged_part_is_noticed(void **state)
{
    struct memory_log *log = new_log(*state);
    put(*state, txn_begin_write(*state, log->writer), noise(*state, 3 * (size_t)PIECE_SIZE));
    assert_int_equal(BUF_COUNT(&log->parts, struct bytes), 3);
    ((char *)BUF_ITEMS(&log->parts, struct bytes)[1].ptr)[1000]++;
    assert_false(replay(log, log->entry));
    assert_error(*state, ERR_DAMAGED, "checksum fails");
}

static void test_what_the_log_has_not_taken_is_not_committed(void **state)
{
    struct memory_log *log = new_log(*state);
    struct txn *txn = txn_begin_write(*state, log->writer);
    assert_true(txn_delete(txn, TABLE_ROWS, BYTES("absent")) &&
                txn_delete_prefix(txn, TABLE_ROWS, NO_BYTES));
    assert_true(txn_commit(txn));
    assert_int_equal(log->appended, 0);

    log->refuses = true;
    txn = txn_begin_write(*state, log->writer);
    assert_true(txn_put(txn, TABLE_ROWS, BYTES("key"), BYTES("value")));
    assert_false(txn_commit(txn));
    assert_error(*state, ERR_UNAVAILABLE, "Refused");
    assert_copies_equal(log);
}

static void test_a_commit_outside_the_log_breaks_the_seal(void **state)
{
    struct memory_log *log = new_log(*state);
    put(*state, txn_begin_write(*state, log->writer), BYTES("value"));
    assert_bytes(txn_seal_objection(txn_begin_read(*state, log->writer)), "");
    struct txn *txn = txn_begin_local(*state, log->writer);
    assert_bytes(txn_seal_objection(txn), "");
    put(*state, txn, BYTES("other"));
    assert_bytes(txn_seal_objection(txn_begin_read(*state, log->writer)),
                 "it was written to outside the log");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TASK_TEST(test_a_copy_that_repeats_the_entries_is_equal),
        TASK_TEST(test_a_small_change_to_a_page_is_a_small_entry),
        TASK_TEST(test_an_edit_of_another_value_is_doubted_or_refused),
        TASK_TEST(test_every_flipped_bit_and_every_cut_of_an_entry_is_noticed),
        TASK_TEST(test_a_damaged_part_is_noticed),
        TASK_TEST(test_what_the_log_has_not_taken_is_not_committed),
        TASK_TEST(test_a_commit_outside_the_log_breaks_the_seal),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
