"""Computed attributes: in answers, filters, sorts and aggregates, and their handlers."""

import pytest

from harness import dataclass, model
from harness.lending import LogTail, call, count, result, write_lock
from harness.office import png, save, to_many, to_one
from harness.trades import keys, stored

MODEL = model(
    dataclass("Team", name="string", people=to_many("Person", "team")),
    dataclass("Person", first="string", last={"type": "string", "indexed": True}, pay="number",
              born={"type": "date", "simpleDate": True}, photo="image", teamID="long",
              team=to_one("Team", "teamID")),
    dataclass("Odd", n="long"), dataclass("Row", n={"type": "long", "indexed": True}))

ROWS = {"Team": [{"name": "Red"}, {"name": "Blue"}, {"name": "Empty"}],
        "Person": [{"first": "Zoë", "last": "Adler", "pay": 30, "born": "1990-05-01", "teamID": 1},
                   {"first": "Ada", "last": "Young", "pay": 10.5, "teamID": 1},
                   {"first": "Ben", "last": "Marsh", "pay": 20, "born": "1985-01-02", "teamID": 2},
                   {"first": "Cyd", "last": "Marsh"}],
        "Odd": [{"n": 1}], "Row": [{"n": n * 7 % 1500} for n in range(1500)]}

CODE = {
    "Team.lua": """
        return { attributes = {
          size = { type = "long", get = function(team) return #team.people end },
          cost = { type = "number", get = function(team) return team.people:sum("yearly") end },
          lead = { type = "Person", get = function(team)
            return team.people:orderBy("pay desc"):first()
          end },
        } }""",
    "Person.lua": """
        local function copy(name, kind)
          return { type = kind, get = function(person) return person[name] end }
        end

        return { attributes = {
          name = {
            type = "string",
            get = function(person) return person.first .. " " .. person.last end,
            set = function(person, value)
              if value == nil then error("A name is needed") end
              person.first, person.last = value:match("(%S+) (%S+)")
            end,
          },
          yearly = { type = "number", get = function(p) return p.pay and p.pay * 12 end },
          rich = { type = "bool", get = function(p) return (p.yearly or 0) > 200 end },
          card = { type = "object", get = function(p)
            return { initial = p.first:sub(1, 1), names = { p.first, p.last } }
          end },
          birthday = copy("born", "simpleDate"),
          portrait = copy("photo", "image"),
          vcard = { type = "blob", get = function(p) return "\\0" .. p.last end },
          club = {
            type = "Team",
            get = function(p) return p.team end,
            set = function(p, team) p.team = team end,
          },
          peers = { type = "PersonSelection", get = function(p)
            return ds.Person:query("last = :1 and ID != :2", p.last, p.ID)
          end },
          pin = { type = "long", exposed = false, get = function(p) return p.ID * 1111 end },
          family = {
            type = "string",
            get = function(p) log("<<get>>"); return p.last end,
            query = function(event)
              log("<<" .. event.operator .. " " .. json.encode(event.value) .. ">>")
              if event.value == "Young" then return nil end
              if event.value == "either" then return "last = Adler or last = Young" end
              if event.value == "broken" then return "colour = red" end
              if event.value == "sorted" then return "last = Adler order by pay" end
              if event.value == "again" then return "family = again" end
              if event.value == "number" then return 7 end
              if event.value == nil then return "last " .. event.operator .. " null" end
              return { query = "last " .. event.operator .. " :1", parameters = { event.value } }
            end,
            orderBy = function(event)
              log("<<" .. event.operator .. " " .. tostring(event.descending) .. ">>")
              if event.descending then return "last desc, first desc" end
            end,
          },
        } }""",
    "Odd.lua": """
        local function odd(kind, get) return { type = kind, get = get } end
        return { attributes = {
          fails = odd("long", function() error("No value today") end),
          empty = odd("array", function() return {} end),
          mistyped = odd("long", function() return "text" end),
          stranger = odd("Team", function() return ds.Person:get(1) end),
          circular = odd("long", function(odd) return odd.circular end),
          seeking = odd("long", function() return #ds.Odd:query("seeking = 1") end),
          writes = odd("bool", function() return ds.Odd:new():save().success end),
          assigns = odd("long", function(odd) odd.n = 5; return odd.n end),
          remembers = odd("long", function() session.storage.x = 1; return 1 end),
        } }""",
    "Row.lua": """
        return { attributes = {
          twin = { type = "long", get = function(row) return row.n end },
          label = { type = "string", get = function(row) return ("%04d"):format(row.n) end },
        } }""",
    "datastore.lua": """
        return { functions = {
          read = function()
            local people = ds.Person:all()
            return { people[1].pin, people[1].club.lead.name, people[3].peers.name, people.yearly,
                     people:query("pin > 3000").ID, people:orderBy("name").ID,
                     people:max("name"), people.club.name, people[2]:toObject("name") }
          end,
          draft = function()
            local person = ds.Person:get(1)
            local before = person.name
            person.name = "Dee Okafor"
            person.pay = 1
            return { before, person.name, person.last, person.yearly }
          end,
          assignWithoutSetter = function() ds.Person:get(1).yearly = 1 end,
          queryAfterSave = function()
            local before = #ds.Person:query("yearly > 1000")
            ds.Person:fromCollection { { name = "Eve Stone", pay = 100 } }
            return { before, #ds.Person:query("yearly > 1000") }
          end,
          writeThenGet = function() ds.Odd:new():save(); return ds.Odd:get(1).writes end,
        } }""",
}


