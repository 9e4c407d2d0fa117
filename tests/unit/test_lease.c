/* The millisecond at which a lease ends, on a single host and in a cluster. */
#include "tests/unit/unit.h"

#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#include "conf/settings_file.h"
#include "store/kv/patch.h"
#include "store/sets/entity_set.h"

enum { TIMEOUT = 8, LIFE_MS = 9000, GRACE_MS = 1000 };

#define START_MS INT64_C(4000000000000)

static int64_t wall_ms;

/* Takes the place of the C library's, so that the time of day stands still. */
int clock_gettime(clockid_t clock_id, struct timespec *tp)
{
    if (clock_id != CLOCK_REALTIME)
        return (int)syscall(SYS_clock_gettime, clock_id, tp);
    *tp = (struct timespec){wall_ms / 1000, wall_ms % 1000 * 1000000};
    return 0;
}

static struct recorder *begin(struct commit_log *log, struct task *task)
{
    (void)log;
    return recorder_new(task, unit_folder(task));
}

static bool append(struct commit_log *log, struct txn *txn, const struct recorder *recorder)
{
    (void)log, (void)txn, (void)recorder;
    return true;
}

static void end(struct commit_log *log)
{
    (void)log;
}

static struct store *new_store(struct task *task)
{
    static struct settings settings;
    settings_default(&settings);
    const char *text = "{'dataClasses':[{'name':'A','attributes':["
                       "{'name':'ID','type':'long','identifying':true}]}]}";
    struct store *store = store_create(task, unit_folder(task), &settings,
                                       model_parse(task, unit_json(task, text), NULL));
    assert_non_null(store);
    return store;
}

static void store_set(struct task *task, struct store *store, struct uuid id, const char *owner)
{
    struct new_set set = {id, bytes_of(owner), TIMEOUT, 1, .list = {&(uint32_t){7}, 1}};
    assert_true(entity_set_store(store, task, &set));
}

/* "" if the set has ended. */
static void assert_owner(struct task *task, struct store *store, struct uuid id, const char *owner)
{
    struct txn *txn = txn_begin_read(task, store->sets);
    struct lease lease;
    assert_bytes(lease_get(txn, LEASE_SET, &id, &lease) ? lease.owner : BYTES(""), owner);
    txn_abort(txn);
}

static void assert_sets_last(struct task *task, struct store *store, int64_t life_ms)
{
    wall_ms = START_MS;
    struct uuid id = uuid_rising();
    store_set(task, store, id, "ann");

    wall_ms = START_MS + life_ms;
    assert_true(lease_tidy(store, task));
    store_set(task, store, id, "bob");
    assert_owner(task, store, id, "ann");

    wall_ms++;
    assert_owner(task, store, id, "");
    store_set(task, store, id, "bob");
    assert_owner(task, store, id, "bob");
}

static void test_a_set_is_rebuilt_only_once_it_has_ended(void **state)
{
    assert_sets_last(*state, new_store(*state), LIFE_MS);
}

static void test_a_cluster_waits_for_the_clocks_of_other_hosts(void **state)
{
    static struct commit_log log = {
        .begin = begin, .append = append, .end = end, .fresh_since = INT64_MAX};
    struct store *store = new_store(*state);
    env_set_log(store->sets, &log);
    assert_sets_last(*state, store, LIFE_MS + GRACE_MS);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TASK_TEST(test_a_set_is_rebuilt_only_once_it_has_ended),
        TASK_TEST(test_a_cluster_waits_for_the_clocks_of_other_hosts),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
