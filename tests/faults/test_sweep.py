"""Fails each piece of memory, each call of LMDB and each call on a file in turn, in requests and in
commands. sweep/main.c does that and judges the outcomes; fuzz/support/sample.h tells the data."""

import json
import re
import tempfile
from collections import Counter

import pytest

from faults.control import SEED, sized
from harness import BUILD, dataclass, model
from harness.office import basic, roles, rule, to_many, to_one

HOLES, SORTED, SOME, UPLOAD = (f"{digits * 6}4{digits[1]}{digits * 9}"
                               for digits in ("A0", "A1", "A2", "A3"))
SET, NEW_SET = "/rest/Employee/$entityset/", "$method=entityset&$top=1"
BASIC = f"HTTP_AUTHORIZATION={basic('ada', 'secret')['Authorization']}"
LONG_IDLE, EXPIRED = "wait 70", "wait 7000000"


class Case:
    """Steps that lead up to a last one, which gives `status`. `leeway` has a pattern for the
    message of each kind of deviation that is allowed."""

    def __init__(self, *steps, status=None, leeway=None):
        self.steps, self.statuses = steps, [status] if status else [0, 200]
        self.leeway = leeway or {}

    def allows(self, deviation):
        pattern = self.leeway.get(deviation["kind"])
        return pattern is not None and re.search(pattern, deviation["errors"])


# A commit to sets/ that the rest does not depend on, or that comes before the rest. It must verify.
OWN_COMMIT = {"other sets": ""}
# What is done stays done, though something fails after it.
AFTER_COMMIT = {"done, but failed": "Cannot sync"}
# What cannot be taken back is told of.
LEFT_BEHIND = {"other files": r"is now partly in|is kept as|Cannot rename \S+unfinished"}


def get(url, *headers):
    return "\n".join([f"GET /rest/{url.removeprefix('/rest/').replace(' ', '%20')}", *headers])


def post(url, body="", *headers):
    text = body if isinstance(body, str) else json.dumps(body)
    return "\n".join([f"POST /rest/{url.removeprefix('/rest/')}", *headers, "", text])


def find(condition, options="", name="Employee"):
    return get(f"{name}?$top=2&$filter={condition}{options}")


QUERIES = [
    get("Employee?$top=2&$expand=employer,tag"), get("Company[2]?$expand=employees"),
    get("Employee(7,14)?$asArray=true", "dialect=wakanda"), get('Company:name("Eole")'),
    get("Tag[red]"), get("Company?$attributes=code,employees.name", "as=user"),
    get("Employee[7]/photo?$binary=true"), get("Employee?$top=2&$format=looker"),
    find("name='van dy@' or salary>0 or born<1970-01-01", "&$queryPlan=true&$queryPath=true"),
    find("nick>a and big<1", "&$orderby=name,seen desc"), find("nick=zoe except name=@o@"),
    find("employerID=2 and salary>=0", "&$orderby=salary desc"), find("name%25van or nick!=''"),
    find("not(age<5 or active=true) and name>='Van Dyck' order by nick desc"),
    find("nick in :1 or :2>:3 or big in [0,1]", '&$params=[["zoe","a\\"b"],"born","9!3!1970"]'),
    find("extra.langs[a].code=nl and extra.langs[a].level>3 or extra[]=a or extra.level=3"),
    find("employer.name=eole or employerName=null", "&$orderby=employer.name,extra.level desc"),
    find("ID=7 and employer.employees.age>1"), find("nick='Van Dyck' and name=zo@ and age>0"),
    find("employees.age>3 and employees{2}.salary<0 and not employees.tag.name=red", "", "Company"),
    find("(employees.age=1 or name=zed) and (employees.active=false or ID>2)", "", "Company"),
    find("ID=2 and employees.name=zoe", "", "Company"), get("Employee?$orderby=nick&$top=2"),
    get("Employee?$orderby=name&$top=2"), get("Employee?$orderby=age desc,salary&$skip=60"),
    get("Employee/name,salary,big,born,pause,extra.level?$compute=$all"),
    get("Employee/salary?$compute=sum&$filter=age>2"), get("Employee/nick?$distinct=true"),
    get("Employee/extra.langs[].code?$distinct=true"),
    get("$catalog/$all"), get("$openapi"), get("$info", "as=key"), get("$health"),
    get("$changes?$since=0"), get("$changes?$since=0", "HTTP_ACCEPT=text/event-stream"),
    find("employees=null", "", "Company"), find("employer!=null or employerID=1"),
    get("Employee?$top=1&$filter='age=1' or 'age=2'"), Case(get("Employee[1]"), status=404),
    Case(find("name="), status=500), Case(find("nothing=1"), status=500)]

