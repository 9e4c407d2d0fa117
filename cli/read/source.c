#include "cli/read/source.h"

#include <errno.h>
#include <fcntl.h>
#include <iconv.h>
#include <unistd.h>

#include "cli/read/encoding.h"
#include "cli/shell/terminal.h"
#include "conf/file.h"
#include "core/value/text.h"

size_t source_line(const struct source *source, size_t offset)
{
    return text_place(source->text, offset).line;
}

bool source_locate(struct task *task, const struct source *source, size_t offset)
{
    struct text_place place = text_place(source->text, MIN(offset, source->text.len));
    return fail_at(task, "%s, line %zu, column %zu", source->name, place.line, place.column);
}

static size_t valid_length(struct source *source)
{
    struct bytes text = source->text;
    size_t at = 0;
    for (size_t valid = 1; valid && at < text.len; at += valid) {
        mapping_advance(&source->mapping, text.ptr + at, "Checking");
        valid = text_valid_length(bytes_slice(text, at, MIN(text.len, at + MAPPING_STEP)));
    }
    mapping_advance(&source->mapping, text.ptr, "Checking");
    return at;
}

/* Writes as much as converts, and leaves the remainder in `rest`. */
static bool convert(struct task *task, iconv_t converter, struct source *source, int spool,
                    struct bytes *rest)
{
    for (bool stuck = false; rest->len && !stuck;) {
        char block[1 << 16], *in = (char *)rest->ptr, *out = block;
        size_t room = sizeof block;
        stuck = iconv(converter, &in, &rest->len, &out, &room) == (size_t)-1 && errno != E2BIG;
        rest->ptr = in;
        /* Some converters hold a letter back in case an accent follows. */
        if (!rest->len && iconv(converter, NULL, NULL, &out, &room) == (size_t)-1)
            return fail_errno(task, "Cannot convert %s", source->name);
        if (!file_write_all(spool, (struct bytes){block, sizeof block - room}))
            return fail_errno(task, "Cannot keep a temporary copy of %s", source->name);
        mapping_advance(&source->mapping, in, "Converting");
    }
    return lseek(spool, 0, SEEK_SET) == 0 || fail_errno(task, "Cannot read %s", source->name);
}

static bool transcode(struct task *task, struct source *source, const char *encoding,
                      const char *spool_dir)
{
    /* A suffix such as //IGNORE would drop bytes without a word. */
    iconv_t converter = iconv_open("UTF-8", strchr(encoding, '/') ? "?" : encoding_alias(encoding));
    if ((intptr_t)converter == -1)
        return fail(task, ERR_BAD_INPUT, "There is no encoding \"%s\"; iconv --list shows them all",
                    encoding);

    struct bytes rest = source->text;
    int spool = spool_open(task, spool_dir);
    bool ok = spool >= 0 && convert(task, converter, source, spool, &rest) &&
              mapping_open(task, spool, source->name, spool_dir, &source->mapping);
    if (spool >= 0)
        close(spool);
    iconv_close(converter);
    if (!ok)
        return false;

    source->text = source->mapping.content;
    size_t valid = valid_length(source);
    if (rest.len == 0 && valid == source->text.len)
        return true;
    task_report(task, ERR_BAD_INPUT, "This is not valid %s", encoding);
    return source_locate(task, source, valid);
}

static bool decode_unmarked(struct task *task, struct source *source, const char *spool_dir)
{
    size_t valid = valid_length(source);
    if (valid == source->text.len)
        return true;
    const char *wide = encoding_by_zeroes(source->text);
    if (wide)
        return transcode(task, source, wide, spool_dir);

    size_t doubt = encoding_doubt_western(source->text);
    if (doubt < source->text.len) {
        task_report(task, ERR_BAD_INPUT,
                    "The file is not UTF-8, and does not look like Windows-1252 either. Name its "
                    "encoding, as in --encoding shift-jis, macintosh or windows-1252");
        return source_locate(task, source, MAX(doubt, valid));
    }
    say("%s is not UTF-8 (see line %zu) and is read as Windows-1252; --encoding names another",
        source->name, source_line(source, valid));
    return transcode(task, source, "windows-1252", spool_dir);
}

static bool decode(struct task *task, struct source *source, const char *encoding,
                   const char *spool_dir)
{
    const char *container = encoding_container(source->text);
    if (container)
        return fail(task, ERR_BAD_INPUT, "%s is %s", source->name, container);

    const char *marked = encoding_by_mark(source->text);
    if (marked || encoding)
        return transcode(task, source, marked ? marked : encoding, spool_dir);
    if (source->text.len >= 2 && (!source->text.ptr[0] || !source->text.ptr[1]))
        return transcode(task, source, encoding_by_zeroes(source->text), spool_dir);
    return decode_unmarked(task, source, spool_dir);
}

bool source_open(struct task *task, const char *path, const char *encoding, const char *spool_dir,
                 struct source *source)
{
    bool is_stdin = source->is_stdin = strcmp(path, "-") == 0;
    source->name = is_stdin ? "standard input" : path;
    int fd = is_stdin ? STDIN_FILENO : open(path, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return fail_errno(task, "Cannot open %s", path);
    bool ok = mapping_open(task, fd, source->name, spool_dir, &source->mapping);
    if (!is_stdin)
        close(fd);

    source->text = source->mapping.content;
    if (!ok || !decode(task, source, encoding, spool_dir))
        return false;
    source->text = bytes_skip_bom(bytes_skip_bom(source->text));
    if (bytes_ends(source->text, BYTES("\n\x1A"))) /* DOS's end of file */
        source->text.len--;
    return true;
}
