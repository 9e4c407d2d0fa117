"""Change tracking under entityctl: models, imports, migrations, pruning and restores."""

import json

import pytest

from cli.test_structure import convert, field, structure, table, tag
from faults.control import Clock
from harness import dataclass, model
from harness.archive import snapshot_of
from harness.feed import FEED, GONE, STAMP, Copy, news, present, tracked
from harness.files import attributes, entityctl, exported, load
from harness.gateway import Cgi
from harness.kennel import (HOME, MEMO, MODEL, OPEN, PET, PETS, TAG, TRACKED, add, change,
                            counter, delete, deletions, migrate)
from harness.office import save

DAY = 86400
ROWS = {"Home": [{"name": "Barn"}], "Pet": [{"name": "Rex", "homeID": 1},
                                            {"name": "Tom", "seen": "2021-03-09T08:30:00Z"}]}


@pytest.fixture
def db(database):
    return database(MODEL, ROWS, roles=OPEN)


@pytest.fixture
def client(sandbox, db):
    return Cgi(sandbox, db.path)


@pytest.mark.once
def test_a_printed_model_can_be_used_again(database, db, client):
    cursor, text = present(client), db.ctl("model").stdout
    printed = json.loads(text)
    catalog = client.get("/rest/$catalog/$all").ok()
    db.ctl("migrate", "--model", db.file(printed))
    assert news(client, cursor) == []
    for described in printed, catalog:
        assert attributes(database(described).ctl("model").stdout) == attributes(text)


@pytest.mark.once
@pytest.mark.parametrize("stamp", [
    "string", "number", {"type": "long64", "exposed": False}, {"type": "long64", "unique": True},
    {"type": "long64", "autosequence": True}, {"kind": "alias", "path": "ID"}], ids=str)
def test_a_stamp_that_could_not_work_is_refused_or_mended(sandbox, db, stamp):
    result = entityctl(sandbox, "model", db.file(model(dataclass("Pet", **{STAMP: stamp}))),
                       status=None)
    if result.returncode:
        assert STAMP in result.stderr
    else:
        found = attributes(result.stdout)["Pet"][STAMP]
        assert found["type"] == "long64" and not {"exposed", "unique", "autosequence"} & set(found)


@pytest.mark.once
def test_nor_can_it_be_the_key(sandbox, db):
    described = model(dataclass("Pet", key=STAMP, **{STAMP: "long64"}))
    assert STAMP in entityctl(sandbox, "model", db.file(described), status=1).stderr


def test_a_structure_file_brings_it_along(sandbox, database):
    records = tag("table", field("__PrimaryKey", 10), field("__Stamp", 5), field("__TableName", 10),
                  field("__TableNumber", 4), tag("primary_key", field_name="__PrimaryKey"),
                  name="__DeletedRecords")
    result = convert(sandbox, structure(table("Pet", field(STAMP, 5)), records, table("Memo")))
    assert result.stderr == ""
    client = Cgi(sandbox, database(json.loads(result.stdout), roles=OPEN).path)
    delete(client, "Pet", add(client))
    assert deletions(client) == [("Pet", "1", 2)] and news(client, 0) == ["Pet!"]


def test_an_import_stamps_what_it_adds_or_changes(db, client):
    assert client.get("/rest/Pet").column(STAMP) == [2, 3]
    cursor = present(client)
    load(db, f"ID,name,{STAMP}\n1,Rex,77\n2,Tim,1\n3,Kit,900\n", "--update", into="Pet")
    assert client.get("/rest/Pet").column(STAMP) == [2, 4, 5]
    load(db, "ID,name\n4,Bo\n1,Twice\n", into="Pet", status=1)
    assert news(client, cursor) == ["Pet 2", "Pet 3"] and counter(client) == 6


def test_an_import_that_changes_an_entity_twice_leaves_its_last_change(db, client):
    cursor = present(client)
    load(db, [{"code": "a", "text": "1"}, {"code": "b"}, {"code": "a", "text": "2"}], "--update",
         name="tags.json", into="Tag")
    assert news(client, cursor) == ["Tag b", "Tag a"]


@pytest.mark.once
@pytest.mark.parametrize("form", ["json", "csv"])
def test_an_export_comes_back_with_new_stamps(sandbox, database, db, client, form):
    change(client, "Pet", 1, name="Max")
    other = database(MODEL)
    load(other, db.ctl("export", "Pet", "--format", form).stdout, name=f"pets.{form}", into="Pet")
    before, after = (exported(sandbox, each.path, "Pet") for each in (db, other))
    assert after == [{**pet, STAMP: number} for number, pet in enumerate(before, 1)]


def test_migrate_turns_it_on_and_off(sandbox, database):
    plain = [dataclass("Home", name="string"), dataclass("Pet", **PET), MEMO]
    db = database(model(*plain), ROWS)
    client = Cgi(sandbox, db.path)
    change(client, "Pet", 1, name="Max")
    before = client.get("/rest/Pet").ok()["__ENTITIES"]
    db.ctl("migrate", "--model", db.file(model(HOME, *plain[1:])))
    cursor = present(client)

    db.ctl("migrate", "--model", db.file(model(HOME, PETS, MEMO)))
    assert client.get("/rest/Pet").ok()["__ENTITIES"] == [{**pet, STAMP: 0} for pet in before]
    copy = Copy(client, ["Pet"])
    copy.cursor = cursor
    assert news(client, cursor) == ["Pet!"]
    delete(client, "Pet", 2)
    copy.catch_up()
    copy.check()
    db.ctl("verify")

    migrate(db, *plain)
    assert counter(client) == 0 and STAMP not in client.get("/rest/Pet(1)").ok()
    assert client.get(FEED, since=copy.cursor).status == 400
    delete(client, "Pet", 1)
    add(client, name="Unseen")
    migrate(db, HOME, PETS, MEMO)
    copy.catch_up()
    copy.check()


