"""The feed, a page at a time."""

import re

import pytest

from harness import model
from harness.feed import FEED, GONE, STAMP, Copy, brief, news, present, since, tracked
from harness.kennel import MODEL, TRACKED, add, change, counter, delete
from harness.office import save


@pytest.fixture(scope="module")
def server(serve_module):
    hidden = {**tracked("Vault", name="string"), "exposed": False}
    return serve_module(model(*MODEL["dataClasses"], hidden), {"Pet": [{}] * 3})


def pages(server, cursor, **options):
    found = [since(server, cursor, **options)]
    while found[-1]["more"]:
        assert len(found) < 100
        found.append(since(server, found[-1]["cursor"], **options))
    return [page["changes"] for page in found]


def test_without_a_cursor_there_is_only_the_present(server):
    reply = server.get(FEED)
    assert re.fullmatch(rb'\{"changes":\[\],"cursor":"[\w.~-]+","more":false\}', reply.body)
    assert reply.headers["Cache-Control"] == "no-store"
    assert news(server, reply.json["cursor"]) == []


def test_a_change_has_the_entity_as_a_page_has_it(server):
    cursor, first = present(server), counter(server)
    home = add(server, "Home")
    pet, gone = add(server, name="Rex\n\u2028é", home=home), add(server)
    delete(server, "Pet", gone)
    [entity] = server.get("/rest/Pet", filter=f"ID = {pet}").ok()["__ENTITIES"]
    assert since(server, cursor)["changes"][1:] == [
        {"__DATACLASS": "Pet", "__KEY": pet, STAMP: first + 1, "entity": entity},
        {"__DATACLASS": "Pet", "__KEY": gone, STAMP: first + 3, "deleted": True}]


def test_only_an_entitys_last_change_comes_in_the_order_of_stamps(server):
    cursor = present(server)
    pet, home, _ = add(server), add(server, "Home"), add(server, "Memo")
    add(server, "Tag", code="order")
    change(server, "Pet", pet, name="Rex")
    assert news(server, cursor) == news(server, cursor) == [f"Home {home}", "Tag order",
                                                            f"Pet {pet}"]


def test_a_key_that_is_used_again_is_deleted_first(server):
    add(server, "Tag", code="again")
    cursor = present(server)
    delete(server, "Tag", "again")
    add(server, "Tag", code="again")
    assert news(server, cursor) == ["-Tag again", "Tag again"]


def test_a_deletion_has_the_key_that_the_entity_had(serve):
    keys = {"Token": "0123456789ABCDEF" * 2, "Large": str(-2 ** 63), "Text": 'é"\\\n'}
    server = serve(model(tracked("Token", ID="uuid"), tracked("Large", ID="long64"),
                         tracked("Text", ID="string")))
    cursor = present(server)
    for name, key in keys.items():
        assert add(server, name, ID=key) == key
        server.post(f"/rest/{name}", method="delete").ok()
    assert news(server, cursor) == [f"-{name} {key}" for name, key in keys.items()]


def test_zero_starts_a_copy(server):
    answer = since(server, 0)
    assert answer["changes"] == []
    assert answer["reload"] == [{"__DATACLASS": name, STAMP: counter(server)} for name in TRACKED]
    assert news(server, answer["cursor"]) == []
    assert news(server, 0, dataClasses="Tag") == ["Tag!"]


def test_what_changes_before_the_reload_is_read_comes_by_the_feed(server):
    kept, gone = add(server), add(server)

    def meddle():
        copy.before_reload = lambda: None
        change(server, "Pet", kept, name="Rex")
        delete(server, "Pet", gone)

    copy = Copy(server, TRACKED, meddle)
    copy.take_page()
    assert not {kept, gone} & set(copy.entities["Pet"])
    copy.take_page()
    copy.check()


@pytest.mark.parametrize("options, sizes", [
    ({}, [100, 100, 50]), ({"top": 249}, [249, 1]), ({"limit": 200}, [200, 50]),
    ({"top": 10000}, [250])])
