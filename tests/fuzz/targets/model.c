/* What describes a database: a model, a 4D structure file, roles.json and entityd.conf. */
#include "cli/model/model_file.h"
#include "cli/model/structure.h"
#include "conf/settings_file.h"
#include "core/access/access.h"
#include "core/access/catalog.h"
#include "core/access/roles.h"
#include "core/value/text.h"
#include "tests/fuzz/support/fuzz.h"
#include "tests/fuzz/support/sample.h"

static struct bytes stored_form(struct task *task, const struct model *model)
{
    struct buf out = buf_make(task);
    MUST(task, model);
    catalog_write_model(&out, model);
    return exact_copy(task, buf_bytes(&out));
}

/* Both as it is stored and as it is printed, a model reads back unchanged. */
static void check_model(struct task *task, const struct model *model)
{
    struct buf printed = buf_make(task), warnings = buf_make(task);
    struct bytes stored = stored_form(task, model);
    CHECK_SAME(stored_form(task, model_parse(task, stored, &warnings)), stored);
    MUST(task, model_file_write(&printed, model));
    CHECK_SAME(stored_form(task, model_parse(task, buf_bytes(&printed), &warnings)), stored);
    CHECK(!warnings.len, buf_bytes(&warnings));
}

static void check_access(struct task *task, const struct model *model, const struct access *access)
{
    struct buf out = buf_make(task);
    buf_putc(&out, '[');
    EACH_DATACLASS (dataclass, model) {
        catalog_write_dataclass(&out, dataclass, access, "Selection");
        buf_putc(&out, ',');
        CHECK(access_allows(access, ACTION_DROP, dataclass)
                  ? !dataclass->holds_deletions
                  : dataclass->holds_deletions || !access_is_admin(access),
              NO_BYTES);
    }
    access_write_privileges(&out, access);
    buf_putc(&out, ']');
    CHECK(json_parse(task, buf_bytes(&out)), buf_bytes(&out));
}

static void check_roles(struct task *task, const struct roles *roles)
{
    const struct bytes names[] = {BYTES("admin"), BYTES("officer")};
    const struct model *model = model_parse(task, bytes_of(sample_model), NULL);
    struct buf warnings = buf_make(task);
    roles_check_names(roles, model, &warnings);
    check_access(task, model, roles_guest(roles));
    for (size_t i = 0; i < COUNT(names); i++)
        if (accepted(task, roles_require(task, roles, names[i])))
            check_access(task, model, roles_grant(task, roles, &names[i], 1));
}

void fuzz(struct task *task, struct bytes input)
{
    if (!text_is_valid(input))
        return;
    bool is_structure = bytes_starts(input, BYTES("<"));
    if (!is_structure && !bytes_starts(input, BYTES("{"))) {
        accepted(task, settings_parse(task, input, &(struct settings){0}));
        return;
    }

    struct buf warnings = buf_make(task);
    const struct model *model = is_structure ? structure_parse(task, input, &warnings)
                                             : model_parse(task, input, &warnings);
    if (accepted(task, model)) {
        check_model(task, model);
    } else if (!is_structure) {
        const struct roles *roles = roles_parse(task, input);
        if (accepted(task, roles))
            check_roles(task, roles);
    }
}
