#include "store/log/pieces.h"

#include <zstd.h>
#include <zstd_errors.h>

enum { LEVEL = 1, LARGEST_WINDOW_LOG = 23, OUTPUT_STEP = 32 << 10 };

struct packer {
    struct task *task;
    ZSTD_CCtx *zstd;
    ZSTD_outBuffer piece;
    byte_taker *emit;
    void *sink;
};

struct unpacker {
    struct txn *txn;
    ZSTD_DCtx *zstd;
    struct buf records; /* the start of one that is not yet whole */
    bool is_done;
};

static void free_compressor(void *zstd)
{
    ZSTD_freeCCtx(zstd);
}

static void free_decompressor(void *zstd)
{
    ZSTD_freeDCtx(zstd);
}

static bool adopt(struct task *task, void (*release)(void *), void *zstd)
{
    return zstd ? task_defer(task, release, zstd) : fail(task, ERR_MEMORY, "Out of memory");
}

struct packer *packer_new(struct task *task, uint64_t size, byte_taker *emit, void *sink)
{
    struct packer *packer = NEW(task, struct packer);
    size_t room = size && size < PIECE_SIZE / 2 ? ZSTD_compressBound((size_t)size) : PIECE_SIZE;
    char *piece = packer ? task_alloc(task, room, 1) : NULL;
    if (!piece)
        return NULL;
    *packer = (struct packer){task, ZSTD_createCCtx(), {piece, room, 0}, emit, sink};
    if (!adopt(task, free_compressor, packer->zstd))
        return NULL;
    ZSTD_CCtx_setParameter(packer->zstd, ZSTD_c_compressionLevel, LEVEL);
    ZSTD_CCtx_setParameter(packer->zstd, ZSTD_c_checksumFlag, 1);
    /* This spares a small transaction the tables that a large one needs. */
    if (size)
        ZSTD_CCtx_setPledgedSrcSize(packer->zstd, size);
    return packer;
}

static struct bytes piece_of(const struct packer *packer)
{
    return (struct bytes){packer->piece.dst, packer->piece.pos};
}

static bool compress(struct packer *packer, struct bytes records, ZSTD_EndDirective directive)
{
    ZSTD_inBuffer input = {records.ptr, records.len, 0};
    size_t unflushed;
    do {
        if (packer->piece.pos == packer->piece.size) {
            if (!packer->emit(packer->sink, piece_of(packer)))
                return false;
            packer->piece.pos = 0;
        }
        unflushed = ZSTD_compressStream2(packer->zstd, &packer->piece, &input, directive);
        if (ZSTD_isError(unflushed))
            return fail(packer->task, ERR_MEMORY, "Cannot compress: %s",
                        ZSTD_getErrorName(unflushed));
    } while (input.pos < input.size || (directive == ZSTD_e_end && unflushed));
    return true;
}

bool packer_take(void *packer, struct bytes records)
{
    return !records.len || compress(packer, records, ZSTD_e_continue);
}

struct bytes packer_finish(struct packer *packer)
{
    return compress(packer, NO_BYTES, ZSTD_e_end) ? piece_of(packer) : NO_BYTES;
}

struct unpacker *unpacker_new(struct task *task, struct txn *txn)
{
    struct unpacker *unpacker = NEW(task, struct unpacker);
    if (!unpacker)
        return NULL;
    *unpacker = (struct unpacker){.txn = txn, .zstd = ZSTD_createDCtx(), .records = buf_make(task)};
    if (!adopt(task, free_decompressor, unpacker->zstd))
        return NULL;
    ZSTD_DCtx_setParameter(unpacker->zstd, ZSTD_d_windowLogMax, LARGEST_WINDOW_LOG);
    return unpacker;
}

static bool apply_whole_records(struct unpacker *unpacker)
{
    struct bytes rest = buf_bytes(&unpacker->records);
    bool applied = patch_apply(unpacker->txn, &rest);
    buf_drop_front(&unpacker->records, unpacker->records.len - rest.len);
    return applied;
}

bool unpacker_take(struct unpacker *unpacker, struct bytes piece)
{
    struct task *task = unpacker->records.task;
    ZSTD_inBuffer input = {piece.ptr, piece.len, 0};
    for (bool may_have_more = false; input.pos < input.size || may_have_more;) {
        if (unpacker->is_done)
            return fail(task, ERR_DAMAGED, "More follows the end of the changes");
        ZSTD_outBuffer output = {buf_room(&unpacker->records, OUTPUT_STEP), OUTPUT_STEP, 0};
        if (!output.dst)
            return false;
        size_t result = ZSTD_decompressStream(unpacker->zstd, &output, &input);
        if (ZSTD_isError(result))
            return fail(task,
                        ZSTD_getErrorCode(result) == ZSTD_error_memory_allocation ? ERR_MEMORY
                                                                                  : ERR_DAMAGED,
                        "The changes cannot be unpacked: %s", ZSTD_getErrorName(result));
        unpacker->records.len += output.pos;
        unpacker->is_done = result == 0;
        may_have_more = !unpacker->is_done && output.pos == output.size;
        if (!apply_whole_records(unpacker))
            return false;
    }
    return !unpacker->is_done || !unpacker->records.len ||
           fail(task, ERR_DAMAGED, "The last record of a change is cut short");
}

bool unpacker_is_done(const struct unpacker *unpacker)
{
    return unpacker->is_done;
}