@pytest.fixture(scope="module")
def server(serve_module):
    return serve_module(MODEL, ROWS, code=CODE)


@pytest.fixture
def person(server):
    """One more, who is gone after the test."""
    yield save(server, "Person", {"name": "Dee Okafor", "pay": 1, "teamID": 2}).ok()
    server.post("/rest/Person", method="delete", filter="ID > 4").ok()


def test_an_answer_has_the_exposed_ones(server):
    with write_lock(server.db):
        zoe, cyd = (server.get(f"/rest/Person({key})").ok() for key in (1, 4))
    names = "name", "yearly", "rich", "card", "birthday"
    assert [zoe[name] for name in names] == [
        "Zoë Adler", 360, True, {"initial": "Z", "names": ["Zoë", "Adler"]}, "!!1990-05-01!!"]
    assert [cyd[name] for name in ("yearly", "rich", "birthday", "club", "portrait")] == [
        None, False, None, None, None]
    assert zoe["club"] == zoe["team"] and "pin" not in zoe


@pytest.mark.parametrize("options, error", [
    ({"attributes": "pin"}, (404, 1500, 1804)), ({"filter": "pin = 1111"}, (500, 1500)),
    ({"orderby": "pin"}, (404, 1500, 1810))])
def test_one_that_is_not_exposed_does_not_exist(server, options, error):
    assert server.get("/rest/Person", **options).error == error


def test_they_appear_in_every_shape(server):
    names = ["Zoë Adler", "Ada Young", "Ben Marsh", "Cyd Marsh"]
    for url in "/rest/Person", "/rest/Person/name", stored(server, "Person"):
        assert server.get(url).column("name") == names
    assert server.get("/rest/Person/name,birthday,club", asArray=True, noKey=True, top=1).ok() == [
        {"name": "Zoë Adler", "birthday": "!!1990-05-01!!", "club": {"__KEY": 1}}]
    assert [each["name"] for each in server.get("/rest/Person", asArray=True).ok()] == names
    assert server.get("/rest/Person/name,yearly", format="looker", top=1).ok()["rows"] == [
        {"values": ["Zoë Adler", 360]}]
    team = server.get("/rest/Team(1)", expand="people").ok()
    assert (team["cost"], [each["name"] for each in team["people"]["__ENTITIES"]]) == (
        486, names[:2])
    assert server.get("/rest/Person(3)", attributes="team.size").ok()["team"]["size"] == 1
    assert server.get("/rest/Person:name(Ben%20Marsh)").ok()["ID"] == 3


