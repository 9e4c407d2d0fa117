#include "core/access/roles.h"

#include <strings.h>

#include "core/access/rules.h"
#include "core/value/text.h"

enum { MAX_GRANTS = 4096, MAX_RULES = 16384 };

struct parser {
    struct task *task;
    struct bytes text;
    struct roles *roles;
};

static bool locate(const struct parser *parser, const struct json *json)
{
    return fail_at(parser->task, "line %zu", text_place(parser->text, json->offset).line);
}

#define REFUSE(parser, json, ...)                                                                  \
    (task_report((parser)->task, ERR_BAD_INPUT, __VA_ARGS__), locate(parser, json))

/* Checks that `json` is an object with only the `known` keys, each at most once. */
static bool check_object(const struct parser *parser, const struct json *json, const char *what,
                         const char *known)
{
    if (json->type != JSON_OBJECT)
        return REFUSE(parser, json, "%s must be an object, not %s", what,
                      json_type_name(json->type));
    JSON_EACH (member, json) {
        if (!bytes_is_among(member->name, known, ' ') &&
            !bytes_is_among(member->name, "id comment $schema", ' '))
            return REFUSE(parser, member, "%s has the unknown key \"%.*s\" (known: %s)", what,
                          SHOW(member->name), known);
        for (const struct json *other = json->first; other != member; other = other->next)
            if (bytes_equal(other->name, member->name))
                return REFUSE(parser, member, "%s has \"%.*s\" twice", what, SHOW(member->name));
    }
    return true;
}

/* A member that is left out reads as an empty one of its type, unless it is `required`. */
static const struct json *member_of(const struct parser *parser, const struct json *object,
                                    const char *name, enum json_type type, bool required)
{
    static const struct json empty = {.type = JSON_NULL};
    const struct json *member = json_member(object, name);
    if (json_is(member, type))
        return member;
    if (!member && !required)
        return &empty;
    if (member)
        REFUSE(parser, member, "\"%s\" must be %s, not %s", name, json_type_name(type),
               json_type_name(member->type));
    else
        REFUSE(parser, object, "\"%s\" is missing", name);
    return NULL;
}

static bool parse_privilege_list(const struct parser *parser, const struct json *object,
                                 const char *key, struct privilege_list *list)
{
    const struct grants *privileges = &parser->roles->privileges;
    const struct json *names = member_of(parser, object, key, JSON_ARRAY, false);
    *list = (struct privilege_list){0};
    if (!names || !(list->items = NEW_ARRAY(parser->task, uint32_t, names->count + 1)))
        return false;

    JSON_EACH (name, names) {
        if (name->type != JSON_STRING)
            return REFUSE(parser, name, "\"%s\" must hold names of privileges, not %s", key,
                          json_type_name(name->type));
        const struct grant *privilege = grants_find(privileges, name->text);
        if (!privilege)
            return REFUSE(parser, name, "\"%s\" names \"%.*s\", which is not a privilege%s", key,
                          SHOW(name->text), strcmp(key, "includes") ? "" : " declared earlier");
        list->items[list->count++] = (uint32_t)(privilege - privileges->items);
    }
    return true;
}

/* How privileges and roles are declared. */
struct grant_form {
    const char *list, *name, *includes, *what, *keys;
};

static const struct grant_form privilege_form = {"privileges", "privilege", "includes",
                                                 "a privilege", "privilege includes"};
static const struct grant_form role_form = {"roles", "role", "privileges", "a role",
                                            "role privileges"};

static bool parse_grant(const struct parser *parser, const struct json *json,
                        const struct grant_form *form, struct grants *grants)
{
    if (!check_object(parser, json, form->what, form->keys))
        return false;
    /* 4D's first template holds a role with nothing in it. */
    if (json->count == 0)
        return true;

    const struct json *name = member_of(parser, json, form->name, JSON_STRING, true);
    struct privilege_list includes;
    if (!name || !parse_privilege_list(parser, json, form->includes, &includes))
        return false;
    if (name->text.len == 0 || name->text.len > MAX_NAME_SIZE || bytes_has(name->text, '\0'))
        return REFUSE(parser, name, "the name of %s must have 1 to %d bytes, and no NUL",
                      form->what, MAX_NAME_SIZE);

    const struct grant *known = grants_find(grants, name->text);
    struct grant *built_in = parser->roles->privileges.items;
    if (!known)
        grants->items[grants->count++] = (struct grant){name->text, includes};
    else if (known == &built_in[PRIVILEGE_GUEST] && !known->includes.items)
        built_in[PRIVILEGE_GUEST].includes = includes;
    else
        return REFUSE(parser, name, "the %s \"%.*s\" is %s", form->name, SHOW(name->text),
                      known == &built_in[PRIVILEGE_ADMIN] ? "reserved" : "declared twice");
    return true;
}

