#include "cli/load/propose.h"

#include <stdlib.h>

#include "cli/load/guess.h"
#include "cli/model/model_builder.h"
#include "cli/read/names.h"
#include "cli/read/records.h"
#include "cli/shell/terminal.h"

struct candidate {
    const struct field *field;
    struct guess guess;
    struct bytes loose_name;
    uint64_t key_matches; /* records in which it equals "__KEY" */
    int key_rank;         /* how much its name sounds like a key's */
    struct buf hashes;    /* of its values, if at all */

    const char *name; /* NULL if it gets no attribute */
    enum type type;
};

struct proposal {
    struct fields fields;
    struct class_builder *builder;
    struct bytes loose_name;
    struct buf candidates; /* by field number */
    uint64_t records;
    const struct candidate *key; /* NULL for a counter */
};

#define EACH_CANDIDATE(each, proposal)                                                             \
    for (struct candidate * (each) = BUF_ITEMS(&(proposal)->candidates, struct candidate);         \
         (each) && (char *)(each) < (proposal)->candidates.ptr + (proposal)->candidates.len;       \
         (each)++)

/* Whether `name` is that of the dataclass, or its singular, and then "id". All are loose. */
static bool refers_to(struct bytes name, struct bytes dataclass)
{
    if (name.len <= 2 || !bytes_ends(name, BYTES("id")))
        return false;
    name.len -= 2;
    if (bytes_ends(name, BYTES("y")) && bytes_ends(dataclass, BYTES("ies")))
        return bytes_equal(bytes_slice(name, 0, name.len - 1),
                           bytes_slice(dataclass, 0, dataclass.len - 3));
    struct bytes ending = bytes_from(dataclass, MIN(name.len, dataclass.len));
    return bytes_starts(dataclass, name) &&
           (!ending.len || bytes_is(ending, "s") || bytes_is(ending, "es"));
}

static int rank_as_key(const struct proposal *proposal, struct bytes name)
{
    if (bytes_is(name, "id"))
        return 3;
    if (refers_to(name, proposal->loose_name))
        return 2;
    return bytes_is(name, "key") || bytes_is(name, "code") || bytes_is(name, "uuid");
}

static struct candidate *candidate_of(struct proposal *proposal, const struct field *field)
{
    struct task *task = proposal->fields.task;
    if (field->number == BUF_COUNT(&proposal->candidates, struct candidate)) {
        struct candidate added = {.field = field,
                                  .loose_name = names_loose(task, field->alias),
                                  .hashes = buf_make(task)};
        added.key_rank = rank_as_key(proposal, added.loose_name);
        BUF_PUSH(&proposal->candidates, added);
    }
    return task_failed(task) ? NULL
                             : &BUF_ITEMS(&proposal->candidates, struct candidate)[field->number];
}

/* FNV-1a. A collision only costs the field its chance to be the key. */
static uint64_t hash_text(struct bytes text)
{
    uint64_t hash = 0xCBF29CE484222325;
    for (size_t i = 0; i < text.len; i++)
        hash = (hash ^ (unsigned char)text.ptr[i]) * 0x100000001B3;
    return hash;
}

static bool study_record(void *context, struct task *scratch, const struct record *record)
{
    struct proposal *proposal = context;
    const struct json *key = json_member(record->object, "__KEY");
    struct field *field = NULL;
    (void)scratch;
    if (!record->is_header && record_is_hole(record))
        return true;

    proposal->records += !record->is_header;
    JSON_EACH (member, record->object) {
        field = fields_find(&proposal->fields, field, record, member);
        struct candidate *candidate = field ? candidate_of(proposal, field) : NULL;
        if (!candidate)
            return false;
        if (field->role != FIELD_VALUE || member->type == JSON_NULL)
            continue;
        guess_add(&candidate->guess, proposal->fields.input, member);
        candidate->key_matches += key && member != key && bytes_equal(member->text, key->text);
        if (candidate->key_rank && bytes_trim(member->text).len) {
            uint64_t hash = hash_text(bytes_trim(member->text));
            BUF_PUSH(&candidate->hashes, hash);
        }
    }
    return true;
}

static int compare_hashes(const void *a, const void *b)
{
    return (load_le64(a) > load_le64(b)) - (load_le64(a) < load_le64(b));
}

static bool tells_apart(const struct candidate *candidate, uint64_t records)
{
    uint64_t *hashes = BUF_ITEMS(&candidate->hashes, uint64_t);
    if (BUF_COUNT(&candidate->hashes, uint64_t) != records)
        return false;
    if (records)
        qsort(hashes, records, sizeof *hashes, compare_hashes);
    for (size_t i = 1; i < records; i++)
        if (hashes[i] == hashes[i - 1])
            return false;
    return true;
}

static bool is_protocol_key(const struct candidate *candidate)
{
    return bytes_is_nocase(candidate->field->alias, "__KEY");
}

static void choose_key(struct proposal *proposal)
{
    int best = 0;
    EACH_CANDIDATE (candidate, proposal) {
        int rank = candidate->key_matches && candidate->key_matches == proposal->records ? 5
                   : is_protocol_key(candidate)                                          ? 4
                                                : candidate->key_rank;
        bool fits = candidate->type == TYPE_STRING || type_is_integer(candidate->type);
        if (candidate->field->role == FIELD_VALUE && rank > best && fits &&
            (rank >= 4 || tells_apart(candidate, proposal->records))) {
            best = rank;
            proposal->key = candidate;
        }
    }
}

