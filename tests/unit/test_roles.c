#include "tests/unit/unit.h"

#include "core/access/roles.h"

static const struct model *small_model(struct task *task)
{
    const struct model *model = model_parse(
        task,
        unit_json(task,
                  "{'dataClasses':[{'name':'A','key':[{'name':'ID'}],'attributes':["
                  "{'name':'ID','type':'long'},{'name':'x','type':'long'},"
                  "{'name':'bID','type':'long'},{'name':'y','kind':'alias','path':'b.y'},"
                  "{'name':'b','kind':'relatedEntity','type':'B','foreignKey':'bID'}]},"
                  "{'name':'B','key':[{'name':'ID'}],'attributes':["
                  "{'name':'ID','type':'long'},{'name':'y','type':'long'},"
                  "{'name':'all','kind':'relatedEntities','type':'ASelection','path':'b'}]}]}"),
        NULL);
    assert_non_null(model);
    return model;
}

static const struct roles *roles_with(struct task *task, const char *rules, bool restricted)
{
    const char *text = task_format(
        task,
        "\xEF\xBB\xBF{'privileges':[{'privilege':'low'},{'privilege':'mid','includes':['LOW']},"
        "{'privilege':'top','includes':['mid']},{'privilege':'none','id':'x','includes':[]}],"
        "'roles':[{'role':'the boss','privileges':['top']},{},"
        "{'role':'admin','privileges':['webadmin']}],"
        "'permissions':{'allowed':[%s]},'restrictedByDefault':%s}",
        rules, restricted ? "true" : "false");
    const struct roles *roles = roles_parse(task, unit_json(task, text));
    if (!roles)
        fail_test("%s", task->error->items[0].message);
    return roles;
}

static const struct access *playing(struct task *task, const struct roles *roles, const char *role)
{
    struct bytes name = bytes_of(role);
    return roles_grant(task, roles, &name, 1);
}

/* The initials of read, create, update and drop, for those allowed on "A" or "A.x". */
static const char *allowed(struct task *task, const struct access *access, const char *path)
{
    struct bytes rest = bytes_of(path);
    const struct dataclass *dataclass = model_dataclass(small_model(task), bytes_cut(&rest, '.'));
    struct buf initials = buf_make(task);
    for (enum action action = ACTION_READ; action <= ACTION_DROP; action++)
        if (rest.ptr ? access_allows_attribute(access, action, dataclass_attribute(dataclass, rest))
                     : access_allows(access, action, dataclass))
            buf_putc(&initials, "rcud"[action]);
    return task_copy(task, buf_bytes(&initials));
}

#define DS(lists) "{'applyTo':'ds','type':'datastore'," lists "}"
#define CLASS(name, lists) "{'applyTo':'" name "','type':'dataclass'," lists "}"
#define FIELD(name, lists) "{'applyTo':'" name "','type':'attribute'," lists "}"

static void test_each_action_is_resolved_as_4d_does(void **state)
{
    static const struct {
        const char *rules;
        bool restricted;
        const char *path, *guest, *boss;
    } cases[] = {
        {"", false, "A", "rcud", "rcud"},
        {"", true, "A", "", ""},
        {DS("'read':['low']"), true, "A", "", "r"},
        {DS("'read':['low']"), false, "A", "c", "rcud"},
        {DS("'read':['none','Guest']"), true, "A", "r", "r"},
        {DS("'update':['guest'],'drop':['guest'],'create':['guest']"), true, "A", "c", "c"},
        {DS("'read':['none']") "," CLASS("A", "'read':['guest']"), true, "A", "r", "r"},
        {DS("'read':['none']") "," CLASS("A", "'read':['guest']"), true, "B", "", ""},
        {DS("'read':['guest']") "," CLASS("a", "'read':['top']"), true, "A", "", "r"},
        {DS("'read':['mid']") "," CLASS("A", "'read':[],'drop':['low']"), true, "A", "", "rd"},
        {CLASS("A", "'read':['guest']") "," CLASS("A", "'create':['top']"), true, "A", "", "c"},
        {"{'applyTo':'A.x','type':'method','execute':['none']}", false, "A.x", "rcud", "rcud"},
        {FIELD("A.x", "'read':['top']"), false, "A.x", "c", "rcud"},
        {FIELD("A.x", "'read':['top']"), false, "A.ID", "rcud", "rcud"},
        {FIELD("A.x", "'drop':['none']"), false, "A.x", "rcu", "rcu"},
        {FIELD("A.bID", "'update':['top']"), false, "A.b", "rcd", "rcud"},
        {FIELD("A.bID", "'read':['top']"), false, "B.all", "c", "rcud"},
        {FIELD("A.b", "'read':['top']"), false, "B.all", "cud", "rcud"},
        {CLASS("B", "'read':['top']"), false, "A.b", "cud", "rcud"},
        {CLASS("B", "'read':['top']") "," FIELD("B.y", "'read':['top']"), false, "A.y", "rcud",
         "rcud"},
    };
    struct task *task = *state;
    for (size_t i = 0; i < COUNT(cases); i++) {
        const struct roles *roles = roles_with(task, cases[i].rules, cases[i].restricted);
        const char *guest = allowed(task, roles_guest(roles), cases[i].path);
        const char *boss = allowed(task, playing(task, roles, "The Boss"), cases[i].path);
        if (strcmp(guest, cases[i].guest) != 0 || strcmp(boss, cases[i].boss) != 0)
            fail_test("%s on %s: \"%s\" and \"%s\"", cases[i].rules, cases[i].path, guest, boss);
        assert_string_equal(allowed(task, playing(task, roles, "gone"), cases[i].path), guest);
        assert_string_equal(allowed(task, playing(task, roles, "admin"), cases[i].path), "rcud");
        assert_string_equal(allowed(task, NULL, cases[i].path), "rcud");
    }
}

