#include "core/value/picture.h"

enum { MAX_TYPE_SIZE = 100 };

#define TYPE_PREFIX BYTES("image/")
#define MAGIC(literal)                                                                             \
    {                                                                                              \
        literal, sizeof(literal) - 1                                                               \
    }

static const struct raster {
    const char *type, *extension;
    struct bytes magic; /* a ? stands for any byte */
} rasters[] = {
    {"image/png", "png", MAGIC("\x89PNG\r\n\x1A\n")},
    {"image/jpeg", "jpg", MAGIC("\xFF\xD8\xFF")},
    {"image/gif", "gif", MAGIC("GIF8?a")},
    {"image/webp", "webp", MAGIC("RIFF????WEBP")},
    {"image/avif", "avif", MAGIC("????ftypavif")},
    {"image/heic", "heic", MAGIC("????ftypheic")},
    {"image/bmp", "bmp", MAGIC("BM????\0\0\0\0")},
    {"image/tiff", "tif", MAGIC("II*\0")},
    {"image/tiff", "tif", MAGIC("MM\0*")},
};

static bool has_magic(struct bytes content, struct bytes magic)
{
    for (size_t i = 0; i < magic.len; i++)
        if (i == content.len || (magic.ptr[i] != '?' && magic.ptr[i] != content.ptr[i]))
            return false;
    return true;
}

static bool is_image_type(struct bytes type)
{
    if (!bytes_starts(type, TYPE_PREFIX) || type.len == TYPE_PREFIX.len || type.len > MAX_TYPE_SIZE)
        return false;
    for (size_t i = TYPE_PREFIX.len; i < type.len; i++)
        if (!ascii_is_letter(type.ptr[i]) && !ascii_is_digit(type.ptr[i]) &&
            !bytes_has(BYTES("+-."), type.ptr[i]))
            return false;
    return true;
}

bool picture_type(struct task *task, struct bytes content, struct bytes declared,
                  struct bytes *type)
{
    for (size_t i = 0; i < COUNT(rasters); i++) {
        *type = bytes_of(rasters[i].type);
        if (has_magic(content, rasters[i].magic))
            return true;
    }

    char *lower = task_copy(task, bytes_trim(bytes_cut(&declared, ';')));
    if (!lower)
        return false;
    for (char *c = lower; *c; c++)
        *c = ascii_lower(*c);
    *type = is_image_type(bytes_of(lower)) ? bytes_of(lower) : BYTES("");
    return true;
}

static const struct raster *find_raster(struct bytes type)
{
    for (size_t i = 0; i < COUNT(rasters); i++)
        if (bytes_is(type, rasters[i].type))
            return &rasters[i];
    return NULL;
}

bool picture_is_raster(struct bytes type)
{
    return find_raster(type) != NULL;
}

const char *picture_extension(struct bytes type)
{
    const struct raster *raster = find_raster(type);
    return raster ? raster->extension : bytes_is(type, "image/svg+xml") ? "svg" : NULL;
}

bool picture_has_format(struct bytes type, struct bytes format)
{
    if (bytes_equal_nocase(type, format))
        return true;
    if (bytes_starts(format, BYTES(".")))
        format = bytes_from(format, 1);

    const struct raster *raster = find_raster(type);
    struct bytes subtype = bytes_from(type, MIN(type.len, TYPE_PREFIX.len));
    return bytes_equal_nocase(bytes_cut(&subtype, '+'), format) ||
           (raster && bytes_is_nocase(format, raster->extension));
}