def test_a_getter_runs_only_when_its_value_is_needed(server):
    log = LogTail(server)
    server.get("/rest/Person/name", filter="pay > 1", orderby="first").ok()
    server.get("/rest/Person", top=0, method="entityset").ok()
    assert log.marks() == []
    server.get("/rest/Person", top=2).ok()
    assert log.marks() == ["get"] * 2


def test_entities_and_selections_are_expanded_like_relations(server):
    leads = server.get("/rest/Team", expand="lead").column("lead")
    assert [lead and lead["name"] for lead in leads] == ["Zoë Adler", "Ben Marsh", None]
    ben = server.get("/rest/Person(3)", attributes="club.lead.name,peers.first").ok()
    assert ben["club"]["lead"]["name"] == "Ben Marsh"
    assert [each["first"] for each in ben["peers"]["__ENTITIES"]] == ["Cyd"]
    link = server.get("/rest/Person(3)").ok()["peers"]["__deferred"]["uri"]
    assert server.get(link).ok()["peers"]["__COUNT"] == 1
    assert keys(server.get(server.get(link, method="subentityset").ok()["__ENTITYSET"])) == "4"


def test_pictures_and_blobs_are_downloaded(server, person):
    url = f"/rest/Person({person['ID']})"
    server.post(url + "/photo", png(7)).ok()
    links = server.get(url).ok()
    portrait, vcard = (server.get(links[name]["__deferred"]["uri"])
                       for name in ("portrait", "vcard"))
    assert (portrait.body, portrait.headers["Content-Type"]) == (png(7), "image/png")
    assert (vcard.body, vcard.headers["Content-Type"]) == (b"\0Okafor", "application/octet-stream")
    part = server.get(links["vcard"]["__deferred"]["uri"], headers={"Range": "bytes=1-2"})
    assert (part.status, part.body) == (206, b"Ok")
    assert server.post(url + "/portrait", png(8)).error == (400, 1813)
    assert save(server, "Person", links).ok()["__STAMP"] == links["__STAMP"]


@pytest.mark.parametrize("name, text, found", [
    ("Person", "name = 'zoe adler'", "1"), ("Person", "name = @marsh", "3 4"),
    ("Person", "name begin a", "2"), ("Person", "name % young", "2"),
    ("Person", 'name in ["Ben@", "Cyd Marsh"]', "3 4"), ("Person", "name === 'Ben@'", ""),
    ("Person", "yearly >= 126 and yearly < 360", "2 3"), ("Person", "yearly != 360", "2 3"),
    ("Person", "not yearly = 360", "2 3 4"), ("Person", "yearly = null", "4"),
    ("Person", "rich = true and last = Marsh", "3"), ("Person", "rich = true or ID = 4", "1 3 4"),
    ("Person", "birthday < 1989-01-01", "3"), ("Person", "card.initial = b", "3"),
    ("Person", "card.names[] = Marsh", "3 4"), ("Person", "team.size = 2", "1 2"),
    ("Person", "team.size = null", "4"), ("Person", "club.name = Blue", "3"),
    ("Person", "club = null", "4"), ("Person", "peers.first = Cyd", "3"),
    ("Person", "peers = null", "1 2"), ("Person", "club.lead.yearly = 360", "1 2"),
    ("Team", "people.name = Ada@", "1"), ("Team", "people.rich = true and people.first = Ada", ""),
    ("Team", "people.rich = true and people{2}.first = Ada", "1"),
    ("Team", "not people.rich = false", "2 3"), ("Team", "cost > 300", "1"),
])
def test_filters(server, name, text, found):
    assert keys(server.get(f"/rest/{name}", filter=text)) == found


@pytest.mark.parametrize("order, found", [
    ("name", "2 3 4 1"), ("yearly", "4 2 3 1"), ("yearly desc", "1 3 2 4"),
    ("rich desc, first", "3 1 2 4"), ("last, name desc", "1 4 3 2"), ("birthday", "2 4 3 1"),
    ("team.size, ID desc", "4 3 2 1"), ("club.name", "4 3 1 2"), ("card.initial desc", "1 4 3 2"),
])
def test_sorts(server, order, found):
    assert keys(server.get("/rest/Person", orderby=order)) == found


