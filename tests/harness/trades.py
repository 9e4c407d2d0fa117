"""A database small enough to know every answer by heart, for tests of reading."""

import json

from .database import dataclass, model
from .office import to_many, to_one

SAVED = "2025-02-11T08:30:05.412Z"
DAY = {"type": "date", "simpleDate": True}
UUID = "5B1E07C2A94D4F6380D2E7719AC34F08"

MODEL = model(
    dataclass("Company", name={"type": "string", "unique": True},
              employees=to_many("Employee", "employer"),
              city={"type": "string", "indexed": True}, founded=DAY),
    dataclass("Employee", employer=to_one("Company", "employerID"), lastName="string",
              salary="number", active="bool", extra="object", employerID="long",
              employerName={"kind": "alias", "path": "employer.name"}),
    dataclass("Tag", key="code", code="string", uses=to_many("Sample", "tag")),
    dataclass("Sample", tiny="byte", small="word", big="long64", real="number", span="duration",
              uid="uuid", day=DAY, instant="date", text="string", photo="image", file="blob",
              tag=to_one("Tag")),
    {**dataclass("Line", tagCode="string", tag=to_one("Tag", "tagCode")), "defaultTopSize": 7},
    dataclass("Box", items=to_many("Item", "box")),
    dataclass("Item", box=to_one("Box")))


def langs(**levels):
    return [{"code": code, "level": level} for code, level in levels.items()]


def table(names, *rows):
    """As a saved page, which fixes stamps and timestamps."""
    return {"__ENTITIES": [{"__STAMP": 3, "__TIMESTAMP": SAVED, **dict(zip(names.split(), row))}
                           for row in rows]}


TAGS = ["a/b", "x)y", "p]q", "1,2", "Zoë", "zoe", "50%", "a b", "a+b"]
ROWS = {
    "Company": table("ID name city founded", (1, "Acme", "Ghent", "2021-03-09"),
                     (2, "Boréal", "Porto", "1999-12-31"), (4, "Delta & Co", "GHENT", None),
                     (3, "Cobalt", None, "2005-01-02")),
    "Employee": table(
        "ID lastName salary active employerID extra",
        (1, "Okafor", 47000, True, 1, {"badge": {"level": 3}, "langs": langs(nl=2, fr=5)}),
        (2, "Lindqvist", 38000, False, 1, {"badge": {"level": "3"}, "langs": langs(nl=4)}),
        (3, "Zoë", 41000.5, True, 2, {"badge": {"level": 1}, "langs": langs(en=1), "bonus": 10}),
        (4, "D'Arcy", None, None, 2, {"badge": {"level": True}, "langs": [], "bonus": 2.5}),
        (5, "van der Berg", 52000, True, None, None),
        (6, "ZOE", 38000, False, 99, {"bonus": None}),
        (7, None, 60000, True, 4, {}),
        (8, "a+b@x.io", -1, False, 4, None)),
    "Tag": table("code", *zip(TAGS)),
    "Sample": table(
        "ID tiny small big real span uid day instant text tag",
        (1, -128, 32767, 2**63 - 1, 2.0, 90000, UUID, "2021-03-09", "2021-03-09T08:30:00Z",
         'é "東京" \\', "a/b"),
        (2, 35, None, 2**63 - 2, 0.1, None, None, None, "2021-03-09T00:00:00Z", "", "zoe"),
        (3,)),
    "Line": [{}] * 9,
    "Box": [{}],
    "Item": [{"box": 1}] * 130}


def wire(value):
    """The very bytes that stand for a value."""
    return json.dumps(value, separators=(",", ":"), ensure_ascii=False).encode()


def entity(key, **attributes):
    return {"__KEY": str(key), "__TIMESTAMP": SAVED, "__STAMP": 3, **attributes}


def alone(name, key, /, **attributes):
    return {"__entityModel": name, "__DATACLASS": name, **entity(key, **attributes)}


def nested(uri, *entities):
    return {"__ENTITYSET": uri, "__GlobalStamp": 0, "__COUNT": len(entities), "__FIRST": 0,
            "__ENTITIES": entities, "__SENT": len(entities)}


def link(uri, key=None):
    return {"__deferred": {"uri": uri, **({"__KEY": str(key)} if key else {})}}


def keys(reply):
    """Those of a page, as in "1 2 - 4", with a dash for a hole."""
    return " ".join(key or "-" for key in reply.column())


def stored(server, name="Employee", **options):
    """The URI of a new entity set."""
    return server.get(f"/rest/{name}", method="entityset", **options).ok()["__ENTITYSET"]


def set_id(uri):
    return uri.rpartition("/")[2]
