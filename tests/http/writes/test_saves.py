"""$method=update and $method=validate: stamps, arrays, atomic batches and races."""

import itertools
import re

import pytest

from harness import dataclass, model
from harness.office import race, save, to_many, to_one

MODEL = model(dataclass("Item", code={"type": "string", "unique": True},
                        count={"type": "long", "indexed": True}, note="string",
                        parent=to_one("Item"), parts=to_many("Item", "parent")))
codes = (f"code{number}" for number in itertools.count())


@pytest.fixture(scope="module")
def server(serve_module):
    return serve_module(MODEL, settings={"name": "shop"})


def new(server, **values):
    return save(server, "Item", {"code": next(codes), **values}).ok()


def everything(server):
    return server.get("/rest/Item", top=100000).body


def test_the_answer_to_a_save(server):
    entity = new(server, count=1)
    assert list(entity) == ["__STATUS", "__KEY", "__STAMP", "uri", "__TIMESTAMP", "ID", "code",
                            "count", "note", "parent", "parts"]
    assert (entity["__STATUS"], entity["__STAMP"]) == ({"success": True}, 1)
    assert entity["uri"] == f"/rest/Item[{entity['ID']}]"
    assert re.fullmatch(r"!!\d{4}-\d\d-\d\d!!", entity["__TIMESTAMP"])


def test_sending_an_entity_back_keeps_a_key_that_points_at_nothing(server):
    entity = new(server, parent=-7)
    assert entity["parent"] is None
    assert save(server, "Item", entity).ok()["__STAMP"] == 1
    new(server, ID=-7)
    assert server.get(entity["uri"]).ok()["parent"]["__deferred"]["__KEY"] == "-7"
    assert save(server, "Item", {**entity, "parent": None}).ok()["__STAMP"] == 2


def test_a_stale_stamp_gets_the_stored_entity(server):
    entity = new(server, count=1)
    assert save(server, "Item", {**entity, "__STAMP": "1", "count": 2}).ok()["__STAMP"] == 2
    stale = save(server, "Item", {**entity, "count": 3})
    assert stale.error == (500, 1263, 1046, 1517)
    answer = stale.json
    assert answer["__STATUS"] == {"status": 2, "statusText": "Stamp has changed", "success": False}
    assert (answer["__STAMP"], answer["count"], "uri" in answer) == (2, 2, False)
    assert list(answer)[-1] == "__ERROR"
    assert answer["__ERROR"][1]["message"].endswith("in table Item of database shop")


@pytest.mark.parametrize("stamp", ["abc", 1.5, 2**32 + 1, [], True])
def test_a_stamp_that_makes_no_sense_does_not_pass(server, stamp):
    entity = new(server)
    assert save(server, "Item", {**entity, "__STAMP": stamp, "count": 1}).status in (400, 500)
    assert server.get(entity["uri"]).ok()["count"] is None


def test_a_save_that_changes_nothing_keeps_stamp_and_time(server):
    uri = new(server, count=5)["uri"]
    read = server.get(uri)
    for body in read.json, {"__KEY": read.json["ID"]}, {**read.json, "count": "5"}:
        assert save(server, "Item", body).ok()["__STAMP"] == 1
    assert server.get(uri).body == read.body


def test_an_unknown_key_creates_nothing(server):
    reply = save(server, "Item", {"__KEY": 999999, "count": 1})
    assert (reply.error, list(reply.json)) == ((500, 1542), ["__ERROR"])
    assert server.get("/rest/Item[999999]").status == 404


@pytest.mark.parametrize("verb", ["POST", "PUT", "PATCH"])
def test_the_verb_implies_an_update(server, verb):
    entity = new(server)
    assert server.request(verb, entity["uri"], {**entity, "note": verb}).ok()["note"] == verb


def test_a_get_never_writes(server):
    before = everything(server)
    for method in "update", "delete":
        assert server.request("GET", "/rest/Item", {"count": 1}, method=method).error == (400, 1813)
    assert everything(server) == before


def test_each_entity_of_an_array_stands_alone(server):
    old, code = new(server), next(codes)
    reply = save(server, "Item", [{"code": code}, {"code": code.upper()}, {"__KEY": 999999},
                                  {"count": "x"}, 7, {"__KEY": old["ID"], "note": "kept"}])
    results = reply.json["__ENTITIES"]
    assert reply.status == 500
    assert [each.get("__ERROR", [{}])[0].get("errCode") for each in results] == [
        None, 1545, 1542, 9005, 9004, None]
    assert server.get(results[0]["uri"]).ok()["code"] == code
    assert server.get(old["uri"]).ok()["note"] == "kept"


