/* entityctl model: prints the stored model. */
#include <sys/stat.h>

#include "cli/commands/commands.h"
#include "cli/model/model_file.h"

static bool run(struct call *call)
{
    struct stat status;
    struct model_file file;
    if (stat(call->arguments[0], &status) == 0 && !S_ISDIR(status.st_mode))
        return model_file_read(call->task, call->arguments[0], &file) &&
               model_file_write(call->out, file.model);

    struct store *store = call_open_store(call, STORE_READ);
    struct txn *txn = store ? store_begin_read(store, call->task) : NULL;
    return txn && model_file_write(call->out, txn->model);
}

const struct command model_command = {
    .name = "model",
    .arguments = "DIR",
    .summary = "Print the model, as a file that init and migrate read.",
    .details = "Given a model file or a catalog.4DCatalog instead of a folder, it checks that and "
               "prints the model that would come of it.",
    .run = run,
};