static bool parse_grants(const struct parser *parser, const struct json *root,
                         const struct grant_form *form, struct grants *grants)
{
    bool of_privileges = form == &privilege_form;
    const struct json *list = member_of(parser, root, form->list, JSON_ARRAY, of_privileges);
    if (!list)
        return false;
    if (list->count > MAX_GRANTS)
        return REFUSE(parser, list, "there are more than %d %s", MAX_GRANTS, form->list);
    grants->items = NEW_ARRAY(parser->task, struct grant, list->count + BUILT_IN_PRIVILEGES);
    if (!grants->items)
        return false;
    if (of_privileges) {
        grants->items[PRIVILEGE_GUEST].name = BYTES("guest");
        grants->items[PRIVILEGE_ADMIN].name = BYTES("WebAdmin");
        grants->count = BUILT_IN_PRIVILEGES;
    }
    JSON_EACH (item, list)
        if (!parse_grant(parser, item, form, grants))
            return false;
    return true;
}

/* Of two rules for one resource, the later wins. */
static void add_rule(struct rules *rules, const struct rule *rule)
{
    size_t at = rules_position(rules, rule->dataclass, rule->attribute);
    struct rule *place = &rules->items[at];
    if (at == rules->count || rule_compare(place, rule->dataclass, rule->attribute) != 0)
        memmove(place + 1, place, (rules->count++ - at) * sizeof *place);
    *place = *rule;
}

static bool place_rule(const struct parser *parser, const struct json *type,
                       const struct json *target, struct rule *rule)
{
    struct bytes attribute = target->text, dataclass = bytes_cut(&attribute, '.');
    bool named = dataclass.len > 0 && !bytes_has(target->text, '\0');
    rule->dataclass = task_copy(parser->task, dataclass);
    rule->attribute = task_copy(parser->task, attribute);
    if (!rule->dataclass || !rule->attribute)
        return false;

    if (bytes_is_nocase(type->text, "datastore") && bytes_is_nocase(target->text, "ds"))
        parser->roles->datastore = *rule;
    else if (bytes_is_nocase(type->text, "dataclass") && named && !attribute.ptr)
        add_rule(&parser->roles->dataclasses, rule);
    else if (bytes_is_nocase(type->text, "attribute") && named && attribute.len)
        add_rule(&parser->roles->attributes, rule);
    else if (bytes_is(type->text, "method"))
        add_rule(&parser->roles->functions, rule);
    else if (bytes_is(type->text, "singleton") || bytes_is(type->text, "singletonMethod"))
        add_rule(&parser->roles->singletons, rule);
    else
        return REFUSE(parser, target,
                      "\"applyTo\":\"%.*s\" does not go with \"type\":\"%.*s\"; write ds with "
                      "datastore, Name with dataclass, and Name.name with attribute",
                      SHOW(target->text), SHOW(type->text));
    return true;
}

static bool parse_rule(const struct parser *parser, const struct json *json)
{
    static const char *const actions[RULE_ACTIONS] = {"read",     "create",  "update", "drop",
                                                      "describe", "execute", "promote"};
    if (!check_object(parser, json, "a permission",
                      "applyTo type read create update drop describe execute promote"))
        return false;

    struct rule rule;
    for (size_t i = 0; i < RULE_ACTIONS; i++)
        if (!parse_privilege_list(parser, json, actions[i], &rule.needs[i]))
            return false;

    const struct json *type = member_of(parser, json, "type", JSON_STRING, true);
    const struct json *target = type ? member_of(parser, json, "applyTo", JSON_STRING, true) : NULL;
    return target && place_rule(parser, type, target, &rule);
}

static bool parse_permissions(const struct parser *parser, const struct json *root)
{
    const struct json *permissions = member_of(parser, root, "permissions", JSON_OBJECT, true);
    if (!permissions || !check_object(parser, permissions, "\"permissions\"", "allowed"))
        return false;
    const struct json *allowed = member_of(parser, permissions, "allowed", JSON_ARRAY, false);
    if (!allowed)
        return false;
    if (allowed->count > MAX_RULES)
        return REFUSE(parser, allowed, "there are more than %d permissions", MAX_RULES);

    struct roles *roles = parser->roles;
    struct rules *lists[] = {&roles->dataclasses, &roles->attributes, &roles->functions,
                             &roles->singletons};
    for (size_t i = 0; i < COUNT(lists); i++)
        if (!(lists[i]->items = NEW_ARRAY(parser->task, struct rule, allowed->count + 1)))
            return false;
    JSON_EACH (item, allowed)
        if (!parse_rule(parser, item))
            return false;
    return true;
}

static bool parse_flag(const struct parser *parser, const struct json *root, const char *name,
                       bool *flag)
{
    const struct json *member = member_of(parser, root, name, JSON_BOOL, false);
    *flag = json_is_true(member);
    return member != NULL;
}

struct roles *roles_parse(struct task *task, struct bytes text)
{
    text = bytes_skip_bom(text);
    struct roles *roles = NEW(task, struct roles);
    const struct json *root = roles ? json_parse(task, text) : NULL;
    const struct parser parser = {task, text, roles};
    if (!root ||
        !check_object(&parser, root, "the file",
                      "privileges roles permissions restrictedByDefault forceLogin") ||
        !parse_grants(&parser, root, &privilege_form, &roles->privileges) ||
        !parse_grants(&parser, root, &role_form, &roles->roles) ||
        !parse_permissions(&parser, root) ||
        !parse_flag(&parser, root, "restrictedByDefault", &roles->restricted) ||
        !parse_flag(&parser, root, "forceLogin", &roles->force_login))
        return NULL;
    roles->guest = roles_grant(task, roles, NULL, 0);
    return roles->guest ? roles : NULL;
}

