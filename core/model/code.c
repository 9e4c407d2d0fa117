#include "core/model/code.h"

const char *const event_names[EVENT_COUNT] = {
    [EVENT_CONSTRUCTOR] = "constructor",
    [EVENT_REFRESH] = "refresh",
    [EVENT_TOUCHED] = "touched",
    [EVENT_VALIDATE_SAVE] = "validateSave",
    [EVENT_SAVING] = "saving",
    [EVENT_AFTER_SAVE] = "afterSave",
    [EVENT_VALIDATE_DROP] = "validateDrop",
    [EVENT_DROPPING] = "dropping",
    [EVENT_AFTER_DROP] = "afterDrop",
};

const struct code_file *code_file_at(struct code_files files, const char *path)
{
    for (size_t i = 0; i < files.count; i++)
        if (strcmp(files.items[i].path, path) == 0)
            return &files.items[i];
    return NULL;
}

const struct code_class *code_class(const struct code *code, enum class_kind kind,
                                    struct bytes name)
{
    EACH_CLASS (each, code)
        if (each->kind == kind && bytes_is(name, each->name))
            return each;
    return NULL;
}

const struct function *class_function(const struct code_class *owner, struct bytes name)
{
    for (size_t low = 0, high = owner ? owner->function_count : 0; low < high;) {
        size_t middle = low + (high - low) / 2;
        int order = bytes_compare(name, bytes_of(owner->functions[middle].name));
        if (order == 0)
            return &owner->functions[middle];
        if (order < 0)
            high = middle;
        else
            low = middle + 1;
    }
    return NULL;
}

const struct function *code_authentify(const struct code *code)
{
    const struct function *function = class_function(code_of_datastore(code), BYTES(AUTHENTIFY));
    return function && function->exposed ? function : NULL;
}
