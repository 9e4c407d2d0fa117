/* What the store guards against, where requests would be a slow or unsure way to get there. */
#include "tests/unit/unit.h"

#include <sys/stat.h>

#include "conf/settings_file.h"
#include "core/base/clock.h"
#include "store/accounts/account.h"
#include "store/sets/entity_set.h"
#include "store/sets/lock.h"
#include "store/sets/upload.h"

enum { READERS = 4 };

static struct store *create_in(struct task *task, const char *dir)
{
    static struct settings settings;
    settings_default(&settings);
    settings.readers = READERS;
    const char *text = "{'dataClasses':[{'name':'A','attributes':["
                       "{'name':'ID','type':'long','identifying':true}]}]}";
    return store_create(task, dir, &settings, model_parse(task, unit_json(task, text), NULL));
}

static struct store *new_store(struct task *task)
{
    struct store *store = create_in(task, unit_folder(task));
    assert_non_null(store);
    return store;
}

static void test_a_database_is_not_made_twice(void **state)
{
    const char *dir = unit_folder(*state);
    struct task *first = task_scratch(*state);
    assert_non_null(create_in(first, dir));
    task_end(first);
    assert_null(create_in(*state, dir));
    assert_error(*state, ERR_BAD_INPUT, "already holds a database");
}

static void test_readers_run_out_and_come_back(void **state)
{
    struct store *store = new_store(*state);
    struct txn *last = NULL;
    for (int i = 0; i < READERS; i++)
        assert_non_null(last = store_begin_read(store, *state));
    assert_null(store_begin_read(store, *state));
    assert_error(*state, ERR_BUSY, "the readers setting");
    txn_abort(last);
    assert_non_null(store_begin_read(store, *state));
}

static void test_a_forgotten_failure_still_refuses_the_commit(void **state)
{
    struct store *store = new_store(*state);
    struct txn *txn = store_begin_write(store, *state);
    assert_true(txn_put(txn, TABLE_META, BYTES("half"), BYTES("done")));
    assert_false(txn_put(txn, TABLE_META, NO_BYTES, BYTES("a key cannot be empty")));
    assert_error(*state, ERR_SYSTEM, "Cannot use data/");
    assert_false(txn_commit(txn));
    assert_error(*state, ERR_SYSTEM, "failed earlier");
    assert_null(txn_get(store_begin_read(store, *state), TABLE_META, BYTES("half")).ptr);
}

static uint64_t count_entries(struct task *task, struct store *store, enum table table)
{
    struct txn *txn = txn_begin_read(task, store->sets);
    uint64_t count = txn_table_usage(txn, table).entries;
    txn_abort(txn);
    return count;
}

static void test_dead_locks_go_a_batch_at_a_time(void **state)
{
    struct store *store = new_store(*state);
    struct txn *txn = txn_begin_write(*state, store->sets);
    struct lease login = {LEASE_LOGIN, uuid_random(), 60, clock_wall_ms(), .owner = BYTES("ann")};
    assert_true(lease_put(txn, &login));
    for (uint32_t row = 1; row <= 2500; row++)
        assert_true(
            lock_put(txn, &(struct dataclass){.number = (uint16_t)(row % 2 + 1)}, row, &login.id));
    assert_true(txn_commit(txn));

    assert_true(lock_tidy(store, *state));
    assert_int_equal(count_entries(*state, store, TABLE_LOCKS), 500);
    assert_true(lock_tidy(store, *state));
    assert_int_equal(count_entries(*state, store, TABLE_LOCKS), 0);
}

static void store_a_set(struct task *task, struct store *store)
{
    struct new_set set = {uuid_rising(), BYTES("ann"), 60, 1, .list = {&(uint32_t){7}, 1}};
    assert_true(entity_set_store(store, task, &set));
}

static void test_storing_sets_sweeps_what_is_overdue(void **state)
{
    struct store *store = new_store(*state);
    struct txn *txn = txn_begin_write(*state, store->sets);
    for (int i = 0; i < 300; i++) {
        struct lease login = {LEASE_LOGIN, uuid_random(), 60, 1, .owner = BYTES("ann")};
        assert_true(lease_put(txn, &login));
    }
    assert_true(txn_commit(txn));

    store_a_set(*state, store);
    assert_in_range(count_entries(*state, store, TABLE_LEASES), 2, 299);
    store_a_set(*state, store);
    assert_int_equal(count_entries(*state, store, TABLE_LEASES), 2);
}

static void test_a_lone_writer_of_sets_starts_no_thread(void **state)
{
    struct stat before, after;
    assert_int_equal(stat("/proc/self/task", &before), 0);
    store_a_set(*state, new_store(*state));
    assert_int_equal(stat("/proc/self/task", &after), 0);
    assert_int_equal(after.st_nlink, before.st_nlink);
}

static void test_an_upload_that_has_lost_its_start_is_refused(void **state)
{
    struct task *task = *state;
    struct store *store = new_store(task);
    struct new_upload upload = {store, BYTES("ann"), 60, .batch = buf_make(task)};
    while (!upload.media.size)
        assert_true(upload_take(&upload, BYTES("sixteen bytes...")));
    upload_discard(store, task->limits, upload.media.id);
    assert_true(upload_take(&upload, BYTES("the rest")));
    assert_false(upload_finish(&upload));
    assert_error(task, ERR_BAD_INPUT, "expired before all of it had arrived");
    assert_int_equal(count_entries(task, store, TABLE_PARTS), 0);
}

static void test_an_owner_is_not_cut_short(void **state)
{
    struct txn *txn = txn_begin_write(*state, new_store(*state)->sets);
    struct lease lease = {LEASE_LOGIN, .owner = bytes_of(unit_repeat(*state, "o", 256))};
    assert_false(lease_put(txn, &lease));
    assert_error(*state, ERR_LIMIT, "more than 255 bytes");
}

static void test_names_of_accounts(void **state)
{
    const char *refused[] = {"", " a", "a:b", "a\tb", "\xC3", unit_repeat(*state, "n", 201)};
    for (size_t i = 0; i < COUNT(refused); i++) {
        assert_false(account_check_name(*state, bytes_of(refused[i])));
        assert_error(*state, ERR_BAD_INPUT, "A name must be 1 to 200 bytes");
    }
    assert_true(account_check_name(*state, bytes_of(unit_repeat(*state, "é", 100))));

    struct account account;
    struct txn *txn = store_begin_read(new_store(*state), *state);
    assert_false(account_get(txn, ACCOUNT_USER, bytes_of(unit_repeat(*state, "n", 999)), &account));
    assert_false(task_failed(*state));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TASK_TEST(test_a_database_is_not_made_twice),
        TASK_TEST(test_readers_run_out_and_come_back),
        TASK_TEST(test_a_forgotten_failure_still_refuses_the_commit),
        TASK_TEST(test_dead_locks_go_a_batch_at_a_time),
        TASK_TEST(test_storing_sets_sweeps_what_is_overdue),
        TASK_TEST(test_a_lone_writer_of_sets_starts_no_thread),
        TASK_TEST(test_an_upload_that_has_lost_its_start_is_refused),
        TASK_TEST(test_an_owner_is_not_cut_short),
        TASK_TEST(test_names_of_accounts),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