void roles_write_starter(struct buf *out, bool open)
{
    const char *reading = open ? "guest" : "readData", *writing = open ? "guest" : "writeData";
    buf_printf(out,
               "{\n"
               "  \"privileges\": [\n"
               "    {\"privilege\": \"readData\", \"includes\": []},\n"
               "    {\"privilege\": \"writeData\", \"includes\": [\"readData\"]}\n"
               "  ],\n"
               "  \"roles\": [\n"
               "    {\"role\": \"reader\", \"privileges\": [\"readData\"]},\n"
               "    {\"role\": \"editor\", \"privileges\": [\"writeData\"]},\n"
               "    {\"role\": \"admin\", \"privileges\": [\"WebAdmin\"]}\n"
               "  ],\n"
               "  \"permissions\": {\n"
               "    \"allowed\": [\n"
               "      {\"applyTo\": \"ds\", \"type\": \"datastore\", \"read\": [\"%s\"], "
               "\"execute\": [\"%s\"],\n"
               "       \"create\": [\"%s\"], \"update\": [\"%s\"], \"drop\": [\"%s\"]}\n"
               "    ]\n"
               "  },\n"
               "  \"restrictedByDefault\": true,\n"
               "  \"forceLogin\": false\n"
               "}\n",
               reading, reading, writing, writing, writing);
}

static bool names_something(const struct rule *rule, const struct model *model)
{
    EACH_DATACLASS (dataclass, model) {
        if (rule_compare(rule, dataclass->name, "") == 0)
            return true;
        if (strcasecmp(rule->dataclass, dataclass->name) == 0)
            EACH_ATTRIBUTE_OR_COMPUTED (attribute, dataclass)
                if (rule_compare(rule, dataclass->name, attribute->name) == 0)
                    return true;
    }
    return false;
}

static void warn_of_rule(struct buf *warnings, const struct rule *rule, const char *place)
{
    buf_printf(warnings, "the rule for \"%s%s%s\" has no effect: it is not in the %s\n",
               rule->dataclass, *rule->attribute ? "." : "", rule->attribute, place);
}

static void check_names(const struct rules *rules, const struct model *model, struct buf *warnings)
{
    for (const struct rule *rule = rules->items; rule < rules->items + rules->count; rule++)
        if (!names_something(rule, model))
            warn_of_rule(warnings, rule, "model");
        else if (strcasecmp(rule->attribute, GLOBAL_STAMP) == 0)
            buf_printf(warnings, "the rule for \"%s.%s\" has no effect: clients need it to sync\n",
                       rule->dataclass, rule->attribute);
}

void roles_check_names(const struct roles *roles, const struct model *model, struct buf *warnings)
{
    check_names(&roles->dataclasses, model, warnings);
    check_names(&roles->attributes, model, warnings);
}

static bool names_code(const struct rule *rule, const struct code *code, bool of_singleton)
{
    EACH_CLASS (owner, code) {
        if ((owner->kind == CLASS_SINGLETON) != of_singleton)
            continue;
        if (of_singleton && rule_compare(rule, owner->name, "") == 0)
            return true;
        EACH_FUNCTION (function, owner)
            if (rule_compare(rule, owner->name, function->name) == 0)
                return true;
    }
    return false;
}

void roles_check_functions(const struct roles *roles, const struct code *code, struct buf *warnings)
{
    const struct rules *lists[] = {&roles->functions, &roles->singletons};
    for (size_t i = 0; code && i < COUNT(lists); i++)
        for (const struct rule *rule = lists[i]->items; rule < lists[i]->items + lists[i]->count;
             rule++)
            if (!names_code(rule, code, lists[i] == &roles->singletons))
                warn_of_rule(warnings, rule, "code");
}

bool roles_have_rule(const struct roles *roles, const char *dataclass, const char *attribute)
{
    return rules_find(*attribute ? &roles->attributes : &roles->dataclasses, dataclass, attribute);
}

bool roles_force_login(const struct roles *roles)
{
    return roles->force_login;
}

const struct access *roles_guest(const struct roles *roles)
{
    return roles->guest;
}

bool roles_require(struct task *task, const struct roles *roles, struct bytes name)
{
    if (grants_find(&roles->roles, name))
        return true;
    struct buf known = buf_make(task);
    for (size_t i = 0; i < roles->roles.count; i++)
        buf_printf(&known, "%s%.*s", i ? ", " : "", SHOW(roles->roles.items[i].name));
    struct bytes list = known.len ? buf_bytes(&known) : BYTES("none");
    return fail(task, ERR_BAD_INPUT, "roles.json has no role \"%.*s\"; it declares %.*s",
                SHOW(name), (int)list.len, list.ptr);
}