SETS = [
    get(f"Employee?{NEW_SET}"), get(f"Employee?$orderby=name&{NEW_SET}", "as=user"),
    get("Company[2]/employees?$expand=employees&$method=subentityset&$subOrderby=age&$top=1"),
    get(f"{SET}{HOLES}?$skip=5&$top=3"), get(f"{SET}{SORTED}?$skip=40"),
    *(get(f"{SET}{each}?{options}") for each in (HOLES, SORTED) for options in (
        f"$clean=true&{NEW_SET}", "$filter=age>2&$top=1", "$orderby=age&$top=1",
        f"$logicOperator=OR&$otherCollection={SOME}&{NEW_SET}")),
    get(f"{SET}{SORTED}?$logicOperator=INTERSECT&$otherCollection={SOME}"),
    get(f"Employee/age/$entityset/{SORTED}?$compute=max"),
    get(f"{SET}{'0' * 31}1?$savedfilter=age=1&$savedorderby=name&$top=1"),
    get(f"{SET}{HOLES}?$method=release"), post("$entityset/$release", [SOME, SORTED]),
    Case(LONG_IDLE, get(f"{SET}{SOME}?$top=1"), leeway=OWN_COMMIT),
    Case(EXPIRED, get(f"Employee?{NEW_SET}")), Case(EXPIRED, "tidy", leeway=OWN_COMMIT),
    Case(post("Employee[14]?$method=delete", "", "as=user"), "tidy")]

WRITES = [
    post("Employee", {"name": "Zoë\n" * 19, "nick": "é", "extra": {"a": [1]}, "born": "9!3!2021",
                      "employer": {"__KEY": 2}, "tag": "a/b", "salary": "1.5"}),
    post("Employee?$atomic=true", [{"__KEY": 7, "nick": "a", "photo": None}, {"ID": 900}]),
    post("Employee", [{"__KEY": 21, "photo": {"ID": UPLOAD}, "file": {"ID": UPLOAD}}, {}]),
    post("Employee?$attributes=ID&$atomic=true", [{}] * 561), post("Company", {"name": "Néw"}),
    post("Tag?$method=validate", {"name": "blue"}),
    Case(post("Company", {"name": "acme"}), status=500),
    post("$upload?$rawPict=true", "<svg/>", "CONTENT_TYPE=image/svg+xml"),
    Case(post("Employee[7]/file", "other bytes"), leeway=OWN_COMMIT),
    post("Employee[7]?$method=delete"),
    post("Company[2]?$method=delete"), post("Employee?$method=delete&$filter=age=2"),
    post(f"{SET}{SOME}?$method=delete&$atomic=true", "", "as=user"),
    Case(post("Tag?$method=delete"), status=500)]

LOGINS = [
    post("$directory/login", ["ada", "secret"]),
    Case(get("Tag", BASIC.replace("Y", "Z")), status=401),
    Case(get("$directory/currentUser", BASIC), leeway={"another answer": "no error"}),  # no cookie
    Case(LONG_IDLE, get("Tag", "as=user"), leeway=OWN_COMMIT), get("Employee[14]?$lock=true"),
    *(Case(step, leeway=OWN_COMMIT) for step in (
        get("$directory/logout", "as=user"), get("Employee[21]?$lock=true"),
        get("Employee[14]?$lock=false", "as=user")))]

