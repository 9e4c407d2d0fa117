/* Every read and write of keys, as etcd's Txn call. */
#include "store/etcd/internal.h"

struct encoded_op {
    Pb__Operation operation;
    Pb__Range range;
    Pb__Put put;
};

struct encoded_branch {
    struct encoded_op ops[ETCD_MOST_OPS];
    Pb__Operation *list[ETCD_MOST_OPS];
};

static void encode_op(const struct etcd *etcd, struct task *task, const struct etcd_op *op,
                      struct encoded_op *out)
{
    *out = (struct encoded_op){PB__OPERATION__INIT, PB__RANGE__INIT, PB__PUT__INIT};
    out->range.key = out->put.key = message_key(etcd, task, op->key);
    out->put.value = message_data(op->value.ptr ? op->value : BYTES(""));
    out->range.has_keys_only = out->range.keys_only = op->kind == ETCD_GET_KEYS;
    if (op->end)
        out->range.range_end = message_key(etcd, task, op->end);
    else if (out->range.key.len && out->range.key.data[out->range.key.len - 1] == '/')
        out->range.range_end = message_key_past(etcd, task, op->key);
    out->range.has_range_end = out->range.range_end.len > 0;

    if (op->kind == ETCD_PUT)
        out->operation.put = &out->put;
    else if (op->kind == ETCD_DELETE)
        out->operation.erase = &out->range;
    else
        out->operation.get = &out->range;
}

static size_t encode_branch(const struct etcd *etcd, struct task *task, const struct etcd_op *ops,
                            struct encoded_branch *out)
{
    size_t count = 0;
    for (; count < ETCD_MOST_OPS && ops[count].kind; count++) {
        encode_op(etcd, task, &ops[count], &out->ops[count]);
        out->list[count] = &out->ops[count].operation;
    }
    return count;
}

static Pb__Compare encode_test(const struct etcd *etcd, struct task *task,
                               const struct etcd_test *test)
{
    Pb__Compare compare = PB__COMPARE__INIT;
    compare.key = message_key(etcd, task, test->key);
    compare.target = test->kind == ETCD_CREATED   ? PB__COMPARE__TARGET__CREATE
                     : test->kind == ETCD_CHANGED ? PB__COMPARE__TARGET__MOD
                                                  : PB__COMPARE__TARGET__VALUE;
    compare.has_create_revision = test->kind == ETCD_CREATED;
    compare.has_mod_revision = test->kind == ETCD_CHANGED;
    compare.has_value = test->kind == ETCD_VALUE;
    compare.create_revision = compare.mod_revision = test->revision;
    compare.value = message_data(test->value);
    return compare;
}

static struct etcd_list decode_list(const struct etcd *etcd, struct task *task,
                                    const Pb__Found *found)
{
    struct etcd_item *items =
        found && found->n_items ? NEW_ARRAY(task, struct etcd_item, found->n_items) : NULL;
    for (size_t i = 0; items && i < found->n_items; i++)
        items[i] = (struct etcd_item){.key = message_own_key(etcd, found->items[i]->key),
                                      .value = message_bytes(found->items[i]->value),
                                      .created = found->items[i]->create_revision,
                                      .changed = found->items[i]->mod_revision};
    return (struct etcd_list){items, items ? found->n_items : 0};
}

static bool decode(struct etcd *etcd, struct task *task, const Pb__TxnAnswer *answer,
                   struct etcd_txn *txn)
{
    etcd->term = answer->header->raft_term;
    txn->succeeded = answer->succeeded;
    txn->revision = answer->header->revision;
    for (size_t i = 0; i < ETCD_MOST_OPS; i++)
        txn->found[i] =
            decode_list(etcd, task, i < answer->n_results ? answer->results[i]->found : NULL);
    txn->may_have_run |= task_failed(task);
    return !task_failed(task);
}

bool etcd_run(struct etcd *etcd, struct task *task, struct etcd_txn *txn)
{
    Pb__Txn request = PB__TXN__INIT;
    Pb__Compare tests[ETCD_MOST_TESTS], *test_list[ETCD_MOST_TESTS];
    struct encoded_branch then, otherwise;
    for (size_t i = 0; i < ETCD_MOST_TESTS && txn->tests[i].kind; i++) {
        tests[i] = encode_test(etcd, task, &txn->tests[i]);
        test_list[request.n_compare++] = &tests[i];
    }
    request.compare = test_list;
    request.n_success = encode_branch(etcd, task, txn->then, &then);
    request.success = then.list;
    request.n_failure = encode_branch(etcd, task, txn->otherwise, &otherwise);
    request.failure = otherwise.list;

    struct rpc rpc = {.method = "/etcdserverpb.KV/Txn",
                      .request = &request.base,
                      .answer_type = &pb__txn_answer__descriptor,
                      .insists = txn->insists};
    bool is_answered = !task_failed(task) && etcd_call(etcd, task, &rpc);
    txn->may_have_run = rpc.may_have_run;
    return is_answered && decode(etcd, task, rpc.answer, txn);
}

bool etcd_do(struct etcd *etcd, struct task *task, struct etcd_op op, struct etcd_list *found)
{
    struct etcd_txn txn = {.then = {op}};
    bool is_done = etcd_run(etcd, task, &txn);
    if (found)
        *found = txn.found[0];
    return is_done;
}

void etcd_run_quietly(struct etcd *etcd, struct etcd_txn txn)
{
    struct error error;
    struct task task;
    task_init(&task, &error, NULL);
    etcd_run(etcd, &task, &txn);
    task_end(&task);
}
