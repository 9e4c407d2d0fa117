"""Lists, keys, paging, simple filters and sorts, saves and deletes."""

import re
from concurrent.futures import ThreadPoolExecutor

import pytest

from harness import dataclass, model

UUID = "0123456789ABCDEF0123456789ABCDEF"
MODEL = model(
    dataclass("Pet", name="string", age="long"),
    dataclass("Tag", key="code", code="string"),
    dataclass("Token", ID={"type": "uuid", "autogenerate": True}, note="string"),
    dataclass("Sample", text="string", small="word", tiny="byte", whole="long", huge="long64",
              real="number", flag="bool", moment="date", day={"type": "date", "simpleDate": True},
              span="duration", other="uuid", extra="object"))
PETS = [{"name": name, "age": age} for name, age in [("Rex", 3), ("Éloi", 5), ("Tom", None)]]


@pytest.fixture
def pets(serve):
    return serve(MODEL, {"Pet": PETS})


def keys(rows):
    return [str(row["ID"]) for row in rows]


def test_a_list_has_the_envelope_of_the_protocol(demo):
    reply = demo.get("/rest/Employee")
    assert reply.headers["Content-Type"] == "application/json; charset=UTF-8"
    assert "Set-Cookie" not in reply.headers
    assert list({**reply.ok(), "__ENTITIES": None}.items()) == [
        ("__DATACLASS", "Employee"), ("__entityModel", "Employee"), ("__GlobalStamp", 0),
        ("__COUNT", len(demo.db.rows["Employee"])), ("__FIRST", 0), ("__ENTITIES", None),
        ("__SENT", 100)]


def test_the_demo_comes_back_as_it_was_imported(demo):
    reply, rows = demo.get("/rest/Employee", top=-1), demo.db.rows["Employee"]
    for name in "ID", "firstName", "lastName", "salary", "active", "extra", "employerID":
        assert reply.column(name) == [row[name] for row in rows]
    assert reply.column("hired") == [f"!!{row['hired']}!!" for row in rows]
    names = {company["ID"]: company["name"] for company in demo.db.rows["Company"]}
    assert reply.column("employerName") == [names.get(row["employerID"]) for row in rows]
    assert "佐藤".encode() in reply.body and "Lefèvre".encode() in reply.body


@pytest.mark.parametrize("path", ["(3)", "[3]", "%5B3%5D", "(3)/", "('3')", ":name(dentist)"])
def test_an_entity_by_key(demo, path):
    assert demo.get(f"/rest/Speciality{path}").body == (
        b'{"__entityModel":"Speciality","__DATACLASS":"Speciality","__KEY":"3",'
        b'"__TIMESTAMP":"2024-04-23T10:42:28.097Z","__STAMP":131,"ID":3,"name":"Dentist",'
        b'"infos":{"__deferred":{"uri":"/rest/Speciality[3]/infos?$expand=infos"}}}')


@pytest.mark.parametrize("query, first, sent", [
    ("$top=2", 0, 2), ("$limit=2", 0, 2), ("$top=2&$limit=5", 0, 2), ("$top=0", 0, 0),
    ("$top=-1", 0, 120), ("$skip=110", 110, 10), ("$skip=120", 120, 0), ("$skip=999", 999, 0),
    ("$skip=-4&$top=1", 0, 1), ("%24skip='7'&$TOP=\"3\"", 7, 3), ("$top=1&unknown=1", 0, 1)])
def test_paging(demo, query, first, sent):
    reply = demo.get(f"/rest/Company?{query}")
    assert reply.column() == keys(demo.db.rows["Company"][first:first + sent])
    assert [reply.json[name] for name in ("__COUNT", "__FIRST", "__SENT")] == [120, first, sent]


@pytest.mark.parametrize("text, matches", [
    ("ID=7", lambda e: e["ID"] == 7),
    ("ID!=7", lambda e: e["ID"] != 7),
    ("salary>100000.5", lambda e: e["salary"] > 100000.5),
    ("ID>=10 AND ID<20", lambda e: 10 <= e["ID"] < 20),
    ("ID<=2 OR ID>3990", lambda e: e["ID"] <= 2 or e["ID"] > 3990),
    ("ID<50 EXCEPT active=true", lambda e: e["ID"] < 50 and not e["active"]),
    ("ID<9 OR ID>3000 AND active=false", lambda e: not 9 <= e["ID"] <= 3000 and not e["active"]),
    ("ID<9 OR (ID>3000 AND active=false)",
     lambda e: e["ID"] < 9 or (e["ID"] > 3000 and not e["active"])),
    ("firstName=ELEONORE", lambda e: e["firstName"] == "Éléonore"),
    ("lastName=佐藤", lambda e: e["lastName"] == "佐藤"),
    ("lastName=D'Arcy", lambda e: e["lastName"] == "D'Arcy"),
    ("hired<2006-02-01", lambda e: e["hired"] < "2006-02-01"),
    ("employerID=null", lambda e: e["employerID"] is None),
    ("employerID=5 AND salary>60000", lambda e: e["employerID"] == 5 and e["salary"] > 60000)])
