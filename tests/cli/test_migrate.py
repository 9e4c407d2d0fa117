"""migrate. Each database is verified at the end, which checks its indexes against its rows."""

import json

import pytest

from harness import dataclass, model
from harness.files import DATE, attributes, entities, load
from harness.office import rule, to_many, to_one

PETS = [{"ID": 1, "name": "Rex", "age": 3, "code": "7"}, {"ID": 2, "name": "rex", "code": "007"},
        {"ID": 5, "name": "Tom", "age": 9, "code": "x"}]


def pets(called="Pet", key="ID", indexes=(), **changes):
    """The first model, with attributes added, replaced, or removed by None."""
    described = {"name": "string", "age": "long", "code": "string", **changes}
    kept = {name: rest for name, rest in described.items() if rest}
    return dataclass(called, key, indexes, **kept)


def renamed(described, old):
    return {**({"type": described} if isinstance(described, str) else described),
            "renamedFrom": old}


def migrate(db, *dataclasses, options="", status=0):
    return db.ctl("migrate", "--model", db.file(model(*dataclasses)), *options.split(),
                  status=status)


def state(db):
    return db.ctl("model").stdout, db.ctl("export", "Pet").stdout


@pytest.fixture
def db(database):
    return database(model(pets()), {"Pet": PETS})


def test_running_workers_follow_and_sets_keep_working(serve):
    many = [{"name": f"n{n}", "age": n % 50, "code": str(n)} for n in range(1, 1201)]
    server = serve(model(dataclass("First"), pets()), {"Pet": many})
    before = server.get("/rest/Pet", filter="age = 7", orderby="ID desc", top=3,
                        method="entityset").ok()
    server.post("/rest/Pet[1107]", method="delete").ok()

    animal = pets("Animal", indexes=[["age", "code"]], name=None, title=renamed("string", "name"),
                  code={"type": "long", "unique": True}, tame="bool")
    result = migrate(server.db, dataclass("Toy"), renamed(animal, "Pet"))
    assert set(result.stdout.splitlines()) == {
        "remove First", "add Toy", "rename Pet to Animal", "rename Animal.name to title",
        'change Animal: indexes is [["age","code"]]', "add Animal.tame",
        'change Animal.code: type is "long", was "string"', "change Animal.code: unique is true",
        "change Animal.code: indexed is true"}

    for _ in server.pools:
        after = server.get(before["__ENTITYSET"].replace("Pet", "Animal"), top=3)
        assert after.column("title") == ["n1157", None, "n1057"]
        assert after.column("__TIMESTAMP")[0] == before["__ENTITIES"][0]["__TIMESTAMP"]
        assert server.get("/rest/Animal", filter="code > 1198").column("code") == [1199, 1200]
        assert server.get("/rest/Animal", filter="age = 7 and code < 60").column() == ["7", "57"]
        assert server.get("/rest/Pet").status == 404
    assert server.post("/rest/Animal", {"tame": True}, method="update").ok()["ID"] == 1201


def test_a_dry_run_tells_the_same_and_keeps_nothing(db):
    before, wanted = state(db), pets(age="string", tame="bool")
    told = migrate(db, wanted, options="--dry-run").stdout
    migrate(db, pets(age=None), options="--dry-run --force")
    assert state(db) == before
    assert migrate(db, wanted).stdout == told != ""


def test_a_file_can_be_applied_twice(db):
    wanted = renamed(pets("Animal", name=None, title=renamed("string", "name")), "Pet")
    migrate(db, wanted)
    assert "nothing to do" in migrate(db, wanted).stderr
    printed = json.loads(db.ctl("model").stdout)["dataClasses"]
    assert "nothing to do" in migrate(db, *printed).stderr


def test_names_can_be_swapped_and_numbers_in_the_file_do_not_count(db):
    migrate(db, pets(name=renamed({"type": "string", "fieldPos": 3}, "code"),
                     code=renamed("string", "name"), tame={"type": "bool", "fieldPos": 2}))
    assert entities(db, "Pet")[0] == {"ID": 1, "name": "7", "age": 3, "code": "Rex"}


@pytest.mark.parametrize("wanted, loss, column, values", [
    (pets(age=None), "Pet.age: 2 values removed; the first is 3 of the entity 1", "age",
     [None] * 3),
    (pets(code="long"), "Pet.code: 1 value made null", "code", [7, 7, None]),
    (pets(code="long"), '1 value rounded or cut; the first is "007" of the entity 2', "ID",
     [1, 2, 5]),
    (pets(code={"type": "string", "maxLength": 2}), "Pet.code: 1 value rounded or cut", "code",
     ["7", "00", "x"]),
    (pets(key="code", ID="long"), "its key becomes code", "code", ["7", "007", "x"]),
    (pets("Animal"), "Pet: 3 entities removed", "ID", []),
])
def test_a_loss_is_named_and_needs_force(db, wanted, loss, column, values):
    before = state(db)
    assert loss in migrate(db, wanted, status=1).stderr
    assert loss in migrate(db, wanted, options="--dry-run", status=1).stderr
    assert state(db) == before
    assert loss in migrate(db, wanted, options="--force").stderr
    assert [row.get(column) for row in entities(db, wanted["name"])] == values