@pytest.mark.once
@pytest.mark.parametrize("pets, expected", [
    (tracked("Pet", **PET, age="long"), ["Pet!"]),
    (tracked("Pet", **PET | {"chip": "string"}), ["Pet!"]),
    (tracked("Pet", **PET | {"name": {"type": "string", "maxLength": 1}}), ["Pet!"]),
    (tracked("Pet", **PET | {"name": {"type": "string", "exposed": False}}), ["Pet!"]),
    (tracked("Pet", **PET | {"seen": {"type": "date", "simpleDate": True}}), ["Pet!"]),
    (tracked("Pet", key="name", ID="long", **PET), ["Pet!"]),
    (tracked("Pet", **PET, at={"kind": "alias", "path": "home.name"}), ["Pet!"]),
    (tracked("Pet", **{name: PET[name] for name in PET if name != "chip"}), ["Pet!"]),
    ({**PETS, "name": "Animal", "renamedFrom": "Pet"}, ["Animal!"])],
    ids=["added", "type", "cut", "hidden", "day", "key", "alias", "removed", "renamed"])
def test_a_migration_that_changes_entities_means_a_reload(db, client, pets, expected):
    cursor = present(client)
    migrate(db, HOME, pets, TAG, MEMO)
    assert set(expected) <= set(news(client, cursor))
    assert news(client, present(client)) == []


@pytest.mark.once
def test_one_that_leaves_them_alone_does_not(db, client):
    cursor = present(client)
    migrate(db, HOME, tracked("Pet", indexes=[["name", "chip"]], **PET), TAG, MEMO,
            dataclass("New"))
    db.ctl("migrate", "--model", db.file(model(HOME, tracked("Pet", **PET, age="long"), TAG, MEMO)),
           "--dry-run")
    db.ctl("reindex")
    assert news(client, cursor) == []


@pytest.mark.once
def test_a_copy_follows_a_dataclass_that_is_hidden_removed_and_made_anew(db, client):
    add(client, "Tag", code="old")
    copy = Copy(client, TRACKED)
    copy.catch_up()
    for interim, code in ([{**TAG, "exposed": False}], "a"), ([], "b"):
        migrate(db, HOME, PETS, *interim, MEMO)
        if interim:
            db.ctl("run", "-", input="ds.Tag:all():drop()")
        copy.catch_up()
        migrate(db, HOME, PETS, TAG, MEMO)
        add(client, "Tag", code=code)
        copy.catch_up()
        assert list(copy.entities["Tag"]) == [code]


def test_prune_removes_old_deletions_and_ends_the_cursors_that_need_them(sandbox, db, client):
    clock, oldest = Clock(sandbox), present(client)
    clock.set(-10 * DAY)
    delete(Cgi(sandbox, db.path, env=clock.env), "Pet", 1)
    newer = present(client)
    delete(client, "Pet", 2)

    db.ctl("prune", "--days", 11)
    db.ctl("prune", "--days", 0, "--dry-run")
    assert news(client, oldest) == ["-Pet 1", "-Pet 2"]
    db.ctl("prune", "--days", 9)
    assert deletions(client) == [("Pet", "2", 5)] and news(client, newer) == ["-Pet 2"]
    assert client.get(FEED, since=oldest).status == GONE

    newest = present(client)
    db.ctl("prune", "--days", 0)
    assert deletions(client) == [] and counter(client) == 6
    assert client.get(FEED, since=newer).status == GONE
    assert news(client, newest) == [] and news(client, 0) == ["Home!", "Pet!", "Tag!"]


@pytest.mark.once
@pytest.mark.parametrize("options", [[], ["--days=-1"], ["--days=week"], ["--days", "9" * 30]])
def test_prune_needs_a_number_of_days(db, options):
    assert "--days" in db.ctl("prune", *options, status=2).stderr


@pytest.mark.once
def test_no_cursor_passes_between_a_database_its_snapshot_and_their_restores(sandbox, db, client):
    delete(client, "Pet", 2)
    older, snapshot, twins = present(client), snapshot_of(db), [sandbox.path("db") for _ in "12"]
    for twin in twins:
        entityctl(sandbox, "restore", snapshot, twin)
    clients = [client, *(Cgi(sandbox, folder) for folder in (snapshot, *twins))]
    assert [(counter(each), deletions(each)) for each in clients] == [(5, [("Pet", "2", 4)])] * 4
    for each in clients:
        save(each, "Pet", {}).ok()

    cursors = list(map(present, clients))
    for each, own in zip(clients, cursors):
        assert [each.get(FEED, since=cursor).status for cursor in cursors] == [
            200 if cursor is own else GONE for cursor in cursors]
    assert news(client, older) == ["Pet 3"]
    entityctl(sandbox, "restore", snapshot, db.path, "--force")
    assert client.get(FEED, since=older).status == GONE


def test_a_full_database_can_still_be_emptied(sandbox, database):
    db = database(model(tracked("Pet", name="string")), settings={"data_map_size": "2M"})
    for size in 2000, 100, 5:
        rows = db.file([{"name": "Rex"}] * size)
        while (result := db.ctl("import", "Pet", rows, status=None)).returncode == 0:
            pass
        assert "data/ is full" in result.stderr
    client = Cgi(sandbox, db.path)
    for end in range(1000, client.get("/rest/Pet", top=0).ok()["__COUNT"] + 1001, 1000):
        client.post("/rest/Pet", method="delete", filter=f"ID <= {end}").ok()
        db.ctl("prune", "--days", "0")
    assert client.get("/rest/Pet").ok()["__COUNT"] == 0
