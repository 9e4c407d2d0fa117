#include "store/datastore/hashing.h"

#include "store/accounts/password.h"
#include "store/datastore/internal.h"

struct hashing {
    bool verifies;
    struct bytes password, hash; /* the hash is given or made */
    bool is_right;
    bool is_done, is_used, was_put_off;
    struct error *mistake; /* in the given hash */
};

static bool compute(struct task *home, struct task *scratch, struct hashing *hashing)
{
    if (hashing->verifies)
        hashing->is_right = password_matches(scratch, hashing->hash, hashing->password);
    else
        password_hash(home, hashing->password, &hashing->hash);
    hashing->is_done = true;
    if (task_failed(home) && !task_failed_hard(home) &&
        (hashing->mistake = NEW(home, struct error))) {
        *hashing->mistake = *home->error;
        task_forget_error(home);
    }
    return !task_failed(home);
}

/* The one writer needs no turn, and must not wait for one. */
static bool carry_out(struct datastore *datastore, struct hashing *hashing, bool takes_turn)
{
    const struct database *database = datastore->actor->database;
    struct task turn;
    task_init_scratch(&turn, datastore->task);
    bool is_done = (!takes_turn || password_take_turn(&turn, database->dir,
                                                      database->settings->max_threads / 2)) &&
                   compute(datastore->actor->task, &turn, hashing);
    task_end(&turn);
    return is_done;
}

bool hashing_catch_up(struct datastore *datastore)
{
    struct hashing *all = BUF_ITEMS(&datastore->hashings, struct hashing);
    for (size_t i = 0; i < BUF_COUNT(&datastore->hashings, struct hashing); i++) {
        all[i].is_used = false;
        if (!all[i].is_done && !carry_out(datastore, &all[i], true))
            return false;
    }
    return true;
}

static bool is_like(const struct hashing *known, const struct hashing *wanted)
{
    return !known->is_used && known->verifies == wanted->verifies &&
           bytes_equal(known->password, wanted->password) &&
           (!wanted->verifies || bytes_equal(known->hash, wanted->hash));
}

static struct hashing *add(struct datastore *datastore, struct hashing wanted)
{
    struct task *home = datastore->actor->task;
    wanted.password = task_keep(home, wanted.password);
    wanted.hash = wanted.hash.len ? task_keep(home, wanted.hash) : NO_BYTES;
    if (!task_failed(home))
        BUF_PUSH(&datastore->hashings, wanted);
    return task_failed(home) ? NULL
                             : BUF_ITEMS(&datastore->hashings, struct hashing) +
                                   BUF_COUNT(&datastore->hashings, struct hashing) - 1;
}

/* Code that hashes a random password asks for another in each run, so putting off would never end.
 */
static const struct hashing *obtain(struct datastore *datastore, struct hashing wanted)
{
    struct hashing *all = BUF_ITEMS(&datastore->hashings, struct hashing), *found = NULL;
    bool writes = datastore->transaction->writes, was_in_vain = false;
    if (wanted.password.len > MAX_PASSWORD_SIZE) {
        task_report(datastore->task, ERR_BAD_VALUE, "A password may have at most %d bytes",
                    MAX_PASSWORD_SIZE);
        return NULL;
    }
    for (size_t i = 0; !found && i < BUF_COUNT(&datastore->hashings, struct hashing); i++) {
        found = is_like(&all[i], &wanted) ? &all[i] : NULL;
        was_in_vain |= all[i].was_put_off && !all[i].is_used;
    }
    wanted.was_put_off = writes && !was_in_vain;
    if (!found && (!(found = add(datastore, wanted)) ||
                   !(wanted.was_put_off ? transaction_start_over(datastore->transaction)
                                        : carry_out(datastore, found, !writes))))
        return NULL;
    found->is_used = true;
    if (found->mistake)
        *datastore->task->error = *found->mistake;
    return found->mistake ? NULL : found;
}

bool hashing_make(struct datastore *datastore, struct bytes password, struct bytes *hash)
{
    const struct hashing *hashing = obtain(datastore, (struct hashing){.password = password});
    *hash = hashing ? hashing->hash : NO_BYTES;
    return hashing != NULL;
}

bool hashing_verify(struct datastore *datastore, struct bytes password, struct bytes hash)
{
    const struct hashing *hashing =
        obtain(datastore, (struct hashing){.verifies = true, .password = password, .hash = hash});
    return hashing && hashing->is_right;
}