CODE = {
    "code/datastore.lua": """
        return { functions = {
          authentify = function(name)
            session:setPrivileges({ userName = name, roles = { "officer" } })
            session.storage.tags = ds.Tag:all()
          end,
          remember = function(value) session.storage.last = value end,
        } }""",
    "code/singletons/Desk.lua": """
        return { functions = { report = { onHTTPGet = true, run = function(age)
          local some = ds.Employee:query("age > :1", age):orderBy("name desc")
          local others = (ds.Employee:all() - some) | some:slice(2, 3):add(some[1])
          return { some:sum("age"), some:distinct("nick"), #others:clean(), some.employer.name,
                   some:last():toObject(), others:slice(1, 2):toCollection("name,employer.name"),
                   json.decode(json.encode({ a = 1 })), { some:first(), ds.Tag:all() } }
        end } } }""",
    "code/Company.lua": """
        return {
          restrict = function() return ds.Company:query("ID != 1 and employees != null") end,
          attributes = { eldest = { type = "Employee", get = function(company)
            return company.employees:orderBy("age desc"):first()
          end } },
        }""",
    "code/Employee.lua": """
        local function note(text) ds.Tag:fromCollection({ { name = text } }) end
        return {
          restrict = function() return ds.Employee:query("ID < 100 and age != 2") end,
          attributes = {
            shout = { type = "string", get = function(e) return e.name and e.name .. "!" end },
            years = {
              type = "long",
              get = function(e) return e.age end,
              set = function(e, value) e.age = value end,
              query = function(event)
                return { query = "age " .. event.operator .. " :1", parameters = { event.value } }
              end,
              orderBy = function(event) return "age " .. event.operator end,
            },
          },
          functions = {
            hire = function(employee) return employee:save().success and employee end,
            card = function() return message({ status = 200, body = ds.Employee:get(7).photo }) end,
            stubborn = function() return { (pcall(note, "a")), (pcall(note, "b")) } end,
          },
          selection = { dismiss = function(employees) return #employees:drop() end },
          entity = { rename = function(e, nick)
            e.nick, e.extra = nick, { was = e.nick }
            return e:save()
          end },
          events = {
            constructor = function(e) e.age = 5 end,
            age = { touched = function(e) e.pause = 1000 end },
            validateSave = function(e)
              note("seen " .. tostring(e.nick))
              if e.nick == "no" then return { errCode = 12, message = "Refused" } end
            end,
            afterSave = function(e) note("saved " .. tostring(e.ID)) end,
            dropping = function(e) note("going " .. e.ID) end,
            afterDrop = function(e) note("gone " .. e.ID) end,
          },
        }"""}


def coded(step, **options):
    return Case("code FILES", step, **options)


CALLS = [
    *map(coded, (
        get("$singleton/Desk/report?$params=[3]"), post("Employee/card"), get("$changes?$since=0"),
        get("Company?$attributes=eldest.name,employees.shout"), get(f"{SET}{SORTED}?$top=9"),
        find("shout='zoe!' or years>4 and employer.name=eole", "&$orderby=years desc,shout"),
        get("Employee/shout,years?$compute=$all"), get("Employee/shout?$distinct=true"),
        get(f"{SET}{HOLES}?$logicOperator=OR&$otherCollection={SOME}&{NEW_SET}"),
        post("Employee/hire", [{"__DATACLASS": "Employee", "__ENTITY": True, "years": 7}]),
        post("Employee[7]/rename", ["é"]), post("Employee[7]/rename", ["no"]),
        post("Employee/stubborn"), post("Employee?$atomic=true", [{"__KEY": 7, "years": 3}, {}]),
        post(f"Employee/dismiss/$entityset/{SORTED}", "", "as=user"),
        post("Company[2]?$method=delete", "", "as=user"),
        post("$catalog/remember", [{"a": [1]}], "as=user"))),
    coded(post("Employee", {"nick": "no"}), status=500),
    coded(post("$catalog/authentify", ["eve"]), leeway=OWN_COMMIT)]  # counted as a failed login

SHOP = model(
    dataclass("Shelf", key="code", code="string", items=to_many("Item", "shelf")),
    dataclass("Item", indexes=[["shelf", "price"]], name={"type": "string", "maxLength": 9},
              price={"type": "number", "indexed": True}, photo="image", count="long",
              shelf=to_one("Shelf"), place={"kind": "alias", "path": "shelf.code"}))
