#include "core/access/access.h"

#include "core/access/rules.h"
#include "core/value/encode.h"

static void hold(const struct roles *roles, bool *flags, uint32_t privilege)
{
    if (flags[privilege])
        return;
    flags[privilege] = true;
    const struct privilege_list *includes = &roles->privileges.items[privilege].includes;
    for (size_t i = 0; i < includes->count; i++)
        hold(roles, flags, includes->items[i]);
}

static struct access *new_guest(struct task *task, const struct roles *roles)
{
    struct access *access = NEW(task, struct access);
    bool *flags = NEW_ARRAY(task, bool, roles->privileges.count + roles->roles.count);
    if (!access || !flags)
        return NULL;
    *access =
        (struct access){.roles = roles, .holds = flags, .plays = flags + roles->privileges.count};
    hold(roles, flags, PRIVILEGE_GUEST);
    return access;
}

static bool play(struct access *access, struct bytes name)
{
    const struct roles *roles = access->roles;
    const struct grant *role = grants_find(&roles->roles, name);
    if (!role)
        return false;
    access->plays[role - roles->roles.items] = true;
    for (size_t i = 0; i < role->includes.count; i++)
        hold(roles, access->holds, role->includes.items[i]);
    return true;
}

const struct access *roles_grant(struct task *task, const struct roles *roles,
                                 const struct bytes *names, size_t count)
{
    struct access *access = new_guest(task, roles);
    for (size_t i = 0; access && i < count; i++)
        play(access, names[i]);
    return access;
}

const struct access *roles_grant_both(struct task *task, const struct roles *roles,
                                      const struct json *role_names,
                                      const struct json *privilege_names, bool *knows_any)
{
    struct access *access = new_guest(task, roles);
    *knows_any = false;
    for (const struct json *name = role_names; access && name; name = name->next)
        *knows_any |= play(access, name->text);
    for (const struct json *name = privilege_names; access && name; name = name->next) {
        uint32_t privilege = access_privilege_number(access, name->text);
        hold(roles, access->holds, privilege);
        *knows_any |= privilege != PRIVILEGE_GUEST;
    }
    return access;
}

const struct access *roles_grant_all(struct task *task, const struct roles *roles)
{
    struct access *access = new_guest(task, roles);
    for (size_t i = 0; access && i < roles->privileges.count; i++)
        access->holds[i] = true;
    return access;
}

uint32_t access_privilege_number(const struct access *access, struct bytes name)
{
    const struct grants *privileges = &access->roles->privileges;
    const struct grant *privilege = grants_find(privileges, name);
    return privilege ? (uint32_t)(privilege - privileges->items) : PRIVILEGE_GUEST;
}

bool access_promote(struct task *task, struct access *access, struct promotions promotions,
                    bool **flags)
{
    size_t count = access->roles->privileges.count;
    access->promoted = NULL;
    if (!promotions.count)
        return true;
    if (!*flags && !(*flags = NEW_ARRAY(task, bool, count)))
        return false;
    memset(*flags, false, count);
    for (size_t i = 0; i < promotions.count; i++)
        hold(access->roles, *flags, promotions.numbers[i]);
    access->promoted = *flags;
    return true;
}

static bool holds(const struct access *access, size_t privilege)
{
    return access->holds[privilege] || (access->promoted && access->promoted[privilege]);
}

bool access_has_privilege(const struct access *access, struct bytes name)
{
    const struct grants *privileges = &access->roles->privileges;
    const struct grant *privilege = grants_find(privileges, name);
    return privilege && holds(access, (size_t)(privilege - privileges->items));
}

struct bytes access_next_privilege(const struct access *access, size_t *position)
{
    const struct grants *privileges = &access->roles->privileges;
    while (*position < privileges->count)
        if (access->holds[(*position)++])
            return privileges->items[*position - 1].name;
    return NO_BYTES;
}

bool access_is_admin(const struct access *access)
{
    return !access || holds(access, PRIVILEGE_ADMIN);
}

static bool is_exempt(const struct access *access, enum action action)
{
    return access_is_admin(access) || (access->reads_all && action == ACTION_READ);
}

bool access_belongs_to(const struct access *access, struct bytes name)
{
    const struct roles *roles = access->roles;
    const struct grant *role = grants_find(&roles->roles, name);
    return (role && access->plays[role - roles->roles.items]) || access_has_privilege(access, name);
}

void access_write_privileges(struct buf *out, const struct access *access)
{
    bool first = true;
    size_t position = 0;
    buf_putc(out, '[');
    for (struct bytes name; (name = access_next_privilege(access, &position)).ptr;) {
        encode_comma(out, &first);
        buf_puts(out, "{\"privilege\":");
        encode_string(out, name);
        buf_putc(out, '}');
    }
    buf_putc(out, ']');
}

