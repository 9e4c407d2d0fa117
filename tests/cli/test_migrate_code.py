"""migrate, where the database has code."""

import pytest

from harness import dataclass, model

PETS = model(dataclass("Pet", name="string"))
ANIMAL = {**dataclass("Animal", name="string"), "renamedFrom": "Pet"}
CALLED = {"type": "string", "renamedFrom": "name"}
CODE = """return {
  attributes = { age = { type = "long", get = next } },
  events = { name = { validateSave = next } },
}"""


def migrate(db, *dataclasses, options=(), status=0):
    before = db.ctl("model").stdout
    wanted = db.file(model(*dataclasses))
    said = db.ctl("migrate", "--model", wanted, *options, status=status).stderr
    assert (db.ctl("model").stdout == before) == (status != 0)
    return said


@pytest.mark.parametrize("wanted, message", [
    (ANIMAL, "code/Pet.lua:1: there is no dataclass Pet"),
    (dataclass("Pet", name="string", age="long"), "code/Pet.lua:2: attributes.age: the attribute"),
    (dataclass("Pet", called=CALLED), "code/Pet.lua:3: events.name: Pet has no such attribute"),
])
def test_a_model_that_the_code_does_not_fit_is_refused(database, wanted, message):
    said = migrate(database(PETS, code={"Pet.lua": CODE}), wanted, options=["--force"], status=1)
    assert message in said and "First make the code fit the new model" in said


def test_code_that_cannot_be_loaded_stops_it(database):
    db = database(PETS, code={"lib/a.lua": "\nend"})
    assert "code/lib/a.lua:2: " in migrate(db, ANIMAL, status=1)


def test_computed_attributes_do_not_enter_the_stored_model(database):
    db = database(PETS, code={"Animal.lua": CODE})
    migrate(db, ANIMAL)
    assert '"age"' not in db.ctl("model").stdout
    db.ctl("check")


@pytest.mark.parametrize("wanted, loss, cure", [
    ([ANIMAL, dataclass("Pet", name="string")],
     "loss: Pet: code/Pet.lua would stop applying to it", {"Animal.lua": CODE}),
    ([dataclass("Pet", called=CALLED, name="string")],
     "loss: Pet.name: its events in code/Pet.lua would stop applying",
     {"Pet.lua": CODE.replace("name =", "called =")}),
])
def test_code_does_not_pass_in_silence_to_what_takes_an_old_name(database, wanted, loss, cure):
    db = database(PETS, code={"Pet.lua": CODE})
    assert loss in migrate(db, *wanted, status=1)
    db.write_code(cure)
    migrate(db, *wanted)
