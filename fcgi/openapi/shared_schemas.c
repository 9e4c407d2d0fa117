/* The schemas of the protocol itself, which are the same for every model. */
#include "core/value/encode.h"
#include "fcgi/openapi/schemas.h"

/* clang-format off */
#define TEXT "{'type':'string'}"
#define FLAG "{'type':'boolean'}"
#define INTEGER "{'type':'integer'}"
#define INSTANT "{'type':'string','format':'date-time'}"
#define OPEN "{'type':'object','additionalProperties':true}"
#define LIST(item) "{'type':'array','items':" item "}"
#define OBJECT(required, members) \
    "{'type':'object','required':[" required "],'properties':{" members "}}"
#define OPEN_OBJECT(required, members) \
    "{'type':'object','additionalProperties':true,'required':[" required "],'properties':{" \
    members "}}"
#define NAMED OPEN_OBJECT("'name'", "'name':" TEXT)
#define CODE_MEMBERS "'methods':" LIST(NAMED) ",'singletons':" LIST(NAMED)

struct named_schema {
    const char *name, *schema;
};

static const struct named_schema shared[] = {
    {"Id", "{'type':'string','pattern':'^[0-9A-Fa-f]{32}$'}"},
    {"Texts", LIST(TEXT)},
    {"Ok", OBJECT("'ok'", "'ok':{'const':true}")},
    {"Result", OBJECT("'result'", "'result':" FLAG)},
    {"Errors", LIST(OBJECT("'message','componentSignature','errCode'",
        "'message':" TEXT ",'componentSignature':" TEXT ",'errCode':" INTEGER ","
        "'extraDescription':{}"))},
    {"Error", OBJECT("'__ERROR'", "'__ERROR':<rest.Errors>")},
    {"Status", OBJECT("",
        "'success':" FLAG ",'status':" INTEGER ",'statusText':" TEXT ",'lockKind':" INTEGER ","
        "'lockKindText':" TEXT ",'lockInfo':" OBJECT("",
            "'host':" TEXT ",'IPAddr':" TEXT ",'recordNumber':" INTEGER ",'userAgent':" TEXT))},
    {"Refusal", OBJECT("'__ERROR'", "'__STATUS':<rest.Status>,'__ERROR':<rest.Errors>")},
    {"Invalid", OBJECT("'__ENTITIES'", "'__ENTITIES':" LIST(OBJECT("", "'__ERROR':<rest.Errors>")))},
    {"Lock", OBJECT("'result','__STATUS'", "'result':" FLAG ",'__STATUS':<rest.Status>")},
    {"Hole",
     "{'description':'What a deleted entity leaves in an entity set','type':'object',"
     "'required':['__STAMP'],'properties':{'__STAMP':{'const':0}},'additionalProperties':false}"},
    {"Link", OBJECT("'__deferred'",
        "'__deferred':" OBJECT("'uri'", "'uri':" TEXT ",'__KEY':" TEXT ",'image':" FLAG))},
    {"Key", "{'type':['string','integer']}"},
    {"Upload", OBJECT("'ID'", "'ID':<rest.Id>")},
    {"Page", OBJECT("'__GlobalStamp','__COUNT','__FIRST','__SENT'",
        "'__ENTITYSET':" TEXT ",'__queryPath':" OPEN ",'__queryPlan':" OPEN ","
        "'__DATACLASS':" TEXT ",'__entityModel':" TEXT ",'__GlobalStamp':" INTEGER ","
        "'__COUNT':" INTEGER ",'__FIRST':" INTEGER ",'__SENT':" INTEGER)},
    {"Array", "{'description':'The answer to $asArray or $distinct','type':'array','items':{}}"},
    {"Scalar", "{'type':['number','string','null']}"},
    {"Computed",
     "{'description':'The answer to $compute','anyOf':[<rest.Scalar>,"
     "{'type':'object','minProperties':1,'additionalProperties':" OBJECT("'count'",
        "'count':" INTEGER ",'sum':<rest.Scalar>,'average':<rest.Scalar>,"
        "'min':<rest.Scalar>,'max':<rest.Scalar>") "}]}"},
    {"Looker", OBJECT("'__COUNT','__FIRST','schema','rows','filtersApplied'",
        "'__COUNT':" INTEGER ",'__FIRST':" INTEGER ",'filtersApplied':" FLAG ","
        "'schema':" LIST(OBJECT("'name','dataType','semantics'",
            "'name':" TEXT ",'dataType':" TEXT ",'semantics':" OPEN)) ","
        "'rows':" LIST(OBJECT("'values'", "'values':" LIST("<rest.Scalar>"))))},
    {"Catalog", OBJECT("'dataClasses'", "'__UNIQID':<rest.Id>,"
        "'dataClasses':" LIST(OBJECT("'name','uri','dataURI'",
        "'name':" TEXT ",'uri':" TEXT ",'dataURI':" TEXT)) "," CODE_MEMBERS)},
    {"Model", OBJECT("'dataClasses'", "'__UNIQID':<rest.Id>,"
        "'dataClasses':" LIST(OPEN_OBJECT("'name','attributes','key'",
        "'name':" TEXT ",'key':" LIST(OBJECT("'name'", "'name':" TEXT)) ","
        "'attributes':" LIST(OPEN_OBJECT("'name','kind','type'",
            "'name':" TEXT ",'kind':" TEXT ",'type':" TEXT)))) "," CODE_MEMBERS)},
    {"Credentials", LIST(OBJECT("'name','password'",
        "'name':" TEXT ",'password':{'type':'string','format':'password'}"))},
    {"User", OBJECT("'result'", "'result':{'anyOf':[{'type':'null'}," OBJECT("'userName'",
        "'userName':" TEXT ",'fullName':" TEXT ",'ID':<rest.Id>") "]}")},
    {"Info", OPEN_OBJECT("'entitySetCount'", "'entitySetCount':" INTEGER ",'entitySet':" LIST(
        OBJECT("'id','dataClass','selectionSize','sorted','refreshed','expires'",
            "'id':<rest.Id>,'dataClass':" TEXT ",'selectionSize':" INTEGER ",'sorted':" FLAG ","
            "'refreshed':" INSTANT ",'expires':" INSTANT)))},
};