def test_a_page_has_a_number_of_changes(server, options, sizes):
    cursor, first = present(server), counter(server)
    save(server, "Pet", [{"name": "many"}] * 150).ok()
    save(server, "Home", [{}] * 100).ok()
    server.post("/rest/Pet", method="delete", filter="name = many").ok()
    found = pages(server, cursor, **options)
    assert list(map(len, found)) == sizes
    assert [each[STAMP] for each in sum(found, [])] == list(range(first + 150, first + 400))


def test_and_a_size_but_never_leaves_a_large_entity_out(server):
    cursor = present(server)
    keys = [add(server, "Home", name="x" * size) for size in [100_000] * 5 + [900_000, 1]]
    found = pages(server, cursor)
    assert [each["__KEY"] for each in sum(found, [])] == keys
    assert max(map(len, found)) <= 3
    server.post("/rest/Home", method="delete", filter="name = 'x@'").ok()


def test_dataclasses_narrow_it(server):
    cursor = present(server)
    home, pet = add(server, "Home"), add(server)
    add(server, "Tag", code="narrow")
    delete(server, "Home", home)
    assert news(server, cursor, dataClasses="Pet") == [f"Pet {pet}"]
    assert news(server, cursor, dataClasses="Tag,Home") == ["Tag narrow", f"-Home {home}"]
    assert news(server, cursor, dataClasses="Pet,Pet") == [f"Pet {pet}"]


def test_many_deletions_elsewhere_do_not_hide_a_change(server):
    cursor = present(server)
    server.db.ctl("import", "Pet", server.db.file([{"name": "crowd"}] * 12000))
    server.post("/rest/Pet", method="delete", filter="name = crowd").ok()
    home = add(server, "Home")
    assert brief(*sum(pages(server, cursor, dataClasses="Home"), [])) == [f"Home {home}"]


def test_a_dataclass_that_is_not_exposed_is_not_in_it(server):
    cursor, first = present(server), counter(server)
    server.db.ctl("run", "-", input="ds.Vault:fromCollection{{name='a'},{name='b'}}:first():drop()")
    assert counter(server) == first + 3 and news(server, cursor) == []


@pytest.mark.parametrize("options, status, cause", [
    ({"dataClasses": "Plumber"}, 404, "Plumber"), ({"dataClasses": "Pet,Vault"}, 404, "Vault"),
    ({"dataClasses": "Pet,Memo"}, 400, "Memo"),
    ({"filter": "ID = 1"}, 400, "$filter"),
    ({"top": 0}, 400, "$top"), ({"top": 10001}, 400, "$top"), ({"top": -1}, 400, "$top"),
    ({"top": "x"}, 400, "$top"), ({"wait": 61}, 400, "$wait"), ({"wait": -1}, 400, "$wait"),
    ({"wait": "soon"}, 400, "$wait"), ({"since": "nonsense"}, 400, "cursor"),
    ({"since": "17"}, 400, "cursor"), ({"since": "A" * 20000}, 400, "cursor")],
    ids=lambda value: str(value)[:30])
def test_a_mistake_is_named(server, options, status, cause):
    reply = server.get(FEED, **options)
    assert reply.status == status and cause in reply.message


def test_a_cursor_that_is_cut_is_refused(server):
    cursor = present(server)
    assert {server.get(FEED, since=cursor[:size]).status for size in range(2, len(cursor))} == {400}


def test_one_of_another_database_is_gone(server, serve):
    other = serve(MODEL)
    assert server.get(FEED, since=present(other)).status == GONE
    assert other.get(FEED, since=present(server)).status == GONE


def test_an_entity_that_cannot_be_sent_is_named_and_can_be_mended(serve):
    server = serve(model(tracked("Pet", name="string")), code={"Pet.lua": """
        return { attributes = { shout = { type = "string",
                                          get = function(pet) return pet.name:upper() end } } }"""})
    cursor = present(server)
    server.db.ctl("import", "Pet", server.db.file([{"ID": 7}]))
    refusal = server.get(FEED, since=cursor)
    assert refusal.status == 500 and refusal.message.startswith("The entity 7 of Pet: ")
    server.db.ctl("import", "Pet", server.db.file([{"ID": 7, "name": "Rex"}]), "--update")
    assert news(server, cursor) == ["Pet 7"]
