#include "tests/unit/unit.h"

#include "core/access/catalog.h"

#define MODEL(classes) "{'dataClasses':[" classes "]}"
#define KEYED(name, members, attributes)                                                           \
    "{'name':'" name "'," members "'key':[{'name':'ID'}],"                                         \
    "'attributes':[{'name':'ID','type':'long'}" attributes "]}"

/* The dataclass A with more members or attributes. B has a name, a picture, and a relation to A. */
#define B                                                                                          \
    KEYED("B", "'collectionName':'Bees',",                                                         \
          ",{'name':'name','type':'string'},{'name':'photo','type':'image'},"                      \
          "{'name':'extra','type':'object'},{'name':'a','kind':'relatedEntity','type':'A'}")
#define A(members, attributes) MODEL(KEYED("A", members, attributes) "," B)
#define X(members) A("", ",{'name':'x'," members "}")
#define LONG(members) X("'type':'long'," members)
#define TO_B "'kind':'relatedEntity','type':'B'"
#define VIA_B(members) A("", ",{'name':'b'," TO_B "},{'name':'x'," members "}")
#define SERVED(members) A("'dataURI':'/rest/A',", ",{'name':'x'," members "}")
#define ONLY(members) MODEL("{'name':'A'," members "}")

struct mistake {
    const char *text, *message;
};

static void check_mistakes(struct task *task, const struct mistake *cases, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (model_parse(task, unit_json(task, cases[i].text), NULL))
            fail_test("%s", cases[i].text);
        assert_error(task, ERR_BAD_INPUT, cases[i].message);
    }
}

static void test_mistakes_in_dataclasses(void **state)
{
    static const struct mistake cases[] = {
        {"[]", "line 1, column 1: a model is an object with a \"dataClasses\" array"},
        {MODEL("\n 7"), "line 2, column 2: a dataclass must be an object"},
        {MODEL("{}"), "\"name\" is needed, of 1 to 255 bytes"},
        {MODEL("{'name':7}"), "\"name\" must be text"},
        {MODEL("{'name':'a/b'}"), "the name \"a/b\" must not"},
        {MODEL("{'name':'$a'}"), "the name \"$a\" must not"},
        {MODEL("{'name':'a '}"), "the name \"a \" must not"},
        {MODEL("{'name':'a\\tb'}"), "the name \"a\tb\" must not"},
        {MODEL("{'name':'a\\u007f'}"), "the name \"a\x7f\" must not"},
        {MODEL(B "," B), "B: another dataclass has this name"},
        {A("'collectionName':'',", ""), "A: \"collectionName\" is needed"},
        {A("'exposed':1,", ""), "A: \"exposed\" must be true or false"},
        {A("'scope':1,", ""), "A: \"scope\" must be text"},
        {A("'defaultTopSize':-1,", ""), "A: \"defaultTopSize\" must be a whole number from 0 to"},
        {A("'tableNumber':1.5,", ""), "A: \"tableNumber\" must be a whole number from 0 to 65535"},
        {A("'tableNumber':65536,", ""), "from 0 to 65535"},
        {A("'tableNumber':65535,", ""), "B: no \"tableNumber\" is left above 65535"},
        {MODEL(KEYED("A", "'tableNumber':3,", "") "," KEYED("C", "'tableNumber':3,", "")),
         "C: another dataclass has this \"tableNumber\""},
    };
    check_mistakes(*state, cases, COUNT(cases));
}

