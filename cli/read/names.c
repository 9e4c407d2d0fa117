#include "cli/read/names.h"

#include "core/value/text.h"

struct bytes names_loose(struct task *task, struct bytes name)
{
    struct buf loose = buf_make(task);
    struct bytes folded;
    if (!text_is_valid(name) || !text_fold(task, name, &folded))
        return BYTES("");
    for (size_t i = 0; i < folded.len; i++) {
        char c = folded.ptr[i];
        if (ascii_is_letter(c) || ascii_is_digit(c) || (unsigned char)c >= 0x80)
            buf_putc(&loose, c);
    }
    return buf_bytes(&loose);
}

const struct attribute *names_find(struct task *task, const struct dataclass *dataclass,
                                   struct bytes name)
{
    const struct attribute *found = dataclass_attribute(dataclass, bytes_trim(name));
    if (found || name.len > 2 * MAX_NAME_SIZE)
        return found;

    struct bytes loose = names_loose(task, name);
    EACH_ATTRIBUTE (attribute, dataclass) {
        if (attribute->implicit || loose.len == 0 ||
            !bytes_equal(loose, names_loose(task, bytes_of(attribute->name))))
            continue;
        if (found)
            return NULL;
        found = attribute;
    }
    return found;
}