static void test_the_catalog_follows_describe_or_else_use(void **state)
{
    static const struct {
        const char *rules;
        bool listed;
    } cases[] = {
        {"", false},
        {CLASS("A", "'read':['guest']"), true},
        {CLASS("A", "'create':['guest']"), true},
        {DS("'describe':['guest']"), true},
        {DS("'read':['guest']") "," CLASS("A", "'describe':['top']"), false},
    };
    struct task *task = *state;
    for (size_t i = 0; i < COUNT(cases); i++)
        assert_int_equal(access_describes(roles_guest(roles_with(task, cases[i].rules, true)),
                                          small_model(task)->dataclasses),
                         cases[i].listed);
}

#define WITH_RULE(rule) "{'privileges':[],'permissions':{'allowed':[\n" rule "]}}"

static void test_a_malformed_file_names_place_and_cause(void **state)
{
    static const struct {
        const char *text, *message;
    } cases[] = {
        {"[]", "line 1: the file must be an object, not an array"},
        {"{\n'privileges':[,", "line 2"},
        {"{'permissions':{}}", "\"privileges\" is missing"},
        {"{'privileges':[]}", "\"permissions\" is missing"},
        {"{'privileges':[],'permissions':{},'forceLogin':'true'}", "\"forceLogin\" must be"},
        {"{'privileges':[],'permissions':{'denied':[]}}", "unknown key \"denied\""},
        {"{'privileges':[{'privilege':'a','includes':['b']},{'privilege':'b'}]}",
         "\"b\", which is not a privilege declared earlier"},
        {"{'privileges':[{'privilege':'a'},{'privilege':'A'}]}", "\"A\" is declared twice"},
        {"{'privileges':[{'privilege':'WebAdmin'}]}", "\"WebAdmin\" is reserved"},
        {"{'privileges':[{'privilege':''}]}", "must have 1 to 255 bytes"},
        {"{'privileges':[],'roles':[{'role':'r','privileges':[1]}]}", "must hold names"},
        {"{'privileges':[7]}", "a privilege must be an object, not a number"},
        {"{'privileges':[{'includes':[]}]}", "\"privilege\" is missing"},
        {"{'privileges':[{'privilege':'a\\u0000'}]}", "and no NUL"},
        {"{'privileges':[{'privilege':'guest'},{'privilege':'Guest'}]}", "is declared twice"},
        {"{'privileges':[],'permissions':{'allowed':{}}}", "\"allowed\" must be an array"},
        {"{'privileges':[],'permissions':{},'restrictedByDefault':1}", "must be a boolean"},
        {WITH_RULE("{'applyTo':'A'}"), "\"type\" is missing"},
        {WITH_RULE("{'applyTo':'A','type':'datastore'}"), "\"A\" does not go with"},
        {WITH_RULE(CLASS("A\\u0000", "'read':[]")), "does not go with"},
        {WITH_RULE(FIELD(".x", "'read':[]")), "\".x\" does not go with"},
        {WITH_RULE(DS("'raed':['guest']")), "line 2: a permission has the unknown key \"raed\""},
        {WITH_RULE(DS("'read':['guest'],'read':[]")), "has \"read\" twice"},
        {WITH_RULE(DS("'read':'guest'")), "\"read\" must be an array"},
        {WITH_RULE(DS("'read':['staff']")), "line 2: \"read\" names \"staff\""},
        {WITH_RULE(CLASS("A.x", "'read':[]")), "\"A.x\" does not go with"},
        {WITH_RULE(FIELD("A", "'read':[]")), "\"A\" does not go with"},
        {WITH_RULE("{'applyTo':'A','type':'table'}"), "\"table\""},
        {WITH_RULE("{'type':'dataclass'}"), "\"applyTo\" is missing"},
    };
    struct task *task = *state;
    for (size_t i = 0; i < COUNT(cases); i++) {
        assert_null(roles_parse(task, unit_json(task, cases[i].text)));
        assert_error(task, ERR_BAD_INPUT, cases[i].message);
    }
}

