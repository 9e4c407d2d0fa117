#include "store/data/term.h"

#include <stdlib.h>

#include "core/value/fragment.h"
#include "core/value/text.h"
#include "store/kv/checksum.h"

enum { PREFIX_SIZE = 4 };
enum { TAG_MEMBER = 1, TAG_ELEMENT, TAG_BOOL, TAG_TEXT, TAG_NUMBER };

void term_start(struct key *term, const struct attribute *attribute)
{
    key_start(term, attribute->owner->number);
    key_add16(term, (uint16_t)(FIRST_TERM_INDEX + attribute->number));
}

/* To the member `name`, a JSON string, or to the elements if that is absent. */
static bool add_step(struct key *term, struct bytes name)
{
    struct bytes unquoted = name.len < 2 ? NO_BYTES : bytes_slice(name, 1, name.len - 1);
    if (term->len + 1 + unquoted.len > PREFIX_SIZE + TERM_PATH_SIZE)
        return false;
    key_add8(term, name.ptr ? TAG_MEMBER : TAG_ELEMENT);
    key_add(term, unquoted.ptr, unquoted.len);
    return true;
}

bool term_add_path(struct key *term, const struct path *path)
{
    for (size_t i = 0; i < path->property_count; i++)
        if (!add_step(term, path->properties[i].name))
            return false;
    return true;
}

void term_add_kind(struct key *term, enum kind kind)
{
    key_add8(term, kind == KIND_BOOL ? TAG_BOOL : kind == KIND_TEXT ? TAG_TEXT : TAG_NUMBER);
}

static bool add_text(struct key *term, struct bytes text)
{
    bool whole = text.len <= TERM_TEXT_SIZE;
    for (size_t i = 0; i < (whole ? text.len : TERM_TEXT_SIZE); i++)
        key_add_escaped(term, (uint8_t)text.ptr[i]);
    key_add8(term, whole ? 0x00 : 0xFF);
    if (!whole)
        key_add32(term, checksum_of(text, 0));
    return whole;
}

bool term_add_value(struct key *term, const struct value *value)
{
    if (value->kind == KIND_TEXT)
        return add_text(term, value->text);
    if (value->kind == KIND_BOOL)
        key_add8(term, value->integer != 0);
    else
        key_add64(term, value_key(value));
    return true;
}

struct walker {
    struct task *task;
    term_visitor *visit;
    void *context;
    struct key term; /* the path so far */
};

static bool visit_value(struct walker *walker, const struct value *value)
{
    term_add_value(&walker->term, value);
    return walker->visit(walker->context, key_bytes(&walker->term));
}

static bool walk_words(struct walker *walker, struct bytes fragment)
{
    struct value text, word = {.kind = KIND_TEXT};
    if (!value_from_fragment(walker->task, TYPE_STRING, fragment, &text))
        return false;
    for (; text_next_word(&text.text, &word.text); walker->term.len = PREFIX_SIZE)
        if (!visit_value(walker, &word))
            return false;
    return true;
}

static bool walk_json(struct walker *walker, struct bytes fragment);

static bool walk_step(struct walker *walker, struct bytes name, struct bytes fragment)
{
    size_t length = walker->term.len;
    bool goes_on = !add_step(&walker->term, name) || walk_json(walker, fragment);
    walker->term.len = length;
    return goes_on;
}

/* To a filter, an array's `length` is a member like an object's. */
static bool walk_array(struct walker *walker, struct bytes rest)
{
    int64_t count = 0;
    struct bytes item, length;
    for (; fragment_next_item(&rest, &item); count++)
        if (!walk_step(walker, NO_BYTES, item))
            return false;
    return fragment_from_integer(walker->task, count, &length) &&
           walk_step(walker, BYTES("\"length\""), length);
}

struct member {
    struct bytes name, value;
};

static int compare_members(const void *a, const void *b)
{
    struct bytes one = ((const struct member *)a)->name, other = ((const struct member *)b)->name;
    int order = bytes_compare(one, other);
    return order ? order : (one.ptr > other.ptr) - (one.ptr < other.ptr);
}

/* Of the members with one name only the last counts, and sorting brings them together. */
static bool walk_object(struct walker *walker, struct bytes rest)
{
    struct buf list = buf_make(walker->task);
    for (struct member member;
         fragment_next_item(&rest, &member.name) && fragment_next_item(&rest, &member.value);)
        BUF_PUSH(&list, member);
    struct member *members = BUF_ITEMS(&list, struct member);
    size_t count = BUF_COUNT(&list, struct member);
    if (count > 1)
        qsort(members, count, sizeof *members, compare_members);
    for (size_t i = 0; i < count; i++)
        if ((i + 1 == count || !bytes_equal(members[i].name, members[i + 1].name)) &&
            !walk_step(walker, members[i].name, members[i].value))
            return false;
    return !list.failed;
}

static bool walk_json(struct walker *walker, struct bytes fragment)
{
    struct value value;
    if (!value_from_fragment(walker->task, TYPE_OBJECT, fragment, &value))
        return false;
    if (value.kind == KIND_NULL)
        return true;
    if (value.kind == KIND_COMPOUND)
        return fragment.ptr[0] == '[' ? walk_array(walker, fragment_items(fragment))
                                      : walk_object(walker, fragment_members(fragment));
    term_add_kind(&walker->term, value.kind);
    return visit_value(walker, &value);
}

bool terms_of(struct task *task, const struct attribute *attribute, struct bytes fragment,
              term_visitor *visit, void *context)
{
    struct walker walker = {.task = task, .visit = visit, .context = context};
    term_start(&walker.term, attribute);
    return !fragment.len || (attribute->type == TYPE_OBJECT ? walk_json(&walker, fragment)
                                                            : walk_words(&walker, fragment));
}