static bool holds_any(const struct access *access, const struct privilege_list *list)
{
    for (size_t i = 0; i < list->count; i++)
        if (holds(access, list->items[i]))
            return true;
    return false;
}

/* A dataclass's list replaces the datastore's. `otherwise` decides if neither has one. Deletions
 * tell the keys of all dataclasses past their row filters, so only a list of their own opens them.
 */
static bool dataclass_permits(const struct access *access, const struct dataclass *dataclass,
                              size_t action, bool otherwise)
{
    const struct rule *rule = rules_find(&access->roles->dataclasses, dataclass->name, "");
    bool inherits = !rule || rule->needs[action].count == 0;
    if (inherits && dataclass->holds_deletions)
        return action == ACTION_DESCRIBE && otherwise;
    if (inherits)
        rule = &access->roles->datastore;
    return rule->needs[action].count ? holds_any(access, &rule->needs[action]) : otherwise;
}

static bool needs_reading(enum action action)
{
    return action == ACTION_UPDATE || action == ACTION_DROP;
}

static bool is_closed_to_all(enum action action, const struct dataclass *dataclass)
{
    return dataclass->holds_deletions && action != ACTION_READ;
}

bool access_allows(const struct access *access, enum action action,
                   const struct dataclass *dataclass)
{
    if (is_closed_to_all(action, dataclass))
        return false;
    if (is_exempt(access, action))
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
    if (!rule || attribute == attribute->owner->global_stamp)
        return true;
    const struct privilege_list *own = &rule->needs[action], *read = &rule->needs[ACTION_READ];
    return (own->count == 0 || holds_any(access, own)) &&
           (!needs_reading(action) || read->count == 0 || holds_any(access, read));
}

bool access_allows_attribute(const struct access *access, enum action action,
                             const struct attribute *attribute)
{
    if (is_exempt(access, action))
        return true;
    if (!attribute_permits(access, attribute, action))
        return false;
    if (!attribute_is_relation(attribute))
        return true;
    if (!attribute->computed && !attribute_permits(access, attribute->foreign_key, action))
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
           fail(task, refusals[action].code, "No permission to %s for the %s dataclass%s",
                refusals[action].verb, dataclass->name,
                is_closed_to_all(action, dataclass) ? ", which is read-only" : "");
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

/* A function's list replaces that of its dataclass or singleton. NULL if neither has one. */
static const struct privilege_list *nearest_list(const struct roles *roles,
                                                 const struct function *function, size_t action)
{
    const struct code_class *owner = function->owner;
    bool of_singleton = owner->kind == CLASS_SINGLETON;
    const struct rule *rule = rules_find(of_singleton ? &roles->singletons : &roles->functions,
                                         owner->name, function->name);
    if ((!rule || !rule->needs[action].count) && of_singleton)
        rule = rules_find(&roles->singletons, owner->name, "");
    /* A dataclass promotes nothing. */
    if ((!rule || !rule->needs[action].count) && owner->kind == CLASS_DATACLASS &&
        action != ACTION_PROMOTE)
        rule = rules_find(&roles->dataclasses, owner->name, "");
    return rule && rule->needs[action].count ? &rule->needs[action] : NULL;
}

struct promotions access_promotions_of(const struct access *access, const struct function *function)
{
    const struct privilege_list *list = nearest_list(access->roles, function, ACTION_PROMOTE);
    return list ? (struct promotions){list->items, list->count} : (struct promotions){0};
}

static bool function_permits(const struct access *access, const struct function *function,
                             size_t action, bool otherwise)
{
    bool is_login = function->kind == FUNCTION_OF_DATASTORE && function->exposed &&
                    strcmp(function->name, AUTHENTIFY) == 0;
    if (is_login || is_exempt(access, ACTION_READ))
        return true;
    const struct privilege_list *list = nearest_list(access->roles, function, action);
    list = list ? list : &access->roles->datastore.needs[action];
    return list->count ? holds_any(access, list) : otherwise;
}

bool access_executes(const struct access *access, const struct function *function)
{
    return !access ||
           function_permits(access, function, ACTION_EXECUTE, !access->roles->restricted);
}

bool access_require_function(struct task *task, const struct access *access,
                             const struct function *function)
{
    return access_executes(access, function) ||
           fail(task, ERR_MAY_NOT_EXECUTE, "No permission to execute method %s in %s %s",
                function->name,
                function->owner->kind == CLASS_DATACLASS   ? "dataClass"
                : function->owner->kind == CLASS_SINGLETON ? "singleton"
                                                           : "dataStore",
                function->owner->name);
}

bool access_describes_function(const struct access *access, const struct function *function)
{
    return function->exposed &&
           function_permits(access, function, ACTION_DESCRIBE, access_executes(access, function));
}
