/* The decoders of a cluster's log, each layer by itself, since checksums guard the inner ones. The
 * first byte chooses: e for an entry, p for pieces, h for a host's report, and any other for
 * records. */
#include "store/cluster/hosts.h"
#include "store/etcd/etcd.h"
#include "store/log/entry.h"
#include "store/log/pieces.h"
#include "tests/fuzz/support/database.h"

static struct bytes get_part(void *rest, const struct entry *entry, uint32_t number)
{
    (void)entry;
    static const struct bytes end = {"\xff", 1};
    return number < 3 ? *(struct bytes *)rest : end;
}

static bool take_entry(struct task *task, struct txn *txn, struct bytes input)
{
    struct entry entry;
    if (!entry_decode(task, input, &entry))
        return false;
    CHECK_SAME(entry_encode(task, &entry), input);
    entry.parts %= 8;
    return entry_replay(task, txn, &(struct mark){0}, &entry,
                        &(struct shelf){.get = get_part, .context = &entry.last_piece});
}

/* Cut in two, wherever the first byte says. */
static bool take_pieces(struct task *task, struct txn *txn, struct bytes input)
{
    struct unpacker *unpacker = unpacker_new(task, txn);
    size_t cut = input.len ? 1 + (unsigned char)input.ptr[0] % input.len : 0;
    MUST(task, unpacker);
    return unpacker_take(unpacker,
                         exact_copy(task, bytes_slice(input, MIN(cut, (size_t)1), cut))) &&
           unpacker_take(unpacker, bytes_from(input, cut));
}

/* They must fare the same whether they come whole or packed. */
static bool take_records(struct task *task, struct txn *txn, struct bytes input)
{
    struct bytes rest = input;
    struct txn *nested = txn_begin_nested(task, txn);
    MUST(task, nested);
    bool is_whole = patch_apply(nested, &rest) && !rest.len;
    txn_abort(nested);
    task_forget_error(task);

    struct buf packed = buf_make(task);
    struct packer *packer = packer_new(task, input.len, buf_take, &packed);
    struct unpacker *unpacker = unpacker_new(task, txn);
    MUST(task, packer && unpacker && packer_take(packer, input));
    buf_put(&packed, packer_finish(packer));
    bool is_taken = unpacker_take(unpacker, buf_bytes(&packed));
    CHECK(is_taken == is_whole && (!is_taken || unpacker_is_done(unpacker)), error_text(task));
    return is_taken;
}

static bool take_report(struct task *task, struct bytes input)
{
    struct hosts hosts;
    const struct etcd_item item = {.key = BYTES(HOSTS "one"), .value = input};
    MUST(task, hosts_decode(task, &(struct etcd_list){&item, 1}, &hosts));
    const struct host *host = &hosts.items[0];
    CHECK(!host_is_serving(host) || !host_is_copying(host), input);
    CHECK(host->release.len + host->problem.len + host->settings.len <= input.len, input);
    return true;
}

void fuzz(struct task *task, struct bytes input)
{
    if (!input.len)
        return;
    struct txn *txn = txn_begin_local(task, database_fresh()->data);
    struct bytes rest = bytes_from(input, 1);
    MUST(task, txn);
    bool is_taken = input.ptr[0] == 'e'   ? take_entry(task, txn, rest)
                    : input.ptr[0] == 'p' ? take_pieces(task, txn, rest)
                    : input.ptr[0] == 'h' ? take_report(task, rest)
                                          : take_records(task, txn, rest);
    enum error_code cause = error_cause(task->error);
    CHECK(is_taken ? cause == ERR_NONE : cause == ERR_DAMAGED || cause == ERR_STORAGE_FULL,
          error_text(task));
    txn_abort(txn);
}