static void test_mistakes_in_attributes(void **state)
{
    static const struct mistake cases[] = {
        {ONLY("'attributes':{}"), "A: an \"attributes\" array is needed"},
        {A("", ",7"), "A: an attribute must be an object"},
        {A("", ",{'name':'a.b'}"), "A: the name \"a.b\" must not"},
        {A("", ",{'name':'ID'}"), "A.ID: another attribute has this name"},
        {A("", ",{'name':'__x'}"), "A.__x: names that start with __ are the protocol's"},
        {X("'kind':1"), "A.x: \"kind\" must be text"},
        {X("'kind':'stored'"), "A.x: the kind \"stored\" is not one of"},
        {X("'type':1"), "A.x: \"type\" must be text"},
        {X("'type':'text'"), "A.x: the type \"text\" is not one of"},
        {LONG("'exposed':0"), "A.x: \"exposed\" must be true or false"},
        {LONG("'readOnly':0"), "A.x: \"readOnly\" must be true or false"},
        {LONG("'simpleDate':0"), "A.x: \"simpleDate\" must be true or false"},
        {LONG("'unique':0"), "A.x: \"unique\" must be true or false"},
        {LONG("'not_null':0"), "A.x: \"not_null\" must be true or false"},
        {LONG("'indexed':0"), "A.x: \"indexed\" must be true or false"},
        {LONG("'autosequence':0"), "A.x: \"autosequence\" must be true or false"},
        {LONG("'autogenerate':0"), "A.x: \"autogenerate\" must be true or false"},
        {LONG("'multiLine':0"), "A.x: \"multiLine\" must be true or false"},
        {LONG("'maxLength':true"), "A.x: \"maxLength\" must be a whole number"},
        {LONG("'maxLength':9"), "A.x: \"maxLength\" does not apply to the type long"},
        {LONG("'autogenerate':true"), "A.x: \"autogenerate\" does not apply to the type long"},
        {X("'type':'number','autosequence':true"), "\"autosequence\" does not apply to the type"},
        {X("'type':'object','unique':true"), "A.x: \"unique\" does not apply to the type object"},
        {LONG("'fieldPos':4097"), "A.x: \"fieldPos\" must be a whole number from 0 to 4096"},
        {LONG("'fieldPos':4096"), "A.ID: no \"fieldPos\" is left above 4096"},
        {LONG("'fieldPos':2},{'name':'y','type':'long','fieldPos':2"),
         "A.y: another attribute has this \"fieldPos\""},
    };
    check_mistakes(*state, cases, COUNT(cases));
}

static void test_mistakes_in_keys(void **state)
{
    static const struct mistake cases[] = {
        {ONLY("'attributes':[{'name':'ID','type':'long'}]"), "A: one key is needed"},
        {ONLY("'key':'ID','attributes':[]"), "A: one key is needed"},
        {ONLY("'key':[{'name':'a'},{'name':'b'}],'attributes':[]"), "A: one key is needed"},
        {ONLY("'key':[{'name':'a'}],'attributes':[]"), "A: the key \"a\" is not an attribute"},
        {ONLY("'attributes':[{'name':'x','type':'number','identifying':true}]"),
         "A.x: a key must be a stored integer, string or uuid"},
        {ONLY("'attributes':[{'name':'x','kind':'relatedEntity','type':'A','identifying':true}]"),
         "A.x: a key must be a stored integer, string or uuid"},
    };
    check_mistakes(*state, cases, COUNT(cases));
}

static void test_mistakes_in_relations(void **state)
{
    static const struct mistake cases[] = {
        {X("'kind':'relatedEntity'"), "A.x: its type \"\" is not a dataclass"},
        {X("'kind':'relatedEntity','type':'C'"), "A.x: its type \"C\" is not a dataclass"},
        {X(TO_B ",'foreignKey':1"), "A.x: \"foreignKey\" must be text"},
        {X(TO_B ",'fieldPos':-1"), "A.x: \"fieldPos\" must be a whole number"},
        {X(TO_B ",'foreignKey':'y'"), "A.x: its foreignKey \"y\" is not a storage attribute"},
        {VIA_B(TO_B ",'foreignKey':'b'"), "A.x: its foreignKey \"b\" is not a storage attribute"},
        {X(TO_B ",'foreignKey':'y'},{'name':'y','type':'string'"),
         "A.x: y has the type string, but the key of B has long"},
        {ONLY("'attributes':[{'name':'k','type':'uuid','identifying':true},{'name':'n','type':"
              "'long'},{'name':'x','kind':'relatedEntity','type':'A','foreignKey':'n'}]"),
         "A.x: n has the type long, but the key of A has uuid"},
        {X(TO_B ",'onDelete':1"), "A.x: \"onDelete\" must be text"},
        {X(TO_B ",'onDelete':'null'"), "A.x: \"onDelete\" must be none, reject or cascade"},
        {X("'kind':'relatedEntities','type':'CSelection'"), "its type \"CSelection\" is not"},
        {X("'kind':'relatedEntities','type':'B','path':'y'"), "its path \"y\" is not a to-one"},
        {X("'kind':'relatedEntities','type':'B','path':'name'"), "its path \"name\" is not"},
        {VIA_B("'kind':'relatedEntities','type':'A','path':'b'"), "that leads back here"},
        {X("'kind':'relatedEntities','type':'B','path':'a','onDelete':'cascade'"),
         "A.x: \"onDelete\" belongs on the to-one side, B.a"},
        {VIA_B("'kind':'alias','path':'b.y'"), "A.x: its path \"b.y\" is not a path to an"},
        {VIA_B("'kind':'alias','path':'b.name.y'"), "its path \"b.name.y\" is not a path to an"},
    };
    check_mistakes(*state, cases, COUNT(cases));
}

