"""What a save takes for each type, and what it refuses."""

import re

import pytest

from harness import dataclass, model
from harness.office import save, to_many, to_one

MODEL = model(
    dataclass("Thing", byte="byte", word="word", long="long", long64="long64", number="number",
              duration="duration", bool="bool", uuid="uuid", object="object", instant="date",
              day={"type": "date", "simpleDate": True}, text="string",
              short={"type": "string", "maxLength": 3}, ownerID="long",
              owner=to_one("Owner", "ownerID"), tag=to_one("Tag"),
              ownerName={"kind": "alias", "path": "owner.name"},
              hidden={"type": "string", "exposed": False}),
    dataclass("Owner", name={"type": "string", "not_null": True}, things=to_many("Thing", "owner")),
    dataclass("Tag", key="code", code="string"),
    dataclass("Token", ID={"type": "uuid", "autogenerate": True}))


@pytest.fixture(scope="module")
def server(serve_module):
    return serve_module(MODEL, {"Owner": [{"name": "Ada"}, {"name": "Ben"}],
                                "Tag": [{"code": "7"}]})


def raw_value(reply, name):
    assert reply.status == 200, reply.body
    return re.search(rf'"{name}":(.*?),"', reply.body.decode())[1]


DAY = '"!!2021-03-09!!"'
RANGES = {"byte": 7, "word": 15, "long": 31, "long64": 63}


@pytest.mark.parametrize("name, sent, kept", [
    *((name, str(edge), None) for name, bits in RANGES.items() for edge in (-2**bits, 2**bits - 1)),
    ("long64", "9007199254740993", None), ("long64", '"9007199254740993"', "9007199254740993"),
    ("long", '"42"', "42"), ("long", "42.0", "42"), ("long", "1e3", "1000"), ("long", "-0", "0"),
    ("number", "19.99", None), ("number", "0.1", None), ("number", "0.30000000000000004", None),
    ("number", "3.0", "3"), ("number", '"19.99"', "19.99"), ("number", "-1234567.891", None),
    ("duration", "3600000", None), ("bool", "false", None), ("bool", "null", None),
    ("uuid", '"0e7a44b1-9c3d-4e52-a6f0-8b21d95c7e30"', '"0E7A44B19C3D4E52A6F08B21D95C7E30"'),
    ("object", '{"n":[19.99,12345678901234567890]}', None),
    ("text", '""', None), ("text", r'"a\u0000\"\\\n"', None), ("text", r'"\ud83d\ude00"', '"😀"'),
    ("short", '"é😀ß"', None),
    *(("day", f'"{form}"', DAY) for form in (
        "2021-03-09", "!!2021-03-09!!", "9!3!2021", "09!03!2021", "2021-03-09T00:00:00Z",
        "2021-03-09T23:59:59.999Z")),
    ("day", '"0!0!0"', "null"), ("day", '"!!0000-00-00!!"', "null"),
    ("instant", '"2021-03-09T08:30:05.412Z"', None),
    ("instant", '"2021-03-09T08:30:05Z"', '"2021-03-09T08:30:05.000Z"'),
    ("instant", '"2021-03-09T00:30:05+01:00"', '"2021-03-08T23:30:05.000Z"'),
    ("instant", '"2021-03-09"', '"2021-03-09T00:00:00.000Z"')])
def test_a_value_comes_back_as_sent(server, name, sent, kept):
    saved = save(server, "Thing", f'{{"{name}":{sent}}}')
    read = server.get(saved.json["uri"])
    assert raw_value(saved, name) == raw_value(read, name) == (kept or sent)
    again = save(server, "Thing", f'{{"__KEY":{saved.json["ID"]},"{name}":{sent}}}')
    assert again.ok()["__STAMP"] == 1


@pytest.mark.parametrize("name, sent, code", [
    *((name, str(2**bits), 1569) for name, bits in RANGES.items()),
    *((name, str(-2**bits - 1), 1568) for name, bits in RANGES.items()),
    ("long", "1.5", 9005), ("long", '"12abc"', 9005), ("long", '""', 9005), ("long", "true", 9005),
    ("long", "[1]", 9005), ("long64", "1e30", 1569), ("number", "1e999", 1569),
    ("number", '"NaN"', 9005), ("number", "9007199254740993", 9005), ("number", '"1,5"', 9005),
    ("bool", "2", 9005), ("bool", '"yes"', 9005), ("uuid", '"123"', 9005), ("text", "5", 9005),
    ("text", "{}", 9005), ("short", '"four"', 1592), ("object", '"text"', 9005),
    ("day", '"2021-02-29"', 9005), ("day", '"31!4!2021"', 9005), ("day", '"3/9/2021"', 9005),
    ("day", "20210309", 9005), ("instant", '"2021-03-09T25:00:00Z"', 9005),
    ("instant", '"2021-03-09T08:30:05.0001Z"', 9005), ("number", "-1e999", 1568),
    ("uuid", "5", 9005), ("uuid", f'"{"0" * 36}"', 9005), ("uuid", f'"g{"0" * 31}"', 9005),
    ("uuid", f'"{"0" * 31}g"', 9005),
    ("owner", '"Ada"', 9005), ("owner", "{}", 9005), ("owner", "[1]", 9005),
    ("nothing", "1", 1500), ("hidden", '"x"', 1500), ("Text", '"x"', 1500)])
