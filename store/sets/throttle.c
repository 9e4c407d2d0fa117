#include "store/sets/throttle.h"

#include <inttypes.h>
#include <sodium.h>
#include <stdlib.h>

#include "core/base/clock.h"

static struct uuid lease_id(const struct throttle *throttle)
{
    struct uuid id;
    crypto_generichash_state state;
    crypto_generichash_init(&state, NULL, 0, sizeof id);
    crypto_generichash_update(&state, (const void *)throttle->owner.ptr, throttle->owner.len);
    crypto_generichash_update(&state, (const void *)"", 1);
    crypto_generichash_update(&state, (const void *)throttle->name.ptr, throttle->name.len);
    crypto_generichash_final(&state, id.bytes, sizeof id);
    return id;
}

/* A lease outlives its timeout by some slack, which nobody should have to wait out. Nor
 * should they wait for a clock that has been set back. */
static uint32_t count_failures(struct txn *txn, const struct uuid *id)
{
    struct lease lease;
    if (!lease_get(txn, LEASE_THROTTLE, id, &lease) ||
        llabs(clock_wall_ms() - lease.used) >= (int64_t)lease.timeout * 1000)
        return 0;
    if (lease.detail.len == sizeof(uint32_t))
        return load_le32(lease.detail.ptr);
    txn_report_damage(txn, "a count of failed logins has the wrong size");
    return 0;
}

bool throttle_check(struct throttle *throttle)
{
    struct txn *txn = txn_begin_read(throttle->task, throttle->store->sets);
    if (!txn)
        return false;
    struct uuid id = lease_id(throttle);
    throttle->failures = count_failures(txn, &id);
    uint64_t names = lease_usage(txn, LEASE_THROTTLE, throttle->owner).count;
    txn_abort(txn);

    uint64_t most = throttle->settings->login_failures;
    if (throttle->failures >= most || names >= THROTTLE_NAMES_FACTOR * most)
        return fail(throttle->task, ERR_QUOTA,
                    "Too many failed logins (the login_failures setting); wait %" PRIu64 " s",
                    throttle->settings->login_failure_seconds);
    return !task_failed(throttle->task);
}

static enum ending add_failure(struct txn *txn, void *argument)
{
    const struct throttle *throttle = argument;
    struct uuid id = lease_id(throttle);
    char count[sizeof(uint32_t)];
    store_le32(count, count_failures(txn, &id) + 1);
    const struct lease lease = {.kind = LEASE_THROTTLE,
                                .id = id,
                                .timeout = (uint32_t)throttle->settings->login_failure_seconds,
                                .used = clock_wall_ms(),
                                .size = sizeof count,
                                .owner = throttle->owner,
                                .detail = {count, sizeof count}};
    return commit_if(lease_put(txn, &lease));
}

static enum ending forget_failures(struct txn *txn, void *throttle)
{
    struct uuid id = lease_id(throttle);
    return commit_if(lease_drop(txn, LEASE_THROTTLE, &id));
}

bool throttle_note(struct throttle *throttle, bool succeeded)
{
    return (succeeded && throttle->failures == 0) ||
           store_write_sets(throttle->store, throttle->task,
                            succeeded ? forget_failures : add_failure, throttle);
}
