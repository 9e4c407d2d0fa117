"""migrate, where attributes change their kind, their part or their number."""

import pytest

from harness import dataclass, model
from harness.files import DATE, entities, load
from harness.office import to_one

OWNER = dataclass("Owner")


def migrate(db, *dataclasses, status=0):
    result = db.ctl("migrate", "--model", db.file(model(*dataclasses)), status=status)
    return result.stdout + result.stderr


def pet(key="ID", **attributes):
    return dataclass("Pet", key, **attributes)


def test_a_value_becomes_a_relation_and_back(serve):
    server = serve(model(OWNER, pet(owner="long")), {"Owner": [{"ID": 4}], "Pet": [{"owner": 4}]})
    migrate(server.db, OWNER, pet(owner=to_one("Owner")))
    assert server.get("/rest/Pet", filter="owner.ID = 4").column() == ["1"]
    migrate(server.db, OWNER, pet(owner="long"))
    assert server.get("/rest/Pet").column("owner") == [4]


def test_a_relation_is_not_moved_to_an_empty_foreign_key(database):
    db = database(model(OWNER, pet(a="long", owner=to_one("Owner", "a"))), {"Pet": [{"a": 1}]})
    said = migrate(db, OWNER, pet(a="long", b="long", owner=to_one("Owner", "b")), status=1)
    assert "Pet.owner: its new foreign key is empty" in said


def test_one_dataclass_has_one_successor(database):
    db = database(model(pet(name="string")), {"Pet": [{"name": "Rex"}]})
    cat, dog = ({**dataclass(name, name="string"), "renamedFrom": "Pet"} for name in ("Cat", "Dog"))
    assert "Two dataclasses are renamed from Pet" in migrate(db, cat, dog, status=1)
    migrate(db, {**pet(name="string"), "renamedFrom": None}, cat)
    assert (entities(db, "Pet"), entities(db, "Cat")) == ([], [{"ID": 1, "name": "Rex"}])


def test_a_new_attribute_may_take_the_name_of_a_renamed_one(database):
    db = database(model(pet(name="string")), {"Pet": [{"name": "Rex"}]})
    migrate(db, pet(name="string", title={"type": "string", "renamedFrom": "name"}))
    assert entities(db, "Pet") == [{"ID": 1, "title": "Rex"}]


def test_a_sequence_starts_above_the_values_and_ends_with_its_flag(database):
    counted = pet(number={"type": "long", "autosequence": True})
    db = database(model(pet(number="long")), {"Pet": [{"number": 7}, {}]})
    for wanted in counted, pet(number="long"), counted:
        migrate(db, wanted)
        load(db, [{}], into="Pet")
    assert [row.get("number") for row in entities(db, "Pet")] == [7, None, 8, None, 9]


def test_a_former_key_is_unique_only_if_its_values_differ_by_more_than_case(database):
    db = database(model(pet("code", code="string")), {"Pet": [{"code": "a"}, {"code": "A"}]})
    assert "Pet.code cannot be unique" in migrate(db, pet(code={"type": "string", "unique": True}),
                                                  status=1)


def test_a_shorter_limit_cuts_and_a_longer_one_does_not(database):
    def limited(length):
        return pet(name={"type": "string", "maxLength": length, "not_null": True})

    db = database(model(limited(4)), {"Pet": [{"name": "Rex"}, {"name": "Tony"}]})
    migrate(db, limited(5))
    assert '1 value rounded or cut; the first is "Tony"' in migrate(db, limited(3), status=1)


def test_free_slots_are_used_once_the_highest_is_taken(database):
    first = {"ID": {"type": "long", "fieldPos": 1}, "last": {"type": "long", "fieldPos": 4096}}
    db = database(model(pet(**first)), {"Pet": [{"ID": 1, "last": 2}]})
    many = {f"a{n}": "long" for n in range(4094)}
    migrate(db, pet(ID="long", last="long", **many))
    assert entities(db, "Pet") == [{"ID": 1, "last": 2}]
    assert "no room for b; remove attributes first" in migrate(db, pet(ID="long", b="long"),
                                                               status=1)


def test_numbers_of_dataclasses_run_out(database):
    db = database(model({**pet(), "tableNumber": 65535}), {"Pet": [{}]})
    assert "No number is left for the new dataclass Owner" in migrate(db, pet(), OWNER, status=1)


@pytest.mark.parametrize("old, values, new, results", [
    ("long", [0, 1, 2], "bool", [False, True, None]),
    ("bool", [False, True], "number", [0, 1]),
    ("string", ["true", "", "soon"], "bool", [True, None, None]),
    ("string", ["soon", "9!3!2021"], DATE, [None, "2021-03-09"]),
    ("string", ["1e400", "-2.5", "0.99999999999999999999"], "long", [None, -3, 1]),
    ("string", ["", "é", "ab"], {"type": "string", "maxLength": 1}, ["", "é", "a"]),
    ("string", ["x"], "blob", [None]),
    ("blob", ["data:image/png;base64,iVBORw0KGgo="], "image",
     ["data:image/png;base64,iVBORw0KGgo="]),
])
def test_retyping_value_by_value(database, old, values, new, results):
    db = database(model(pet(x=old)), {"Pet": [{"x": value} for value in values]})
    db.ctl("migrate", "--model", db.file(model(pet(x=new))), "--force")
    assert [row.get("x") for row in entities(db, "Pet")] == results