/* Blanks and punctuation would need quoting in every filter, so each run of them becomes a _. */
static struct bytes identifier(struct task *task, struct bytes text)
{
    struct buf name = buf_make(task);
    bool has_gap = false;
    text = spelling_trim(text);
    for (size_t i = 0; i < text.len; i++) {
        char c = text.ptr[i];
        bool is_kept =
            ascii_is_letter(c) || ascii_is_digit(c) || c == '_' || (unsigned char)c >= 0x80;
        if (is_kept && has_gap && name.len)
            buf_putc(&name, '_');
        if (is_kept)
            buf_putc(&name, c);
        has_gap = !is_kept;
    }
    return buf_bytes(&name);
}

static struct bytes dataclass_name(struct task *task, const struct source *source)
{
    const char *slash = strrchr(source->name, '/');
    struct bytes file = bytes_of(slash ? slash + 1 : source->name);
    struct bytes name = identifier(task, bytes_cut(&file, '.'));
    return name.len && !source->is_stdin ? name : BYTES("Data");
}

static bool has_id_field(struct proposal *proposal)
{
    EACH_CANDIDATE (candidate, proposal)
        if (bytes_is(candidate->loose_name, "id"))
            return true;
    return false;
}

static void add_attribute(struct proposal *proposal, struct candidate *candidate)
{
    const struct field *field = candidate->field;
    bool is_key = candidate == proposal->key;
    if (field->role != FIELD_VALUE || (is_protocol_key(candidate) && !is_key))
        return;
    if (guess_is_link(&candidate->guess)) {
        say("warning: %s: \"%.*s\" is left out, since it holds only links",
            proposal->fields.input->source.name, SHOW(field->name));
        return;
    }

    const struct source *source = &proposal->fields.input->source;
    if (candidate->type == TYPE_STRING && guess_is_spoilt(&candidate->guess))
        say("warning: %s: \"%.*s\" is mostly numbers, but is kept as text because of line %zu; "
            "--null may help",
            source->name, SHOW(field->name), source_line(source, candidate->guess.first_other));

    struct bytes name =
        is_protocol_key(candidate) ? BYTES("key") : identifier(proposal->fields.task, field->alias);
    candidate->name = builder_add_attribute(proposal->builder, name);
    builder_set_type(proposal->builder, candidate->type);
    if (is_key) {
        proposal->builder->key = candidate->name;
        builder_set_flag(proposal->builder, "autosequence", type_is_integer(candidate->type));
    }
}

static bool check_header(struct task *task, const struct input *input)
{
    struct reading reading;
    if (!input->is_table || input->options->header_line || input->options->columns ||
        !spelling_number(bytes_trim(input->table.header[0].text), WAY_FIRST, &reading))
        return true;
    task_report(
        task, ERR_BAD_INPUT,
        "This looks like data rather than a header. Name the columns with --columns, or the "
        "header's line with --header-line");
    return table_locate(task, &input->source, input->table.header[0].offset, 0);
}

static bool propose_dataclass(struct model_builder *builder, struct input *input,
                              struct proposal *proposal)
{
    struct task *task = builder->task;
    struct record_visitor visitor = {study_record, proposal, "Studying"};
    struct bytes name = dataclass_name(task, &input->source);
    *proposal = (struct proposal){.fields = {.task = task, .input = input},
                                  .builder = builder_add_class(builder, name),
                                  .loose_name = names_loose(task, name),
                                  .candidates = buf_make(task)};
    if (!proposal->builder || !input_examine(task, input, NULL) || !check_header(task, input) ||
        !input_each(task, input, &visitor))
        return false;
    if (proposal->candidates.len == 0)
        return fail(task, ERR_BAD_INPUT, "%s has no records to go by", input->source.name);

    EACH_CANDIDATE (candidate, proposal)
        candidate->type = guess_type(&candidate->guess, input, candidate->loose_name);
    choose_key(proposal);
    bool counter_first = !proposal->key && !has_id_field(proposal);
    if (counter_first)
        builder_add_counter_key(proposal->builder);

    input->renamings = buf_make(task);
    EACH_CANDIDATE (candidate, proposal) {
        add_attribute(proposal, candidate);
        struct renaming renaming = {candidate->field->name, bytes_of(candidate->name)};
        if (candidate->field->role == FIELD_VALUE && !is_protocol_key(candidate))
            BUF_PUSH(&input->renamings, renaming);
    }
    if (!proposal->key && !counter_first)
        builder_add_counter_key(proposal->builder);
    return !task_failed(task);
}

static void propose_relations(struct proposal *many, const struct proposal *one)
{
    EACH_CANDIDATE (candidate, many) {
        if (!candidate->name || candidate == many->key || !one->key ||
            !refers_to(candidate->loose_name, one->loose_name) ||
            !(candidate->type == one->key->type ||
              (type_is_integer(candidate->type) && type_is_integer(one->key->type))))
            continue;
        struct bytes stem = bytes_of(candidate->name);
        stem.len -= MIN(stem.len, (size_t)2);
        stem.len -= bytes_ends(stem, BYTES("_"));
        const char *name = builder_add_to_one(many->builder, stem, one->builder, candidate->name);
        builder_add_to_many(one->builder, bytes_of(many->builder->name), many->builder, name);
    }
}

struct model *propose_model(struct task *task, struct input **inputs, size_t count)
{
    struct model_builder builder = builder_make(task);
    struct proposal *proposals = NEW_ARRAY(task, struct proposal, count);
    for (size_t i = 0; i < count; i++)
        if (!proposals || !propose_dataclass(&builder, inputs[i], &proposals[i]))
            return NULL;
    for (size_t many = 0; many < count; many++)
        for (size_t one = 0; one < count; one++)
            if (many != one)
                propose_relations(&proposals[many], &proposals[one]);
    return builder_finish(&builder, NULL);
}
