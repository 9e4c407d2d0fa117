#include "store/accounts/password.h"

#include <crypt.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <pthread.h>
#include <sodium.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <unistd.h>

#include "core/base/clock.h"

enum { PASSES = crypto_pwhash_OPSLIMIT_INTERACTIVE, MEMORY = crypto_pwhash_MEMLIMIT_INTERACTIVE };
enum { KNOWN_SLOTS = 256, PROOF_SIZE = 32, PATIENCE_US = 10 * 1000000, POLL_US = 5000 };

/* Verified passwords, as hashes under a secret that never leaves this process. */
static struct {
    pthread_once_t once;
    pthread_mutex_t mutex;
    unsigned char secret[crypto_generichash_KEYBYTES];
    unsigned char proofs[KNOWN_SLOTS][PROOF_SIZE];
} known = {.once = PTHREAD_ONCE_INIT, .mutex = PTHREAD_MUTEX_INITIALIZER};

static void choose_secret(void)
{
    randombytes_buf(known.secret, sizeof known.secret);
}

/* Whether the account's slot held this password. With `keep`, it does from now on. */
static bool consult(const struct account *account, struct bytes password, bool keep)
{
    unsigned char proof[PROOF_SIZE];
    crypto_generichash_state state;
    pthread_once(&known.once, choose_secret);
    crypto_generichash_init(&state, known.secret, sizeof known.secret, sizeof proof);
    crypto_generichash_update(&state, account->credential.bytes, sizeof account->credential);
    crypto_generichash_update(&state, (const unsigned char *)password.ptr, password.len);
    crypto_generichash_final(&state, proof, sizeof proof);

    unsigned char *slot = known.proofs[account->credential.bytes[0] % KNOWN_SLOTS];
    pthread_mutex_lock(&known.mutex);
    bool same = sodium_memcmp(slot, proof, sizeof proof) == 0;
    if (keep)
        memcpy(slot, proof, sizeof proof);
    pthread_mutex_unlock(&known.mutex);
    return same;
}

bool password_is_known(const struct account *account, struct bytes password)
{
    return consult(account, password, false);
}

static bool out_of_memory(struct task *task)
{
    return fail(task, ERR_MEMORY, "Out of memory for hashing a password");
}

static bool hash_anew(struct task *task, char *hash, struct bytes password)
{
    return crypto_pwhash_str(hash, password.ptr, password.len, PASSES, MEMORY) == 0 ||
           out_of_memory(task);
}

bool password_hash(struct task *task, struct bytes password, struct bytes *hash)
{
    char *text = task_alloc(task, crypto_pwhash_STRBYTES, 1);
    if (!text || !hash_anew(task, text, password))
        return false;
    *hash = bytes_of(text);
    return true;
}

bool password_set(struct task *task, struct account *account, struct bytes password)
{
    account->credential = uuid_random();
    return password_hash(task, password, &account->hash);
}

/* Without a hash it takes as long. */
static bool matches_argon2(struct task *task, struct bytes given, struct bytes password)
{
    char hash[crypto_pwhash_STRBYTES] = {0};
    if (!given.ptr) {
        hash_anew(task, hash, password);
        return false;
    }
    memcpy(hash, given.ptr, MIN(given.len, sizeof hash - 1));
    errno = 0;
    return crypto_pwhash_str_verify(hash, password.ptr, password.len) == 0 ||
           (errno == ENOMEM && out_of_memory(task));
}

bool password_verify(struct task *task, const struct account *account, struct bytes password)
{
    if (!matches_argon2(task, account ? account->hash : NO_BYTES, password) || !account)
        return false;
    consult(account, password, true);
    return true;
}

/* bcrypt would end the password at a NUL. */
static bool matches_bcrypt(struct task *task, const char *hash, struct bytes password)
{
    struct crypt_data *data = NEW(task, struct crypt_data);
    const char *phrase = task_copy(
        task, bytes_slice(password, 0, MIN(password.len, (size_t)CRYPT_MAX_PASSPHRASE_SIZE - 1)));
    const char *made = data && phrase ? crypt_rn(phrase, hash, data, sizeof *data) : NULL;
    if (!made)
        return !task_failed(task) && fail(task, ERR_BAD_VALUE, "The bcrypt hash is malformed");
    return !bytes_has(password, '\0') && strlen(made) == strlen(hash) &&
           sodium_memcmp(made, hash, strlen(hash)) == 0;
}

static unsigned long number_after(const char *hash, const char *mark)
{
    const char *found = strstr(hash, mark);
    return found ? strtoul(found + strlen(mark), NULL, 10) : ULONG_MAX;
}

bool password_matches(struct task *task, struct bytes hash, struct bytes password)
{
    const char *text = task_copy(task, hash);
    if (!text)
        return false;
    if (bytes_starts(hash, BYTES("$2")) && number_after(text + 1, "$") <= MOST_BCRYPT_COST)
        return matches_bcrypt(task, text, password);
    if (!hash.ptr ||
        (bytes_starts(hash, BYTES("$argon2")) && number_after(text, "$m=") <= MOST_ARGON2_KIB &&
         number_after(text, ",t=") <= MOST_ARGON2_PASSES))
        return matches_argon2(task, hash, password);
    return fail(task, ERR_BAD_VALUE,
                "A hash must be of bcrypt with a cost of at most %d, or of Argon2 with at most "
                "m=%d and t=%d",
                MOST_BCRYPT_COST, MOST_ARGON2_KIB, MOST_ARGON2_PASSES);
}

/* Each turn is a lock on one byte. The kernel frees it when its holder dies. */
static bool try_turns(struct task *task, int fd)
{
    for (off_t byte = 0; byte < PASSWORD_TURNS; byte++) {
        struct flock lock = {.l_type = F_WRLCK, .l_whence = SEEK_SET, .l_start = byte, .l_len = 1};
        if (fcntl(fd, F_OFD_SETLK, &lock) == 0)
            return true;
        if (errno != EAGAIN && errno != EACCES && errno != EINTR)
            return fail_errno(task, "Cannot lock " PASSWORD_TURNS_FILE);
    }
    return false;
}

static bool wait_for_turn(struct task *task, int fd, uint64_t most_waiting)
{
    static atomic_uint waiting;
    bool may_wait = atomic_fetch_add(&waiting, 1) < most_waiting, taken;
    int64_t deadline = clock_steady_us() + PATIENCE_US;
    while (!(taken = try_turns(task, fd)) && may_wait && !task_failed(task) &&
           clock_steady_us() < deadline)
        usleep(POLL_US);
    atomic_fetch_sub(&waiting, 1);
    return taken || (!task_failed(task) &&
                     fail(task, ERR_BUSY, "Too many logins are under way; try again shortly"));
}

static void close_file(void *fd)
{
    close(*(int *)fd);
}

bool password_take_turn(struct task *turn, const char *dir, uint64_t most_waiting)
{
    const char *path = task_format(turn, "%s/" PASSWORD_TURNS_FILE, dir);
    int *fd = NEW(turn, int);
    if (!path || !fd)
        return false;
    *fd = open(path, O_WRONLY | O_CREAT | O_CLOEXEC, 0660);
    if (*fd < 0)
        return fail_errno(turn, "Cannot open %s", path);
    return task_defer(turn, close_file, fd) && wait_for_turn(turn, *fd, most_waiting);
}