static void test_mistakes_in_indexes(void **state)
{
    static const struct mistake cases[] = {
        {A("'indexes':{},", ""), "A: \"indexes\" must be an array of at most 256 indexes"},
        {A("'indexes':['ID'],", ""), "A: an index is an array of 1 to 8 attribute names"},
        {A("'indexes':[[]],", ""), "an index is an array of 1 to 8"},
        {A("'indexes':[[1,2,3,4,5,6,7,8,9]],", ""), "an index is an array of 1 to 8"},
        {A("'indexes':[['y']],", ""), "A: \"y\" is not an attribute that can be indexed"},
        {A("'indexes':[['x']],", ",{'name':'x','type':'blob'}"), "\"x\" is not an attribute that"},
        {A("'indexes':[['ID','ID']],", ""), "A: an index names \"ID\" twice"},
    };
    check_mistakes(*state, cases, COUNT(cases));
}

static const struct model *parse(struct task *task, const char *text, struct buf *warnings)
{
    const struct model *model = model_parse(task, unit_json(task, text), warnings);
    if (!model)
        fail_test("%s: %s", text, task->error->items[0].message);
    return model;
}

static const struct attribute *x_of(const struct model *model)
{
    return dataclass_attribute(model->dataclasses, BYTES("x"));
}

#define NO_ALIAS                                                                                   \
    "A.x: left out, since an alias must lead through at most 7 to-one relations to a stored "      \
    "value other than a picture or BLOB\n"

static void test_what_is_ignored_is_told_once(void **state)
{
    static const struct {
        const char *text, *warnings;
        bool has_x;
    } cases[] = {
        {LONG("'unique':null,'maxLength':null,'kind':null"), "", true},
        {"{'dataClasses':[" KEYED("A", "'a':1,", ",{'name':'x','type':'long','b':1}") "],'c':1}",
         "the unknown key \"c\" is ignored\nA: the unknown key \"a\" is ignored\n"
         "A.x: the unknown key \"b\" is ignored\n",
         true},
        {X("'type':'blob','indexed':true"), "A.x: the type blob cannot be indexed\n", true},
        {X("'type':'object','indexed':true"), "", true},
        {X("'type':'string','keywordIndexed':true"), "", true},
        {X("'type':'image','keywordIndexed':true"),
         "A.x: the type image cannot have a keyword index\n", true},
        {X("'kind':'calculated'"), "A.x: left out, since calculated attributes need code\n", false},
        {A("'dataURI':'',", ",{'name':'__x'}"),
         "A.__x: left out, since names that start with __ are the protocol's\n", false},
        {SERVED("'kind':'relatedEntity','type':'C'"),
         "A.x: left out, since its type \"C\" is not a dataclass\n", false},
        {SERVED("'kind':'relatedEntities','type':'B','path':'y'"),
         "A.x: left out, since its path \"y\" is not a to-one relation that leads back here\n",
         false},
        {VIA_B("'kind':'alias','path':'b'"), NO_ALIAS, false},
        {VIA_B("'kind':'alias','path':'b.photo'"), NO_ALIAS, false},
        {VIA_B("'kind':'alias','path':'b.extra.y'"), NO_ALIAS, false},
        {VIA_B("'kind':'alias','path':'b.a.b.a.b.a.b.ID'"), "", true},
        {VIA_B("'kind':'alias','path':'b.a.b.a.b.a.b.a.ID'"), NO_ALIAS, false},
        {ONLY("'attributes':[{'name':'ID','type':'long','identifying':true,'exposed':false},"
              "{'name':'x','kind':'alias','path':'x'}]"),
         "A.ID: a key cannot be hidden, since it is sent as __KEY\n" NO_ALIAS, false},
        {ONLY("'exposed':false,'attributes':[{'name':'x','type':'uuid','identifying':true,"
              "'scope':'private'}]"),
         "", true},
    };
    struct task *task = *state;
    for (size_t i = 0; i < COUNT(cases); i++) {
        struct buf warnings = buf_make(task);
        assert_int_equal(x_of(parse(task, cases[i].text, &warnings)) != NULL, cases[i].has_x);
        assert_bytes(buf_bytes(&warnings), cases[i].warnings);
        assert_int_equal(x_of(parse(task, cases[i].text, NULL)) != NULL, cases[i].has_x);
    }
}