def test_filters(demo, text, matches):
    expected = keys(filter(matches, demo.db.rows["Employee"]))
    assert expected and demo.get("/rest/Employee", filter=text, top=-1).column() == expected


@pytest.mark.parametrize("order, rank", [
    ("salary", lambda e: e["salary"]),
    ("salary DESC", lambda e: -e["salary"]),
    ("employerID", lambda e: e["employerID"] or 0),
    ("active desc, hired asc", lambda e: (not e["active"], e["hired"]))])
def test_sorts_are_stable(demo, order, rank):
    expected = keys(sorted(demo.db.rows["Employee"], key=rank))
    assert demo.get("/rest/Employee", orderby=order, top=-1).column() == expected
    assert demo.get("/rest/Employee", orderby=order, skip=30, top=5).column() == expected[30:35]


def test_deferred_links_can_be_followed(demo):
    employee = demo.get("/rest/Employee(2)").ok()
    company = demo.get(employee["employer"]["__deferred"]["uri"]).ok()
    assert company["ID"] == employee["employerID"]
    staff = demo.get(company["employees"]["__deferred"]["uri"]).ok()["employees"]
    assert keys(staff["__ENTITIES"]) == keys(
        row for row in demo.db.rows["Employee"] if row["employerID"] == company["ID"])


def test_a_save_creates_and_then_updates(pets):
    created = pets.post("/rest/Pet?$method=update", {"name": "Kit"}).ok()
    assert re.fullmatch(r"!!\d{4}-\d\d-\d\d!!", created["__TIMESTAMP"])
    assert list({**created, "__TIMESTAMP": None}.items()) == [
        ("__STATUS", {"success": True}), ("__KEY", "4"), ("__STAMP", 1), ("uri", "/rest/Pet[4]"),
        ("__TIMESTAMP", None), ("ID", 4), ("name", "Kit"), ("age", None)]

    pets.post("/rest/Pet?$method=update", {"__KEY": "4", "__STAMP": 1, "age": 2}).ok()
    stored = pets.get("/rest/Pet(4)").ok()
    assert (stored["__STAMP"], stored["name"], stored["age"]) == (2, "Kit", 2)


def test_a_stale_stamp_changes_nothing(pets):
    pets.post("/rest/Pet?$method=update", {"__KEY": "1", "__STAMP": 1, "age": 4}).ok()
    stale = pets.post("/rest/Pet?$method=update", {"__KEY": "1", "__STAMP": 1, "age": 9})
    assert stale.error == (500, 1263, 1046, 1517)
    assert stale.json["__STATUS"] == {"status": 2, "statusText": "Stamp has changed",
                                      "success": False}
    assert stale.json["age"] == pets.get("/rest/Pet(1)").ok()["age"] == 4


def test_of_simultaneous_saves_with_one_stamp_exactly_one_wins(pets):
    def save(age):
        return pets.post("/rest/Pet?$method=update", {"__KEY": "1", "__STAMP": 1, "age": age})

    with ThreadPoolExecutor(16) as clients:
        (winner,) = [reply for reply in clients.map(save, range(100, 132)) if reply.status == 200]
    stored = pets.get("/rest/Pet(1)").ok()
    assert (stored["__STAMP"], stored["age"]) == (2, winner.json["age"])


def test_every_type_comes_back(pets):
    values = {"text": 'é"\\\n\0😀', "small": -32768, "tiny": 127, "whole": 2**31 - 1,
              "huge": -2**63, "real": 19.99, "flag": False, "moment": "2021-03-09T10:11:12.013Z",
              "day": "!!2021-03-09!!", "span": 90000, "other": UUID,
              "extra": {"b": [1, None, {"c": "ü"}], "a": True}}
    pets.post("/rest/Sample?$method=update", values).ok()
    reply = pets.get("/rest/Sample(1)")
    assert list(reply.ok().items())[-len(values):] == list(values.items())
    assert b'"real":19.99,' in reply.body


def test_text_and_uuid_keys(pets):
    for code in "plain", "a/b", "a b]c)", "東京", "100%", "a?b#c", "x,y":
        uri = pets.post("/rest/Tag?$method=update", {"code": code}).ok()["uri"]
        assert pets.get(uri).ok()["__KEY"] == code

    key = pets.post("/rest/Token?$method=update", {"note": "x"}).ok()["__KEY"]
    assert re.fullmatch("[0-9A-F]{32}", key)
    assert pets.get(f"/rest/Token({key.lower()})").ok()["note"] == "x"


@pytest.mark.parametrize("target, left", [
    ("(2)?", ["1", "3"]), ("[2]?", ["1", "3"]), ('?$filter="age>=3"&', ["3"]),
    ('?$filter="age>99"&', ["1", "2", "3"]), ("?", [])])
def test_delete(pets, target, left):
    assert pets.post(f"/rest/Pet{target}$method=delete").ok() == {"ok": True}
    assert pets.get("/rest/Pet").column() == left


def test_the_number_of_a_deleted_entity_is_not_given_out_again(pets):
    pets.post("/rest/Pet(3)?$method=delete").ok()
    assert pets.post("/rest/Pet?$method=update", {"name": "Kit"}).ok()["ID"] == 4
