#include "store/data/signature.h"

#include "store/kv/checksum.h"

enum { BITS_PER_TERM = 4 };

uint64_t signature_of_term(struct bytes term)
{
    uint64_t signature = 0;
    for (uint32_t hash = checksum_of(term, 0), i = 0; i < BITS_PER_TERM; i++, hash /= 64)
        signature |= UINT64_C(1) << hash % 64;
    return signature;
}

static bool add_term(void *context, struct bytes term)
{
    uint64_t *signature = context;
    return (*signature |= signature_of_term(term)) != UINT64_MAX;
}

bool signature_or_value(struct task *task, const struct attribute *attribute, struct bytes fragment,
                        struct value *value)
{
    if (attribute->type != TYPE_OBJECT || !fragment.len)
        return value_from_fragment(task, attribute->type, fragment, value);
    uint64_t signature = 0;
    terms_of(task, attribute, fragment, add_term, &signature);
    *value = (struct value){.kind = KIND_INTEGER, .integer = value_integer_of_key(signature)};
    return !task_failed(task);
}
