#include "core/value/uuid.h"

#include <sodium.h>

#include "core/base/clock.h"

struct uuid uuid_random(void)
{
    struct uuid id;
    randombytes_buf(id.bytes, sizeof id.bytes);
    id.bytes[6] = (unsigned char)(0x40 | (id.bytes[6] & 0x0F));
    id.bytes[8] = (unsigned char)(0x80 | (id.bytes[8] & 0x3F));
    return id;
}

struct uuid uuid_rising(void)
{
    struct uuid id = uuid_random();
    store_be32(id.bytes, (uint32_t)clock_wall_ms());
    return id;
}

bool uuid_parse(struct bytes text, struct uuid *id)
{
    bool dashed = text.len == 36;
    if (text.len != 32 && !dashed)
        return false;

    const char *at = text.ptr;
    for (size_t i = 0; i < sizeof id->bytes; i++, at += 2) {
        if (dashed && i >= 4 && i <= 10 && i % 2 == 0 && *at++ != '-')
            return false;
        int high = hex_digit(at[0]), low = hex_digit(at[1]);
        if (high < 0 || low < 0)
            return false;
        id->bytes[i] = (unsigned char)(high * 16 + low);
    }
    return true;
}

struct uuid_text uuid_format(const struct uuid *id)
{
    struct uuid_text hex = {0};
    for (size_t i = 0; i < 2 * sizeof id->bytes; i++)
        hex.text[i] = "0123456789ABCDEF"[(id->bytes[i / 2] >> (i % 2 ? 0 : 4)) & 15];
    return hex;
}
