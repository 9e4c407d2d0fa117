"""Which writes take a global stamp, and what deletes leave in __DeletedRecords."""

import pytest

from harness import dataclass, model
from harness.feed import FEED, STAMP, news, present
from harness.kennel import MODEL, OPEN, add, change, counter, delete, deletions
from harness.office import png, race, save

CODE = {
    "datastore.lua": """
        local function adopt(name)
          local pet = ds.Pet:new()
          pet.name = name
          assert(pet:save().success)
          return pet
        end
        return { functions = {
          adopt = function()
            local before = ds:getGlobalStamp()
            local pet = adopt("Rex")
            local stamp = pet.__GlobalStamp
            assert(pet:drop().success)
            return { before, stamp, ds:getGlobalStamp() }
          end,
          regret = function()
            adopt("Rex")
            error { errCode = 1, message = "No" }
          end,
          forge = function()
            local pet = ds.Pet:new()
            pet:fromObject { name = "Rex", __GlobalStamp = 1 << 40 }
            pet.__GlobalStamp = 1 << 41
            assert(pet:save().success)
            return pet.__GlobalStamp
          end,
          forget = function() return ds.__DeletedRecords:all():first():drop().success end,
          invent = function() return ds.__DeletedRecords:new():save().success end,
        } }""",
    "Home.lua": """
        return { events = { saving = function(home)
          if home.name == "with a pet" or home.name == "refused" then
            assert(ds.Pet:new():save().success)
          end
          if home.name == "refused" then return { errCode = 2, message = "No" } end
        end } }""",
}


@pytest.fixture(scope="module")
def server(serve_module):
    return serve_module(MODEL, roles=OPEN, code=CODE)


def test_with_nothing_tracked_the_counter_stays_zero(demo):
    assert demo.get("/rest/Company", top=0).ok()[STAMP] == 0
    assert demo.get("/rest/__DeletedRecords").status == 404
    reply = demo.get(FEED)
    assert reply.status == 400 and STAMP in reply.message


def test_the_counter_is_the_next_stamp_and_starts_at_one(serve):
    server = serve(model(*MODEL["dataClasses"], dataclass("Other")))
    assert counter(server) == 1
    assert [save(server, name, {}).ok()[STAMP] for name in ("Pet", "Home", "Pet")] == [1, 2, 3]
    assert change(server, "Pet", 1, name="Rex")[STAMP] == 4
    assert server.get("/rest/Pet").column(STAMP) == [4, 3]
    assert server.get("/rest/Pet", filter=f"{STAMP} >= 4").column() == ["1"]
    assert [server.get(f"/rest/{name}").ok()[STAMP] for name in ("Pet", "Other")] == [5, 5]
    server.kill()
    server.start()
    assert save(server, "Pet", {}).ok()[STAMP] == 5


def test_the_catalog_shows_both_parts(server):
    described = {each["name"]: {attribute["name"]: attribute for attribute in each["attributes"]}
                 for each in server.get("/rest/$catalog/$all").ok()["dataClasses"]}
    assert described["Pet"][STAMP].items() >= {"type": "long64", "indexed": True,
                                               "readOnly": True}.items()
    assert set(described["__DeletedRecords"]) == {"ID", "__PrimaryKey", "__Stamp", "__TableName",
                                                  "__TableNumber"}


def test_each_entity_of_a_batch_has_its_own(server):
    first = counter(server)
    reply = save(server, "Pet", [{"name": "a"}, {"name": 5}, {"name": "b"}])
    assert [each.get(STAMP) for each in reply.json["__ENTITIES"]] == [first, None, first + 1]


def test_writers_on_two_pools_never_share_one(server):
    first = counter(server)
    stamps = race(16, lambda _: [save(server, "Pet", {}).ok()[STAMP] for _ in range(4)])
    assert sorted(sum(stamps, [])) == list(range(first, first + 64))