static void test_limits(void **state)
{
    struct task *task = *state;
    const struct {
        const char *before, *repeated, *after;
        size_t count;
        const char *message;
    } cases[] = {
        {"{'privileges':[", "{},", "{}]}", 4096, "more than 4096 privileges"},
        {"{'privileges':[],'permissions':{'allowed':[", "{},", "{}]}}", 16384, "more than 16384"},
        {"{'privileges':[{'privilege':'", "n", "'}]}", 256, "must have 1 to 255 bytes"},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        const char *middle = unit_repeat(task, cases[i].repeated, cases[i].count);
        const char *text = task_format(task, "%s%s%s", cases[i].before, middle, cases[i].after);
        assert_null(roles_parse(task, unit_json(task, text)));
        assert_error(task, ERR_BAD_INPUT, cases[i].message);
    }
}

static void test_guest_may_include_other_privileges(void **state)
{
    struct task *task = *state;
    const char *text = "{'privileges':[{'privilege':'a'},{'privilege':'b','includes':['a']},"
                       "{'privilege':'c'},{'privilege':'guest','includes':['a','b']}],"
                       "'permissions':{}}";
    const struct roles *roles = roles_parse(task, unit_json(task, text));
    assert_non_null(roles);
    assert_true(access_belongs_to(roles_guest(roles), BYTES("a")));
    assert_true(access_belongs_to(roles_guest(roles), BYTES("b")));
    assert_false(access_belongs_to(roles_guest(roles), BYTES("c")));
    assert_false(roles_require(task, roles, BYTES("a")));
    assert_error(task, ERR_BAD_INPUT, "no role \"a\"; it declares none");
}

static void test_the_starter_is_closed_unless_opened(void **state)
{
    struct task *task = *state;
    for (int open = 0; open < 2; open++) {
        struct buf text = buf_make(task);
        roles_write_starter(&text, open);
        const struct roles *roles = roles_parse(task, buf_bytes(&text));
        assert_non_null(roles);
        assert_string_equal(allowed(task, roles_guest(roles), "A"), open ? "rcud" : "");
        assert_string_equal(allowed(task, playing(task, roles, "reader"), "A"),
                            open ? "rcud" : "r");
        assert_string_equal(allowed(task, playing(task, roles, "editor"), "A"), "rcud");
        assert_false(access_is_admin(playing(task, roles, "editor")));
        assert_true(access_is_admin(playing(task, roles, "admin")));
    }
}

static void test_a_rule_for_nothing_gets_a_warning(void **state)
{
    struct task *task = *state;
    const char *rules =
        CLASS("b", "'read':[]") "," FIELD("A.X", "'read':[]") "," FIELD("B.x", "'read':[]");
    struct buf warnings = buf_make(task);
    roles_check_names(roles_with(task, rules, true), small_model(task), &warnings);
    assert_bytes(buf_bytes(&warnings),
                 "the rule for \"B.x\" has no effect: it is not in the model\n");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TASK_TEST(test_each_action_is_resolved_as_4d_does),
        TASK_TEST(test_the_catalog_follows_describe_or_else_use),
        TASK_TEST(test_a_malformed_file_names_place_and_cause),
        TASK_TEST(test_limits),
        TASK_TEST(test_guest_may_include_other_privileges),
        TASK_TEST(test_the_starter_is_closed_unless_opened),
        TASK_TEST(test_a_rule_for_nothing_gets_a_warning),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