def test_a_value_that_does_not_fit_is_refused_by_name(server, name, sent, code):
    entity = save(server, "Thing", {"duration": 1}).ok()
    for key, last in ("", 1534), (f'"__KEY":{entity["ID"]},', 1517):
        reply = save(server, "Thing", f'{{{key}"duration":2,"{name}":{sent}}}')
        assert (reply.status, reply.error[1], reply.error[-1]) == (500, code, last)
        assert name in reply.message and reply.json["__STATUS"]["success"] is False
    assert server.get("/rest/Thing", filter="duration = 2").column() == []


@pytest.mark.parametrize("body", [
    {"ownerID": 2}, {"owner": 2}, {"owner": "2"}, {"owner": {"__KEY": 2}},
    {"owner": {"__KEY": "2"}},
    {"owner": {"__deferred": {"uri": "/rest/Owner[2]", "__KEY": "2"}}}, {"owner": 2, "ownerID": 2},
    {"ownerID": 2, "owner": {"__deferred": {"uri": "/rest/Owner[1]", "__KEY": "1"}}},
    {"owner": 2, "ownerID": 1}])
def test_every_form_sets_a_relation(server, body):
    key = save(server, "Thing", {"owner": 1}).ok()["ID"]
    entity = save(server, "Thing", {"__KEY": key, **body}, expand="owner").ok()
    assert (entity["ownerID"], entity["ownerName"], entity["owner"]["name"]) == (2, "Ben", "Ben")
    assert str(key) in server.get("/rest/Thing", filter="owner.name = Ben").column()
    cleared = save(server, "Thing", {"__KEY": key, "owner": None}).ok()
    assert (cleared["ownerID"], cleared["owner"], cleared["ownerName"]) == (None, None, None)


def test_a_relation_and_its_foreign_key_must_agree(server):
    assert save(server, "Thing", {"owner": 1, "ownerID": 2}).error[:2] == (500, 9005)


def test_a_relation_without_a_foreign_key_holds_the_key_itself(server):
    assert save(server, "Thing", {"tag": 7}).ok()["tag"]["__deferred"]["__KEY"] == "7"


def test_not_null_holds_on_creation_and_update(server):
    for body in {}, {"name": None}, {"__KEY": 1, "name": None}:
        reply = save(server, "Owner", body)
        assert reply.status == 500 and 1570 in reply.error and "Owner.name" in reply.message
    assert server.get("/rest/Owner").column("name") == ["Ada", "Ben"]


def test_keys_are_given_or_generated_and_never_change(server):
    assert re.fullmatch("[0-9A-F]{32}", save(server, "Token", {}).ok()["__KEY"])
    assert save(server, "Thing", {"ID": 70000}).ok()["__KEY"] == "70000"
    assert save(server, "Thing", {"ID": None}).ok()["__KEY"] == "70001"
    assert save(server, "Thing", {"ID": 70000}).error == (500, 1545, 1534)
    assert save(server, "Tag", {}).error[1] == save(server, "Tag", {"code": ""}).error[1] == 1544
    assert save(server, "Tag", {"code": "k" * 1025}).error[1] == 1541
    assert server.get(save(server, "Tag", {"code": "k" * 1024}).ok()["uri"]).status == 200
    changed = save(server, "Thing", {"__KEY": 70000, "ID": 5})
    assert (changed.error, changed.json["__STATUS"]["status"]) == ((500, 1516, 1517), 4)


@pytest.mark.parametrize("body", [b"", b"{", b"{text:a}", b'{"text":"\xff"}', b'{"text":"\\ud800"}',
                                  b"7", b'{"long":1} x', b'{"object":' + b"[" * 999])
def test_a_malformed_body_saves_nothing(server, body):
    before = server.get("/rest/Thing", top=0).ok()["__COUNT"]
    assert save(server, "Thing", body).status == 400
    assert server.get("/rest/Thing", top=0).ok()["__COUNT"] == before