def test_what_changes_nothing_takes_none(server):
    key = add(server, name="Rex", chip=1)
    before, cursor, locker = counter(server), present(server), server.client()
    entity = server.get(f"/rest/Pet({key})").ok()

    assert save(server, "Pet", entity).ok()[STAMP] == entity[STAMP]
    assert change(server, "Pet", key, **{STAMP: 999_999})[STAMP] == entity[STAMP]
    save(server, "Pet", {"name": "dry"}, method="validate").ok()
    save(server, "Pet", {"__KEY": key, "name": "dry"}, refresh=True).ok()
    delete(server, "Memo", add(server, "Memo"))
    locker.get(f"/rest/Pet({key})", lock=True).ok()
    refused = [server.post(f"/rest/Pet({key})", method="delete")]
    locker.get(f"/rest/Pet({key})", lock=False).ok()
    refused += [save(server, "Pet", {"chip": 1}),
                save(server, "Pet", {"__KEY": key, "__STAMP": 9, "name": "stale"}),
                save(server, "Pet", [{"__KEY": key, "name": "undone"}, {"chip": 1}], atomic=True),
                save(server, "Home", {"name": "refused"}),
                server.post("/rest/$catalog/regret")]

    assert [reply.status for reply in refused] == [500] * 6
    assert (counter(server), news(server, cursor), deletions(server, before)) == (before, [], [])
    assert save(server, "Pet", {}).ok()[STAMP] == before


@pytest.mark.parametrize("given", [0, -5, 1 << 40, None, "text"])
def test_a_stamp_that_a_client_gives_is_ignored(server, given):
    first = counter(server)
    pet = save(server, "Pet", {STAMP: given}).ok()
    assert pet[STAMP] == first
    assert change(server, "Pet", pet["__KEY"], name="Rex", **{STAMP: given})[STAMP] == first + 1


def test_so_is_one_that_code_gives(server):
    first = counter(server)
    assert server.post("/rest/$catalog/forge").ok() == {"result": first}


def test_a_picture_is_a_change(server):
    key = add(server)
    for shade in 1, 2:
        cursor = present(server)
        server.post(f"/rest/Pet({key})/photo", png(shade)).ok()
        assert news(server, cursor) == [f"Pet {key}"]


def test_code_and_its_events_take_stamps(server):
    first = counter(server)
    assert server.post("/rest/$catalog/adopt").ok() == {"result": [first, first, first + 2]}
    assert [stamp for _, _, stamp in deletions(server, first)] == [first + 1]
    cursor = present(server)
    assert save(server, "Home", {"name": "with a pet"}).ok()[STAMP] == first + 3
    assert [each.split()[0] for each in news(server, cursor)] == ["Pet", "Home"]


def test_a_cascade_records_each_entity_under_its_own_stamp(server):
    home = add(server, "Home")
    pets = [add(server, home=home) for _ in range(3)]
    first = counter(server)
    delete(server, "Home", home)
    found = deletions(server, first)
    assert {(name, key) for name, key, _ in found} == {("Home", home),
                                                       *(("Pet", key) for key in pets)}
    assert [stamp for *_, stamp in found] == list(range(first, first + 4))
    assert counter(server) == first + 4


def test_a_delete_that_partly_fails_records_only_what_went(server):
    free, locked = add(server, name="pair"), add(server, name="pair")
    server.client().get(f"/rest/Pet({locked})", lock=True).ok()
    first = counter(server)
    for atomic, expected in (True, []), (False, [("Pet", free, first)]):
        assert server.post("/rest/Pet", method="delete", filter="name = pair",
                           atomic=atomic).status == 500
        assert deletions(server, first) == expected


def test_a_record_has_the_key_as_text_and_the_tables_number(server):
    code, first = 'é "x"\\/\n' + "k" * 900, counter(server)
    add(server, "Tag", code=code, text="odd")
    server.post("/rest/Tag", method="delete", filter="text = odd").ok()
    [record] = server.get("/rest/__DeletedRecords", filter=f"__Stamp > {first}").ok()["__ENTITIES"]
    number = server.get("/rest/$catalog/Tag").ok()["dataClasses"][0]["tableNumber"]
    assert (record["__PrimaryKey"], record["__TableNumber"]) == (code, number)


def test_nobody_writes_the_records(server):
    delete(server, "Pet", add(server))
    before = deletions(server)
    key = server.get("/rest/__DeletedRecords").column()[0]
    replies = [save(server, "__DeletedRecords", {"__TableName": "Pet"}),
               save(server, "__DeletedRecords", {"__KEY": key, "__TableName": "Home"}),
               server.post(f"/rest/__DeletedRecords({key})", method="delete"),
               server.post("/rest/__DeletedRecords", method="delete")]
    assert [reply.status for reply in replies] == [401] * 4
    for function in "forget", "invent":
        assert server.post(f"/rest/$catalog/{function}").json != {"result": True}
    said = server.db.ctl("import", "__DeletedRecords", server.db.file([{"__Stamp": 1}]), status=1)
    assert "__DeletedRecords" in said.stderr and deletions(server) == before