/* What only functions take and give. */
static const struct named_schema of_calls[] = {
    {"EntityArgument", OPEN_OBJECT("'__DATACLASS','__ENTITY'",
        "'__DATACLASS':" TEXT ",'__ENTITY':{'const':true}")},
    {"SetArgument", OBJECT("'__ENTITIES','__DATASET'",
        "'__ENTITIES':{'const':true},'__DATASET':<rest.Id>")},
    {"Nothing", OBJECT("'result'", "'result':{'type':'null'}")},
    {"Unsaved",
     "{'description':'An entity that is not stored','type':'object','additionalProperties':true,"
     "'required':['__entityModel'],'not':{'required':['__KEY']},"
     "'properties':{'__entityModel':" TEXT "}}"},
};

static const struct named_schema of_tracking[] = {
    {"Changes", OBJECT("'changes','cursor','more'",
        "'changes':" LIST(OBJECT("'__DATACLASS','__KEY','__GlobalStamp'",
            "'__DATACLASS':" TEXT ",'__KEY':" TEXT ",'__GlobalStamp':" INTEGER ","
            "'entity':" OPEN ",'deleted':{'const':true}")) ","
        "'reload':" LIST(OBJECT("'__DATACLASS','__GlobalStamp'",
            "'__DATACLASS':" TEXT ",'__GlobalStamp':" INTEGER)) ","
        "'cursor':" TEXT ",'more':" FLAG)},
};
/* clang-format on */

static void write_schemas(const struct document *document, const struct named_schema *schemas,
                          size_t count, bool *first)
{
    for (size_t i = 0; i < count; i++) {
        encode_comma(document->out, first);
        buf_printf(document->out, "\"rest.%s\":", schemas[i].name);
        document_put(document, schemas[i].schema);
    }
}

void schemas_write_shared(const struct document *document)
{
    bool first = true;
    write_schemas(document, shared, COUNT(shared), &first);
    if (document->code)
        write_schemas(document, of_calls, COUNT(of_calls), &first);
    if (document->model->deletions)
        write_schemas(document, of_tracking, COUNT(of_tracking), &first);
}