def test_aggregates(server):
    assert server.get("/rest/Person/yearly", compute="$all").ok() == {
        "yearly": {"count": 3, "sum": 726, "average": 242, "min": 126, "max": 360}}
    assert server.get("/rest/Person/name", compute="min", filter="rich = true").ok() == "Ben Marsh"
    assert server.get("/rest/Person/team.size", compute="sum").ok() == 5
    assert server.get("/rest/Person/family", distinct=True).ok() == ["Adler", "Marsh", "Young"]
    assert server.get("/rest/Person/club.name", distinct=True).ok() == ["Blue", "Red"]


def test_holes_are_not_computed(server, person):
    uri = stored(server, "Person", filter="team.name = Blue")
    server.post("/rest/Person", method="delete", filter="name = 'Dee Okafor'").ok()
    assert keys(server.get(uri, orderby="name")) == "- 3"
    assert keys(server.get(uri, filter="yearly = null or yearly > 0")) == "3"
    assert server.get(uri + "/yearly", compute="sum").ok() == 240


@pytest.mark.parametrize("computed, plain", [
    ("?$filter=twin>700&$top=-1", None), ("?$orderby=twin%20desc&$skip=3&$top=5", None),
    ("?$filter=twin<900%20and%20n>20&$orderby=twin&$top=-1", None),
    ("?$orderby=label&$top=-1", "?$orderby=n&$top=-1"),
    ("?$filter=label=14@&$top=-1", "?$filter=n>=1400&$top=-1"),
    ("/twin?$compute=sum", None), ("/twin?$distinct=true", None)])
def test_many_rows_answer_as_a_stored_attribute_does(server, computed, plain):
    assert server.get("/rest/Row" + computed).ok() == server.get(
        "/rest/Row" + (plain or computed.replace("twin", "n"))).ok()


@pytest.mark.parametrize("text, event, found", [
    ("family = marsh", '== "marsh"', "3 4"), ("family eq 'A@'", '== "A@"', "1"),
    ("family begin M", '== "M@"', "3 4"), ("family is Adler", '=== "Adler"', "1"),
    ("family # Marsh", '!= "Marsh"', "1 2"), ("family !== Marsh", '!== "Marsh"', "1 2"),
    ("family < M", '< "M"', "1"), ("family >= M", '>= "M"', "2 3 4"),
    ("family % adler", '% "adler"', "1"), ("family = null", "== null", ""),
    ('family in ["Adler","Young"]', 'IN ["Adler","Young"]', "1 2"),
    ("family = :1", '== "Adler"', "1"), ("not family = Marsh", '== "Marsh"', "1 2"),
    ("pay < 20 and family = either", '== "either"', "2"),
    ("family = Marsh and first != :1", '== "Marsh"', "3 4"),
])
def test_a_query_handler_takes_the_getters_place(server, text, event, found):
    log = LogTail(server)
    assert keys(server.get("/rest/Person/ID", filter=text, params=["Adler"])) == found
    assert log.marks() == [event]


def test_a_query_handler_may_decline(server):
    log = LogTail(server)
    assert keys(server.get("/rest/Person/ID", filter="family = Young")) == "2"
    assert log.marks() == ['== "Young"', *["get"] * 4]


def test_a_query_handler_serves_through_a_relation(server):
    log = LogTail(server)
    assert keys(server.get("/rest/Team/ID", filter="people.family = Marsh")) == "2"
    assert log.marks() == ['== "Marsh"']
    for first, found in ("Ada", ""), ("Zoë", "1"):
        text = f"people.family = Adler and people.first = {first}"
        assert keys(server.get("/rest/Team/ID", filter=text)) == found


@pytest.mark.parametrize("value", ["broken", "sorted", "number", "again"])
def test_a_query_handler_that_returns_no_filter_fails_the_request(server, value):
    assert server.get("/rest/Person", filter=f"family = {value}").status == 500


