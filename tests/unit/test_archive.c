/* An archive's file, cut and damaged at every byte. */
#include "tests/unit/unit.h"

#include <sodium.h>

#include "conf/file.h"
#include "store/archive/archive.h"
#include "store/archive/walk.h"

enum { COMMITS = 3, ROW_SIZE = 1001 };

struct sample {
    struct env *data;
    const char *folder;
};

static struct sample open_sample(struct task *task)
{
    const char *dir = unit_folder(task);
    struct sample sample = {
        env_open(task, task_format(task, "%s/data", dir),
                 &(struct env_options){.kind = ENV_DATA, .map_size = 64 << 20, .readers = 16}),
        task_format(task, "%s/archive", dir)};
    assert_true(sodium_init() >= 0 && sample.data);
    assert_non_null(archive_open(task, dir, sample.folder, sample.data, &(struct uuid){0}));
    return sample;
}

static struct key row_key(uint32_t id)
{
    struct key key;
    key_start(&key, 1);
    key_add32(&key, id);
    return key;
}

static void put_rows(struct txn *txn, uint32_t count, size_t size)
{
    static const char zeroes[ROW_SIZE];
    for (uint32_t id = 0; id < count; id++) {
        struct key key = row_key(id);
        assert_true(txn_put(txn, TABLE_ROWS, key_bytes(&key), (struct bytes){zeroes, size}));
    }
}

static struct bytes only_file(struct task *task, const struct sample *sample)
{
    struct buf files = buf_make(task);
    struct bytes content;
    assert_true(archive_list(task, sample->folder, &files));
    assert_int_equal(BUF_COUNT(&files, struct archive_file), 1);
    assert_true(file_read(task, BUF_ITEMS(&files, struct archive_file)->path, false, &content));
    return content;
}

static struct bytes small_file(struct task *task)
{
    struct sample sample = open_sample(task);
    for (size_t i = 0; i < COMMITS; i++) {
        struct txn *txn = txn_begin_write(task, sample.data);
        put_rows(txn, 1, i);
        assert_true(txn_commit(txn));
    }
    return only_file(task, &sample);
}

struct outcome {
    enum reading reading;
    size_t commits, read;
    struct commit last;
};

static struct outcome read_all(struct bytes content)
{
    struct bytes rest = content;
    struct outcome outcome = {.reading = frames_take_opening(&rest, &(struct opening){0})};
    while (outcome.reading == READ_WHOLE &&
           (outcome.reading = frames_take_commit(&rest, &outcome.last)) == READ_WHOLE)
        outcome.commits++;
    outcome.read = content.len - rest.len;
    return outcome;
}

static void test_a_cut_is_never_damage(void **state)
{
    struct bytes content = small_file(*state);
    size_t commits = 0;
    for (size_t size = 0; size <= content.len; size++) {
        struct outcome outcome = read_all(bytes_slice(content, 0, size));
        assert_int_equal(outcome.reading, READ_CUT);
        assert_true(outcome.commits == commits || outcome.read == size);
        commits = outcome.commits;
    }
    assert_int_equal(commits, COMMITS);
}

static void test_damage_is_never_a_cut(void **state)
{
    struct bytes content = small_file(*state);
    char *bytes = (char *)content.ptr;
    for (size_t bit = 0; bit < 8 * content.len; bit++) {
        bytes[bit / 8] = (char)(bytes[bit / 8] ^ 1 << bit % 8);
        struct outcome outcome = read_all(content);
        assert_int_equal(outcome.reading, READ_DAMAGED);
        assert_int_equal(outcome.commits, read_all(bytes_slice(content, 0, bit / 8)).commits);
        bytes[bit / 8] = (char)(bytes[bit / 8] ^ 1 << bit % 8);
    }
}

static void test_rows_are_counted_across_the_spool_and_without_what_was_undone(void **state)
{
    struct sample sample = open_sample(*state);
    struct txn *txn = txn_begin_write(*state, sample.data);
    struct key first = row_key(0), absent = row_key(UINT32_MAX);
    put_rows(txn, 5000, ROW_SIZE);
    struct txn *undone = txn_begin_nested(*state, txn);
    put_rows(undone, 7, 1);
    txn_abort(undone);
    assert_true(txn_delete(txn, TABLE_ROWS, key_bytes(&first)) &&
                txn_delete(txn, TABLE_ROWS, key_bytes(&absent)) && txn_commit(txn));

    struct outcome outcome = read_all(only_file(*state, &sample));
    assert_int_equal(outcome.last.written, 5000);
    assert_int_equal(outcome.last.deleted, 1);
}

static void test_a_write_that_changes_nothing_adds_nothing(void **state)
{
    struct sample sample = open_sample(*state);
    struct txn *txn = txn_begin_write(*state, sample.data);
    put_rows(txn, 1, 1);
    assert_true(txn_commit(txn) && txn_commit(txn_begin_write(*state, sample.data)));
    assert_int_equal(read_all(only_file(*state, &sample)).commits, 1);
    assert_int_equal(place_get(txn_begin_read(*state, sample.data), &(struct place){0}),
                     PLACE_CURRENT);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TASK_TEST(test_a_cut_is_never_damage),
        TASK_TEST(test_damage_is_never_a_cut),
        TASK_TEST(test_rows_are_counted_across_the_spool_and_without_what_was_undone),
        TASK_TEST(test_a_write_that_changes_nothing_adds_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
