/* Opens an environment for use: makes the tables of a new one, and checks the format of an old. */
#include "store/kv/internal.h"

static bool lacks_tables(const struct env *env)
{
    for (enum table table = env->first_table; table < env->end_table; table++)
        if (!env->tables[table])
            return true;
    return false;
}

static bool is_blank(struct env *env)
{
    MDB_stat main_table;
    return mdb_env_stat(env->mdb, &main_table) == 0 && main_table.ms_entries == 0;
}

static bool create_tables(struct task *task, struct env *env)
{
    struct txn *txn = txn_begin_write(task, env);
    return txn && txn_check(txn, env_open_tables(env, txn->mdb, MDB_CREATE)) &&
           txn_put(txn, env->first_table, BYTES("format"), BYTES(FORMAT_VERSION)) &&
           txn_commit(txn);
}

static bool check_format(struct txn *txn, const char *path)
{
    struct env *env = txn->env;
    enum table meta = env->first_table;
    int result = mdb_dbi_open(txn->mdb, table_name(meta), 0, &env->tables[meta]);
    if (result != MDB_NOTFOUND && !txn_check(txn, result))
        return false;

    struct bytes format = result ? NO_BYTES : txn_get(txn, meta, BYTES("format"));
    if (!format.ptr)
        return fail(txn->task, ERR_BAD_INPUT, "%s is not an entityd database", path);
    return bytes_is(format, FORMAT_VERSION) ||
           fail(txn->task, ERR_BAD_INPUT,
                "%s has format version %.*s, but this release knows only version " FORMAT_VERSION
                "; it was left untouched",
                path, SHOW(format));
}

struct env *env_open(struct task *task, const char *path, const struct env_options *options)
{
    struct env *env = env_map(task, path, options);
    if (!env || (options->mode == ENV_CREATE && is_blank(env) && !create_tables(task, env)))
        return NULL;
    if (options->mode != ENV_READ)
        env_recover_from_deaths(env);

    /* Handles are shared only once their transaction has committed, be it a reader. */
    struct txn *txn = txn_begin_read(task, env);
    bool opened =
        txn && check_format(txn, path) && txn_check(txn, env_open_tables(env, txn->mdb, 0));
    if (!opened || !txn_commit(txn))
        return NULL;
    return options->mode == ENV_READ || !lacks_tables(env) || create_tables(task, env) ? env : NULL;
}