def test_an_order_by_handler_takes_the_getters_place_or_declines(server):
    log = LogTail(server)
    assert keys(server.get("/rest/Person/ID", orderby="family desc")) == "2 4 3 1"
    assert log.marks() == ["desc true"]
    assert keys(server.get("/rest/Person/ID", orderby="family")) == "1 3 4 2"
    assert log.marks() == ["asc false", *["get"] * 4]
    assert keys(server.get("/rest/Team/ID", orderby="lead.family desc")) == "2 1 3"
    assert set(log.marks()) == {"get"}


def test_a_setter_assigns_other_attributes(server, person):
    assert (person["first"], person["last"], person["yearly"]) == ("Dee", "Okafor", 12)
    changes = {"__KEY": person["ID"], "name": "Eve Stone", "club": {"__KEY": 1}}
    tried = save(server, "Person", changes, refresh=True).ok()
    assert (tried["last"], tried["name"], count(server, "Person", filter="last = Stone")) == (
        "Stone", "Eve Stone", 0)
    saved = save(server, "Person", changes).ok()
    assert (saved["name"], saved["teamID"], saved["__STAMP"]) == ("Eve Stone", 1, 2)


def test_values_that_are_sent_back_unchanged_are_passed_over(server, person):
    assert save(server, "Person", person).ok()["__STAMP"] == 1
    saved = save(server, "Person", {**person, "first": "Eve", "pay": 100}).ok()
    assert (saved["name"], saved["yearly"], saved["rich"]) == ("Eve Okafor", 1200, True)


@pytest.mark.parametrize("changes, code", [({"yearly": 5}, 1516), ({"name": 7}, 9005),
                                           ({"name": None}, 9016), ({"pin": 1}, 1500)])
def test_a_value_that_cannot_be_set_saves_nothing(server, person, changes, code):
    assert save(server, "Person", {"__KEY": person["ID"], "pay": 2, **changes}).error[:2] == (
        500, code)
    assert server.get(person["uri"]).ok()["pay"] == 1


def test_code_uses_them_as_any_attribute(server, person):
    server.post(person["uri"], method="delete").ok()
    assert result(call(server, "read")) == [
        1111, "Zoë Adler", ["Cyd Marsh"], [360, 126, 240, None], [3, 4], [2, 3, 4, 1], "Zoë Adler",
        ["Red", "Blue"], {"name": "Ada Young"}]
    assert result(call(server, "draft")) == ["Zoë Adler", "Dee Okafor", "Okafor", 12]
    assert call(server, "assignWithoutSetter").error == (500, 9016)
    assert result(call(server, "queryAfterSave")) == [0, 1]


@pytest.mark.parametrize("name, error", [
    ("fails", (500, 9016)), ("mistyped", (500, 9016)), ("circular", (400, 9007)),
    ("seeking", (400, 9007)), ("writes", (500, 9016)), ("remembers", (500, 9016))])
def test_a_getter_that_fails_fails_the_request(server, name, error):
    for query in (f"(1)/{name}", f"/{name}", f"/{name}?$asArray=true", f"/ID?$filter={name}=null",
                  f"/{name}?$distinct=true"):
        reply = server.get("/rest/Odd" + query)
        assert reply.error[:2] == error and "Set-Cookie" not in reply.headers, query


def test_an_empty_table_is_an_array_where_one_is_declared(server):
    assert server.get("/rest/Odd(1)/empty").ok()["empty"] == []


def test_a_getter_cannot_yield_another_dataclass(server):
    assert server.get("/rest/Odd(1)/stranger").error == (500, 9016)


def test_a_getter_changes_nothing_even_within_a_write(server):
    assert call(server, "writeThenGet").error == (500, 9016)
    save(server, "Odd", {"__KEY": 1}, attributes="assigns")
    assert save(server, "Odd", {"n": 2}, attributes="fails").error[:2] == (500, 9016)
    assert server.get("/rest/Odd/n").column("n") == [1]