def test_every_array_is_answered_as_one(server):
    assert save(server, "Item", []).ok() == {"__ENTITIES": []}
    for body in [{"count": 1}], {"__ENTITIES": [{"count": 1}]}:
        assert save(server, "Item", body).column("count") == [1]


def test_a_batch_sees_its_own_earlier_saves(server):
    batch = [{"ID": 50000, "count": -1}, {"__KEY": 50000, "__STAMP": 1, "count": -2},
             {"parent": 50000, "count": -3}]
    results = save(server, "Item", batch, atomic=True, expand="parent").ok()["__ENTITIES"]
    assert results[2]["parent"]["count"] == -2
    assert server.get("/rest/Item", filter="count < 0").column("count") == [-2, -3]
    assert server.get("/rest/Item", filter="count = -1").column() == []


@pytest.mark.parametrize("option", ["atomic", "atOnce"])
def test_a_failed_atomic_batch_leaves_rows_indexes_and_sets_as_they_were(server, option):
    old, code = new(server, count=10), next(codes)
    members = server.get("/rest/Item", method="entityset").ok()["__ENTITYSET"]

    def state():
        return [everything(server), server.get(members).body, server.get(members, clean=True).body,
                *(server.get("/rest/Item", filter=text).body for text in (
                    "count = 10", "count = 777", f"code = {code}", "note = undone"))]

    before = state()
    batch = [{"code": code}, *[{"count": 777, "note": "undone"}] * 600,
             {"__KEY": old["ID"], "count": 777, "note": "undone"}, {"code": old["code"]}]
    reply = save(server, "Item", batch, **{option: True})
    assert reply.status == 500
    results = reply.json["__ENTITIES"]
    assert [each["__STATUS"]["success"] for each in results] == [True] * 602 + [False]
    assert state() == before
    server.db.ctl("verify")
    assert new(server, code=code)["ID"] == old["ID"] + 1


def test_validate_and_refresh_save_nothing(server):
    old = new(server)
    before = everything(server)
    changes = {"__KEY": old["ID"], "count": 4}
    assert save(server, "Item", [changes, {"count": 5}], method="validate").ok() == {"ok": True}
    invalid = save(server, "Item", [{"code": old["code"]}, {"count": "x"}], method="validate")
    assert invalid.status == 500
    assert [each["__ERROR"][0]["errCode"] for each in invalid.json["__ENTITIES"]] == [1545, 9005]

    tried = save(server, "Item", changes, refresh=True).ok()
    assert (tried["count"], tried["__STAMP"]) == (4, 1)
    assert save(server, "Item", {"count": 6}, refresh=True).ok()["__STAMP"] == 0
    assert everything(server) == before


def test_a_unique_value_is_free_again_once_given_up(server):
    long = "x" * 700
    first, second = new(server, code=long + "a"), new(server, code=long + "b")
    assert save(server, "Item", {**second, "code": long + "a"}).error == (500, 1545, 1517)
    save(server, "Item", {**first, "code": None}).ok()
    save(server, "Item", {**second, "code": long + "a"}).ok()
    server.post(second["uri"], method="delete").ok()
    new(server, code=long + "a")


def test_racing_increments_lose_no_update(server):
    uri = new(server, count=0)["uri"]

    def increment(_):
        done = conflicts = 0
        while done < 20 and conflicts < 5000:
            entity = server.get(uri).ok()
            reply = save(server, "Item", {**entity, "count": entity["count"] + 1})
            assert reply.status == 200 or reply.error[1] == 1263
            done, conflicts = done + (reply.status == 200), conflicts + (reply.status != 200)
        return conflicts

    assert sum(race(6, increment)) > 0
    final = server.get(uri).ok()
    assert (final["count"], final["__STAMP"]) == (120, 121)


def test_racers_for_a_unique_value_have_one_winner(server):
    for code in itertools.islice(codes, 10):
        outcomes = race(6, lambda _: save(server, "Item", {"code": code}).error)
        assert sorted(outcomes) == [(200,)] + [(500, 1545, 1534)] * 5
        assert len(server.get("/rest/Item", filter=f"code = {code}").column()) == 1


def test_a_failing_batch_does_not_take_others_saves_along(server):
    def write(number):
        batch = [{"note": f"racer{number}"}, {"count": "x" if number % 2 else 1}]
        return [save(server, "Item", batch, atomic=True).status for _ in range(10)]

    assert race(8, write) == [[200] * 10, [500] * 10] * 4
    notes = server.get("/rest/Item", filter="note = racer@").column("note")
    assert sorted(notes) == sorted([f"racer{number}" for number in (0, 2, 4, 6)] * 10)