@pytest.mark.parametrize("wanted, message", [
    (pets(name={"type": "string", "unique": True}), 'the entities 1 and 2 both have "Rex"'),
    (pets(code={"type": "long", "unique": True}), "the entities 1 and 2 both have 7"),
    (pets(age={"type": "long", "not_null": True}), "The entity 2 does not fit the new model"),
    (pets(tame={"type": "bool", "not_null": True}), "Pet.tame: null is not allowed"),
    (pets(key="age", ID="long"), "Pet.age: the key must be given"),
    (pets(title=renamed("string", "nmae")), 'renamed from "nmae", which is no attribute'),
    (pets(a=renamed("string", "name"), b=renamed("string", "name")), "Two attributes are renamed"),
    (renamed(pets("Animal"), "Pte"), 'renamed from "Pte", which is no dataclass'),
])
def test_what_cannot_hold_is_refused_even_by_force(db, wanted, message):
    before = state(db)
    assert message in migrate(db, wanted, dataclass("Toy"), options="--force", status=1).stderr
    assert state(db) == before


PICTURE = "data:image/png;base64,iVBORw0KGgo="


@pytest.mark.parametrize("old, value, new, result, is_lossless", [
    ("long", 7, "string", "7", True),
    ("long", 7, "number", 7, True),
    ("long", 1, "bool", True, True),
    ("long", 70000, "word", None, False),
    ("long64", 2**53 + 1, "number", None, False),
    ("number", 2.5, "long", 3, False),
    ("bool", True, "long", 1, True),
    ("string", "1.50", "number", 1.5, True),
    ("string", "", "long", None, True),
    ("string", "2021-03-09", DATE, "2021-03-09", True),
    ("string", '{"a": 1}', "object", {"a": 1}, True),
    ("string", "éèê", {"type": "string", "maxLength": 3}, "éèê", True),
    ("string", "éèê", {"type": "string", "maxLength": 2}, "éè", False),
    ("object", {"a": "é"}, "string", '{"a":"é"}', True),
    (DATE, "2021-03-09", "string", "2021-03-09", True),
    (DATE, "2021-03-09", "date", "2021-03-09T00:00:00.000Z", True),
    ("date", "2021-03-09T08:30:00Z", DATE, "2021-03-09", False),
    ("image", PICTURE, "blob", PICTURE, True),
    ("blob", "data:;base64,aGk=", "image", None, False),
    ("image", PICTURE, "string", None, False),
])
def test_retyping(database, old, value, new, result, is_lossless):
    db = database(model(dataclass("Pet", x=old)), {"Pet": [{"x": value}]})
    said = migrate(db, dataclass("Pet", x=new), options="--force").stderr
    assert (entities(db, "Pet")[0].get("x"), "loss" not in said) == (result, is_lossless)


def test_what_was_removed_never_comes_back(serve):
    server = serve(model(pets(photo="image")), {"Pet": [{**PETS[0], "photo": PICTURE}]})
    url = server.get("/rest/Pet", method="entityset").ok()["__ENTITYSET"]
    migrate(server.db, pets(code=None), options="--force")
    migrate(server.db, pets(photo="image"))
    assert entities(server.db, "Pet") == [{"ID": 1, "name": "Rex", "age": 3}]

    migrate(server.db, dataclass("Toy"), options="--force")
    migrate(server.db, pets())
    load(server.db, PETS, into="Pet")
    assert server.get(url).status != 200


def test_new_counters_and_uuids_are_filled(db):
    migrate(db, pets(number={"type": "long", "autosequence": True, "not_null": True},
                     token={"type": "uuid", "autogenerate": True, "unique": True}))
    load(db, [{"name": "New"}], into="Pet")
    rows = entities(db, "Pet")
    assert [(row["ID"], row["number"]) for row in rows] == [(1, 1), (2, 2), (5, 3), (6, 4)]
    assert len({row["token"] for row in rows}) == 4


def test_a_relation_keeps_its_links_through_changes_of_its_keys(serve):
    def owners(key="long"):
        return dataclass("Owner", ID=key, pets=to_many("Pet", "owner"))

    server = serve(model(owners(), dataclass("Pet", owner=to_one("Owner"), name="string")),
                   {"Owner": [{"ID": 4}], "Pet": [{"owner": 4}, {}]})
    tame = {"type": "bool", "indexed": True}
    for wanted in [(owners(), dataclass("Pet", owner=to_one("Owner"), tame=tame)),
                   (owners("string"), dataclass("Pet", owner=to_one("Owner"), tame=tame)),
                   (owners(), dataclass("Pet", ownerID="long", owner=to_one("Owner", "ownerID"))),
                   (owners(), dataclass("Pet", owner=to_one("Owner")))]:
        migrate(server.db, *wanted)
        assert server.get("/rest/Owner[4]/pets", expand="pets").ok()["pets"]["__COUNT"] == 1

    said = migrate(server.db, dataclass("Owner", ID="long"), dataclass("Vet"),
                   dataclass("Pet", owner=to_one("Vet")), status=1).stderr
    assert "Pet.owner: its keys of Owner would be taken for keys of Vet" in said


def test_a_rename_does_not_slip_out_from_under_its_permissions(db):
    def guard(*targets):
        db.set_roles({"privileges": [{"privilege": "vet"}], "permissions": {
            "allowed": [rule(target, read="vet") for target in targets]}})

    wanted = pets(age=None, years=renamed("long", "age"))
    guard("Pet.age")
    assert "First add the same rule for Pet.years" in migrate(db, wanted, status=1).stderr
    assert "the same rule for Animal.age" in migrate(db, renamed(pets("Animal"), "Pet"),
                                                     status=1).stderr
    guard("Pet.age", "Pet.years")
    migrate(db, wanted)
    assert "years" in attributes(db.ctl("model").stdout)["Pet"]