static void test_names_of_a_collection(void **state)
{
    static const char *const names[] = {"Bees", "BSelection", "BCollection", "B"};
    for (size_t i = 0; i < COUNT(names); i++) {
        const char *text =
            task_format(*state, X("'kind':'relatedEntities','type':'%s','path':'a'"), names[i]);
        const struct attribute *x = x_of(parse(*state, text, NULL));
        assert_string_equal(x->target->name, "B");
        assert_ptr_equal(x->inverse->inverse, x);
    }
}

static void test_foreign_keys(void **state)
{
    const struct attribute *x =
        x_of(parse(*state, X(TO_B ",'foreignKey':'y'},{'name':'y','type':'word'"), NULL));
    assert_int_equal(x->foreign_key->type, TYPE_WORD);
    assert_non_null(attribute_index(x->foreign_key));

    x = x_of(parse(*state, X(TO_B ",'foreignKey':'x','unique':true"), NULL));
    assert_true(x->foreign_key->implicit && attribute_index(x->foreign_key)->unique);
    assert_int_equal(x->foreign_key->type, TYPE_LONG);
}

static void test_listed_indexes_follow_the_others_and_are_stored_by_name(void **state)
{
    const struct model *model = parse(*state,
                                      A("'indexes':[['x','b'],['x'],['ID','x']],",
                                        ",{'name':'x','type':'long'},{'name':'b'," TO_B "}"),
                                      NULL);
    struct buf indexes = buf_make(*state), stored = buf_make(*state);
    EACH_INDEX (index, model->dataclasses)
        for (size_t i = 0; i < index->width; i++)
            buf_printf(&indexes, "%s%s", i ? "+" : " ", index->attributes[i]->name);
    assert_bytes(buf_bytes(&indexes), " ID x b x+b ID+x");

    catalog_write_model(&stored, model);
    assert_non_null(strstr(task_copy(*state, buf_bytes(&stored)),
                           "\"indexes\":[[\"x\",\"b\"],[\"ID\",\"x\"]]"));
}

static void test_limits(void **state)
{
    struct task *task = *state;
    const struct mistake cases[] = {
        {task_format(task, MODEL("%s0"), unit_repeat(task, "0,", 65535)),
         "more than 65535 dataclasses"},
        {task_format(task, A("", "%s"), unit_repeat(task, ",0", 4096)),
         "more than 4096 attributes"},
        {task_format(task, A("'indexes':[%s0],", ""), unit_repeat(task, "0,", 256)), "at most 256"},
        {task_format(task, MODEL("{'name':'%s'}"), unit_repeat(task, "n", 256)),
         "of 1 to 255 bytes"},
    };
    check_mistakes(task, cases, COUNT(cases));
    parse(task, task_format(task, MODEL(KEYED("%s", "", "")), unit_repeat(task, "n", 255)), NULL);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TASK_TEST(test_mistakes_in_dataclasses),
        TASK_TEST(test_mistakes_in_attributes),
        TASK_TEST(test_mistakes_in_keys),
        TASK_TEST(test_mistakes_in_relations),
        TASK_TEST(test_mistakes_in_indexes),
        TASK_TEST(test_what_is_ignored_is_told_once),
        TASK_TEST(test_names_of_a_collection),
        TASK_TEST(test_foreign_keys),
        TASK_TEST(test_listed_indexes_follow_the_others_and_are_stored_by_name),
        TASK_TEST(test_limits),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
