#include "cli/commands/commands.h"
#include "core/model/catalog.h"

static bool run(struct call *call)
{
    struct store *store = call_open_store(call, STORE_READ);
    struct txn *txn = store ? store_begin_read(store, call->task) : NULL;
    if (!txn)
        return false;
    catalog_write_model(call->out, txn->model);
    buf_putc(call->out, '\n');
    return true;
}

const struct command model_command = {
    .name = "model",
    .arguments = "DIR",
    .summary = "Print the model, as a file that init and migrate read.",
    .run = run,
};
