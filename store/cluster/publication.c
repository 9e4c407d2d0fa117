/* The files are stored as fields, each a size u32 and its bytes: the roles, and then the path and
 * the text of each file of code. */
#include "store/cluster/publication.h"

#include "conf/code_files.h"
#include "conf/file.h"
#include "conf/roles_file.h"
#include "conf/settings_text.h"
#include "store/kv/hash.h"
#include "store/log/mark.h"

#define FILES BYTES(CLUSTER_META "files")
#define EDITION BYTES(CLUSTER_META "edition")
#define SETTINGS BYTES(CLUSTER_META "settings")

bool publication_read_folder(struct task *task, const char *dir, struct publication *publication)
{
    const char *roles = roles_file_path(task, dir);
    return roles && file_read_text(task, roles, true, &publication->roles_text) &&
           code_files_read(task, dir, &publication->code) &&
           settings_read_without_host(task, dir, &publication->settings_text);
}

static void put_field(struct buf *out, struct bytes field)
{
    char size[sizeof(uint32_t)];
    store_le32(size, (uint32_t)field.len);
    BUF_PUSH(out, size);
    buf_put(out, field);
}

static struct bytes take_field(struct bytes *rest)
{
    size_t start = sizeof(uint32_t);
    if (rest->len < start || load_le32(rest->ptr) > rest->len - start)
        return NO_BYTES;
    struct bytes field = {rest->ptr + start, load_le32(rest->ptr)};
    *rest = bytes_from(*rest, start + field.len);
    return field;
}

static struct bytes pack(struct task *task, const struct publication *publication)
{
    struct buf out = buf_make(task);
    put_field(&out, publication->roles_text);
    for (size_t i = 0; i < publication->code.count; i++) {
        put_field(&out, bytes_of(publication->code.items[i].path));
        put_field(&out, publication->code.items[i].text);
    }
    return out.failed ? NO_BYTES : buf_bytes(&out);
}

uint64_t publication_hash(struct task *task, const struct publication *publication)
{
    struct bytes packed = pack(task, publication);
    return packed.ptr ? hash_of(packed, 0) | 1 : 0;
}

bool publication_put(struct txn *txn, const struct publication *publication)
{
    char edition[sizeof(uint64_t)];
    struct bytes packed = pack(txn->task, publication);
    store_le64(edition, publication_hash(txn->task, publication));
    return !task_failed(txn->task) && txn_put(txn, TABLE_META, FILES, packed) &&
           txn_put(txn, TABLE_META, EDITION, (struct bytes){edition, sizeof edition}) &&
           txn_put(txn, TABLE_META, SETTINGS, publication->settings_text);
}

uint64_t publication_edition(struct txn *txn)
{
    struct bytes stored = txn_get(txn, TABLE_META, EDITION);
    return stored.len == sizeof(uint64_t) ? load_le64(stored.ptr) : 0;
}

/* Files get written under these. */
static bool is_within_code(struct bytes path)
{
    return bytes_starts(path, BYTES(CODE_FOLDER "/")) && !memmem(path.ptr, path.len, "/.", 2);
}

bool publication_get(struct txn *txn, struct task *task, struct publication *publication)
{
    struct bytes rest = task_keep(task, txn_get(txn, TABLE_META, FILES));
    struct buf files = buf_make(task);
    bool is_sound = rest.ptr && (hash_of(rest, 0) | 1) == publication_edition(txn);
    publication->roles_text = task_keep(task, take_field(&rest));
    while (is_sound && rest.len) {
        struct bytes path = take_field(&rest), text = take_field(&rest);
        struct code_file file = {task_copy(task, path), task_keep(task, text)};
        is_sound = text.ptr && is_within_code(path);
        BUF_PUSH(&files, file);
    }
    publication->code = (struct code_files){BUF_ITEMS(&files, struct code_file),
                                            BUF_COUNT(&files, struct code_file)};
    publication->settings_text = task_keep(task, txn_get(txn, TABLE_META, SETTINGS));
    return !task_failed(task) && !txn->failed &&
           (is_sound || fail(task, ERR_DAMAGED, "The published roles and code are damaged"));
}
