/* How full a bulk load leaves its pages, wherever in the table it lies. */
#include "tests/unit/unit.h"

#include "store/kv/kv.h"

enum { LOADED_SIZE = 4 << 20, KEY_SIZE = 6, ENTRY_OVERHEAD = 10, MOST_LOADS = 3 };

static const char filling[PAGE_VALUE_SIZE];

static struct bytes key_of(struct task *task, size_t prefix, size_t number)
{
    char *key = task_alloc(task, KEY_SIZE, 1);
    store_be16(key, (uint16_t)prefix);
    store_be32(key + 2, (uint32_t)number);
    return (struct bytes){key, KEY_SIZE};
}

/* A table with `following` entries after the place of the loads. */
static struct txn *begin(struct task *task, size_t following)
{
    struct env_options options = {ENV_DATA, ENV_CREATE, 1 << 30, 4};
    struct txn *txn = txn_begin_write(task, env_open(task, unit_folder(task), &options));
    for (size_t i = 0; i < following; i++)
        assert_true(txn_put(txn, TABLE_ROWS, key_of(task, 9, i), BYTES("of the next prefix")));
    return txn;
}

/* Appends values of `least` to `most` bytes, or puts bare keys if that is 0. Returns the share of
 * the table that they take, in percent. */
static size_t fill_of(struct task *parent, size_t following, size_t loads, size_t least,
                      size_t most)
{
    struct task *task = task_scratch(parent);
    struct txn *txn = begin(task, following);
    struct cursor *cursor = cursor_open(txn, TABLE_ROWS);
    struct bulk_load each[MOST_LOADS];
    for (size_t i = 0; i < loads; i++)
        each[i] = (struct bulk_load){.cursor = cursor, .prefix = {key_of(task, i, 0).ptr, 2}};

    size_t count = 0;
    uint64_t loaded = 0, before = txn_table_usage(txn, TABLE_ROWS).size;
    for (; loaded < LOADED_SIZE; count++) {
        struct bytes key = key_of(task, count % loads, count);
        struct bytes value = {filling, least + unit_random() % (most - least + 1)};
        assert_true(most ? bulk_load_append(&each[count % loads], key, value)
                         : bulk_load_put(&each[count % loads], key));
        loaded += ENTRY_OVERHEAD + key.len + value.len;
    }
    for (size_t i = 0; i < loads; i++)
        assert_true(bulk_load_end(&each[i]));

    struct table_usage usage = txn_table_usage(txn, TABLE_ROWS);
    assert_int_equal(usage.entries, following + count);
    for (size_t i = 0; i < count; i++)
        assert_in_range(txn_get(txn, TABLE_ROWS, key_of(task, i % loads, i)).len, least, most);
    task_end(task);
    return (size_t)(100 * loaded / (usage.size - before));
}

static const size_t followers[] = {0, 1, 30, 5000};

static void test_appending_fills_pages(void **state)
{
    for (size_t i = 0; i < COUNT(followers); i++) {
        for (size_t loads = 1; loads <= MOST_LOADS; loads += 2) {
            assert_in_range(fill_of(*state, followers[i], loads, 20, 120), 95, 100);
            assert_in_range(fill_of(*state, followers[i], loads, 300, 500), 90, 100);
            assert_in_range(fill_of(*state, followers[i], loads, 1300, 1300), 92, 100);
            assert_in_range(fill_of(*state, followers[i], loads, 1900, 2000), 92, 100);
            assert_in_range(fill_of(*state, followers[i], loads, 1, 4000), 70, 100);
        }
    }
}

static void test_putting_leaves_a_tenth_free(void **state)
{
    for (size_t i = 0; i < COUNT(followers); i++)
        assert_in_range(fill_of(*state, followers[i], 1, 0, 0), 86, 91);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TASK_TEST(test_appending_fills_pages),
        TASK_TEST(test_putting_leaves_a_tenth_free),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
