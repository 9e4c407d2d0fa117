#include "core/access/access.h"

#include "core/access/rules.h"
#include "core/value/encode.h"

struct access {
    const struct roles *roles;
    bool *holds; /* by privilege */
    bool *plays; /* by role */
};

static void hold(struct access *access, uint32_t privilege)
{
    if (access->holds[privilege])
        return;
    access->holds[privilege] = true;
    const struct privilege_list *includes = &access->roles->privileges.items[privilege].includes;
    for (size_t i = 0; i < includes->count; i++)
        hold(access, includes->items[i]);
}

const struct access *roles_grant(struct task *task, const struct roles *roles,
                                 const struct bytes *names, size_t count)
{
    struct access *access = NEW(task, struct access);
    bool *flags = NEW_ARRAY(task, bool, roles->privileges.count + roles->roles.count);
    if (!access || !flags)
        return NULL;
    *access = (struct access){roles, flags, flags + roles->privileges.count};

    hold(access, PRIVILEGE_GUEST);
    for (size_t i = 0; i < count; i++) {
        const struct grant *role = grants_find(&roles->roles, names[i]);
        if (!role)
            continue;
        access->plays[role - roles->roles.items] = true;
        for (size_t k = 0; k < role->includes.count; k++)
            hold(access, role->includes.items[k]);
    }
    return access;
}

bool access_is_admin(const struct access *access)
{
    return !access || access->holds[PRIVILEGE_ADMIN];
}

bool access_belongs_to(const struct access *access, struct bytes name)
{
    const struct roles *roles = access->roles;
    const struct grant *role = grants_find(&roles->roles, name);
    const struct grant *privilege = grants_find(&roles->privileges, name);
    return (role && access->plays[role - roles->roles.items]) ||
           (privilege && access->holds[privilege - roles->privileges.items]);
}

void access_write_privileges(struct buf *out, const struct access *access)
{
    const struct grants *privileges = &access->roles->privileges;
    bool first = true;
    buf_putc(out, '[');
    for (size_t i = 0; i < privileges->count; i++) {
        if (!access->holds[i])
            continue;
        encode_comma(out, &first);
        buf_puts(out, "{\"privilege\":");
        encode_string(out, privileges->items[i].name);
        buf_putc(out, '}');
    }
    buf_putc(out, ']');
}

static bool holds_any(const struct access *access, const struct privilege_list *list)
{
    for (size_t i = 0; i < list->count; i++)
        if (access->holds[list->items[i]])
            return true;
    return false;
}

/* A dataclass's list replaces the datastore's. `otherwise` decides if neither has one. */
static bool dataclass_permits(const struct access *access, const struct dataclass *dataclass,
                              size_t action, bool otherwise)
{
    const struct rule *rule = rules_find(&access->roles->dataclasses, dataclass->name, "");
    if (!rule || rule->needs[action].count == 0)
        rule = &access->roles->datastore;
    return rule->needs[action].count ? holds_any(access, &rule->needs[action]) : otherwise;
}

static bool needs_reading(enum action action)
{
    return action == ACTION_UPDATE || action == ACTION_DROP;
}

bool access_allows(const struct access *access, enum action action,
                   const struct dataclass *dataclass)
{
    if (access_is_admin(access))
        return true;
    bool open = !access->roles->restricted;
    return dataclass_permits(access, dataclass, action, open) &&
           (!needs_reading(action) || dataclass_permits(access, dataclass, ACTION_READ, open));
}

bool access_allows_uploads(const struct access *access, const struct model *model)
{
    EACH_DATACLASS (dataclass, model)
        if (dataclass->exposed && (access_allows(access, ACTION_CREATE, dataclass) ||
                                   access_allows(access, ACTION_UPDATE, dataclass)))
            return true;
    return false;
}

bool access_describes(const struct access *access, const struct dataclass *dataclass)
{
    if (access_is_admin(access))
        return true;
    bool usable = access_allows(access, ACTION_READ, dataclass) ||
                  access_allows(access, ACTION_CREATE, dataclass);
    return dataclass_permits(access, dataclass, ACTION_DESCRIBE, usable);
}

static bool attribute_permits(const struct access *access, const struct attribute *attribute,
                              enum action action)
{
    const struct rule *rule =
        rules_find(&access->roles->attributes, attribute->owner->name, attribute->name);
    if (!rule)
        return true;
    const struct privilege_list *own = &rule->needs[action], *read = &rule->needs[ACTION_READ];
    return (own->count == 0 || holds_any(access, own)) &&
           (!needs_reading(action) || read->count == 0 || holds_any(access, read));
}

bool access_allows_attribute(const struct access *access, enum action action,
                             const struct attribute *attribute)
{
    if (access_is_admin(access))
        return true;
    if (!attribute_permits(access, attribute, action))
        return false;
    if (!attribute_is_relation(attribute))
        return true;
    if (!attribute_permits(access, attribute->foreign_key, action))
        return false;
    if (action != ACTION_READ)
        return true;
    return access_allows(access, ACTION_READ, attribute->target) &&
           (attribute->kind == ATTRIBUTE_TO_ONE || !attribute->inverse ||
            attribute_permits(access, attribute->inverse, ACTION_READ));
}

static const struct {
    const char *verb;
    enum error_code code;
} refusals[] = {
    [ACTION_READ] = {"read", ERR_MAY_NOT_READ},
    [ACTION_CREATE] = {"create", ERR_MAY_NOT_CREATE},
    [ACTION_UPDATE] = {"update", ERR_MAY_NOT_UPDATE},
    [ACTION_DROP] = {"delete", ERR_MAY_NOT_DELETE},
};

bool access_require(struct task *task, const struct access *access, enum action action,
                    const struct dataclass *dataclass)
{
    return access_allows(access, action, dataclass) ||
           fail(task, refusals[action].code, "No permission to %s for the %s dataclass",
                refusals[action].verb, dataclass->name);
}

bool access_require_attribute(struct task *task, const struct access *access, enum action action,
                              const struct attribute *attribute)
{
    return access_allows_attribute(access, action, attribute) ||
           fail(task,
                action == ACTION_READ ? ERR_MAY_NOT_READ_ATTRIBUTE : ERR_MAY_NOT_WRITE_ATTRIBUTE,
                "No permission to %s for \"%s\" attribute in the %s dataclass",
                refusals[action].verb, attribute->name, attribute->owner->name);
}