OTHER_SHOP = model(
    dataclass("Note"), dataclass("Shelf", key="code", code="string"),
    {**dataclass("Ware", name={"type": "string", "maxLength": 2, "unique": True}, price="long",
                 amount={"type": "object", "renamedFrom": "count"}, shelfCode="string",
                 serial={"type": "uuid", "autogenerate": True}, shelf=to_one("Shelf", "shelfCode"),
                 number={"type": "long", "autosequence": True}, __GlobalStamp="long64"),
     "renamedFrom": "Item"})
FILES = {
    "shop.json": SHOP, "other.json": OTHER_SHOP,
    "tags.json": model(dataclass("Tag", key="name", name="string")),
    "roles.json": roles(rule("Item", read="see"), rule("Item.price", read="secrets")),
    "shop.4DCatalog": '<base name="shop"><table name="Item" id="1"><field name="ID" type="4"/>'
                      '<primary_key field_name="ID"/></table></base>',
    "items.csv": "name;price;count;shelf\nZoë;1,5;3;a\n\"b\"\"\";2;;\n",
    "staff.json": [{"ID": 7, "nick": "é", "extra": {"a": [1]}}, {"name": "New", "employer": 1}],
    "staff.csv": "name,born,salary\nAda,2021-03-09,1.5\n" + ",,1\n" * 560, **CODE}


def command(*lines, leeway=None):
    return Case(*(f"entityctl {line}" for line in lines), leeway=leeway)


INIT, SNAPSHOT = "init out/shop --model FILES/shop.json", "snapshot db out/copy"
COMMANDS = [
    *map(command, (
        "model db", "reindex db", "verify db", "stats db", "sets db", f"sets db {SORTED}",
        "export db Company", f"export db Employee --set {SORTED} --format csv",
        "migrate db --model FILES/tags.json --force", "user add db ben --role admin",
        "user list db")),
    command(INIT, "import out/shop Item FILES/items.csv",
            "migrate out/shop --model FILES/other.json --force"),
    Case(post("Company[2]?$method=delete"), "entityctl prune db --days 0"),
    *map(command, ("import db Employee FILES/staff.json --update",
                   "import db Employee FILES/staff.csv", "key add db robot --role admin")),
    *(command(line, leeway={"other sets": "stay until they time out"}) for line in (
        "user passwd db ada", "user remove db ada", "key remove db job")),
    *(command(*lines, leeway=LEFT_BEHIND | AFTER_COMMIT) for lines in (
        [INIT], ["init out/shop --model FILES/shop.4DCatalog"],
        ["init out/shop --from FILES/items.csv"], [SNAPSHOT, "restore out/copy out/db"],
        [SNAPSHOT], [SNAPSHOT, INIT, "restore out/copy out/shop --force"]))]

# The number is how many calls of each case the short form fails.
GROUPS = {"queries": (QUERIES, 20), "sets": (SETS, 20), "writes": (WRITES, 20),
          "logins": (LOGINS, 20), "code": (CALLS, 12), "commands": (COMMANDS, 6)}


@pytest.mark.soak
@pytest.mark.parametrize("group", GROUPS)
def test_it_is_done_or_refused_whichever_call_fails(sandbox, report, group):
    for name, content in FILES.items():
        text = content if isinstance(content, str) else json.dumps(content)
        (sandbox.folder / name).parent.mkdir(parents=True, exist_ok=True)
        (sandbox.folder / name).write_text(text, encoding="utf-8")
    cases, most = GROUPS[group]
    cases = [case if isinstance(case, Case) else Case(case) for case in cases]
    arguments = ["\n--\n".join(case.steps).replace("FILES", str(sandbox.folder)) for case in cases]
    with tempfile.TemporaryDirectory(dir="/dev/shm") as scratch:
        output = sandbox.run(BUILD / "faults/sweep", SEED, sized(most, 1000), *arguments,
                             env={"TMPDIR": scratch}, timeout=3600).stdout

    total = Counter()
    for case, result in zip(cases, map(json.loads, output.splitlines()), strict=True):
        assert result["status"] in case.statuses and result["refusals"], case.steps
        assert [each for each in result["deviations"] if not case.allows(each)] == [], case.steps
        total.update(cases=1, trials=result["trials"], refused=result["refusals"])
        total.update(each["kind"] for each in result["deviations"])
    report(f"Failed calls in {group}: {dict(total)}")
