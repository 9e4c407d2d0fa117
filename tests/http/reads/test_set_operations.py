"""Combining, rebuilding and deriving entity sets, and what holes do in each operation."""

import pytest

from harness import wait_until
from harness.trades import MODEL, ROWS, keys, set_id, stored

NO_SET = "0123456789AB4DEF8123456789ABCDEF"
MISSING = f"/rest/Employee/$entityset/{NO_SET}"


@pytest.fixture(scope="module")
def holes(serve_module):
    """`first` is 4 3 - 1, sorted, and `second` is - 4 5; the hole was 2."""
    server = serve_module(MODEL, {name: ROWS[name] for name in ("Company", "Employee")})
    server.first = stored(server, filter="ID<5", orderby="ID desc")
    server.second = stored(server, filter="ID in [2,4,5]")
    server.post("/rest/Employee[2]", method="delete").ok()
    return server


@pytest.mark.parametrize("options, found", [
    ({"skip": 2, "top": 1}, "-"), ({"attributes": "lastName"}, "4 3 - 1"),
    ({"expand": "employer"}, "4 3 - 1"),
    ({"filter": "salary=null"}, "4"), ({"filter": "NOT ID=3"}, "1 4"),
    ({"filter": "employer=null"}, ""), ({"filter": "ID>0"}, "1 3 4"),
    ({"orderby": "salary"}, "4 - 3 1"), ({"orderby": "ID desc"}, "4 3 1 -"),
    ({"orderby": "employer.name"}, "- 1 4 3"), ({"orderby": "salary", "clean": True}, "4 3 1"),
    ({"logicOperator": "AND"}, "- 4"), ({"logicOperator": "or"}, "1 - 3 4 5"),
    ({"logicOperator": "Except"}, "1 3"), ({"logicOperator": "OR", "clean": True}, "1 3 4 5"),
    ({"logicOperator": "OR", "orderby": "ID desc"}, "5 4 3 1 -"),
    ({"logicOperator": "OR", "filter": "ID=1"}, "1 - 4 5"),
], ids=str)
def test_operations_on_a_set_with_a_hole(holes, options, found):
    if "logicOperator" in options:
        options = {**options, "otherCollection": set_id(holes.second)}
    assert keys(holes.get(holes.first, **options)) == found
    kept = holes.get(holes.first, method="entityset", **options).ok()["__ENTITYSET"]
    assert keys(holes.get(kept, skip=options.get("skip", 0), top=options.get("top", 9))) == found
    assert keys(holes.get(holes.first)) == "4 3 - 1"


def test_other_outputs_leave_holes_out(holes):
    assert [item["__KEY"] for item in holes.get(holes.first, asArray=True, top=3).ok()] == [4, 3]
    assert holes.get(f"{holes.first}/ID", compute="$all").ok()["ID"] == {
        "count": 3, "sum": 8, "average": 8 / 3, "min": 1, "max": 4}
    assert holes.get(f"{holes.first}/ID", distinct=True).ok() == [1, 3, 4]
    assert holes.get(f"{holes.first}/ID", format="looker").ok()["rows"] == [
        {"values": [key]} for key in (4, 3, 1)]


def test_intersect_looks_at_live_entities(holes):
    def intersect(one, other):
        return holes.get(one, logicOperator="INTERSECT", otherCollection=set_id(other)).body

    without_four = holes.get(holes.second, logicOperator="EXCEPT", method="entityset",
                             otherCollection=set_id(stored(holes, filter="ID=4")))
    assert keys(without_four) == "- 5"
    assert intersect(holes.first, holes.second) == b"true"
    assert intersect(holes.first, without_four.json["__ENTITYSET"]) == b"false"


def test_info_counts_holes(holes):
    sizes = {each["id"]: each["selectionSize"]
             for each in holes.get("/rest/$info").ok()["entitySet"]}
    assert sizes[set_id(holes.first)] == 4


def test_what_cannot_be_combined(trades):
    uri, companies = stored(trades), set_id(stored(trades, "Company"))
    for options, code in [({"logicOperator": "XOR", "otherCollection": set_id(uri)}, 1818),
                          ({"logicOperator": "AND"}, 1819),
                          ({"logicOperator": "AND", "otherCollection": NO_SET}, 1820),
                          ({"logicOperator": "AND", "otherCollection": "x"}, 1820),
                          ({"logicOperator": "OR", "otherCollection": companies}, 1587)]:
        assert trades.get(uri, **options).error == (500, code)


def test_storing(trades):
    reply = trades.get("/rest/Employee", method="entityset", top=1)
    uri = reply.ok()["__ENTITYSET"]
    assert reply.headers["Content-Location"] == uri
    assert "__ENTITYSET" not in trades.get(uri).ok()
    assert keys(trades.get(uri.lower().replace("employee", "Employee"), top=1)) == "1"
    assert trades.get(uri, method="entityset", top=2).ok()["__ENTITYSET"] == uri
    assert trades.get(uri, method="entityset", orderby="ID").ok()["__ENTITYSET"] != uri
    assert trades.get("/rest/Employee[1]", method="entityset").body == (
        trades.get("/rest/Employee[1]").body)


def released(server):
    uri = stored(server, filter="ID=1", savedfilter="ID=2", savedorderby="ID")
    server.get(uri, method="release").ok()
    return uri


@pytest.mark.parametrize("options, found", [
    ({"savedfilter": '"active=true"'}, "1 3 5 7"),
    ({"savedfilter": "active=true", "savedorderby": '"salary desc"'}, "7 5 1 3"),
    ({"savedfilter": "ID<:1", "params": [3]}, "1 2"),
    ({"savedfilter": "$all"}, "1 2 3 4 5 6 7 8"),
    ({"savedorderby": "ID desc"}, "8 7 6 5 4 3 2 1"),
], ids=str)
def test_a_set_is_rebuilt_under_its_id(trades, options, found):
    uri = released(trades)
    reply = trades.get(uri, **options)
    assert keys(reply) == found and "__ENTITYSET" not in reply.json
    assert keys(trades.get(uri)) == found
    assert keys(trades.get(uri, savedfilter="ID=8", savedorderby="ID desc")) == found


def test_an_expired_set_is_rebuilt_too(trades):
    uri = stored(trades, timeout=1)
    wait_until(lambda: set_id(uri).encode() not in trades.get("/rest/$info").body, "its expiry")
    assert keys(trades.get(uri, savedfilter="ID=2")) == keys(trades.get(uri)) == "2"


def test_a_rebuilt_set_is_what_was_saved_not_what_was_asked_of_it(trades):
    uri = released(trades)
    assert keys(trades.get(uri, savedfilter="ID<4", filter="ID>1", orderby="ID desc")) == "3 2"
    assert keys(trades.get(uri)) == "1 2 3"


def test_what_rebuilds_nothing(trades):
    uri = released(trades)
    assert trades.get(uri, savedfilter=True, savedorderby=True).error == (404, 1802)
    assert trades.get(uri, savedfilter="colour=red").error == (500, 1500)
    assert trades.get(uri).error == (404, 1802)
    assert trades.get(MISSING[:-1], savedfilter="$all").error == (404, 1802)


@pytest.mark.parametrize("path, options, found", [
    ("Company[1]/employees", {}, "1 2"), ("Company(1)", {}, "1 2"),
    ("Company[1]/employees", {"subOrderby": "salary asc"}, "2 1"),
    ("Company[1]/employees", {"skip": 1, "top": 1}, "2"),
    ("Company:name(boreal)/employees", {}, "3 4"), ("Company[3]/employees", {}, ""),
])
def test_a_set_of_related_entities(trades, path, options, found):
    reply = trades.get(f"/rest/{path}", expand="employees", method="subentityset", **options)
    page = reply.ok()
    assert keys(reply) == found and page["__entityModel"] == "Employee"
    assert page["__ENTITYSET"].startswith("/rest/Employee/$entityset/")
    assert keys(trades.get(page["__ENTITYSET"], skip=page["__FIRST"])) == found


def test_related_sets_are_whole_and_can_expand(trades):
    page = trades.get("/rest/Box[1]/items", expand="items", method="subentityset", top=1,
                      subExpand="box").ok()
    assert page["__ENTITIES"][0]["box"]["ID"] == 1
    assert len(trades.get(page["__ENTITYSET"], top=-1).column()) == page["__COUNT"] == 130


@pytest.mark.parametrize("path, error", [
    ("Company[1]?", (500, 1815)), ("Employee[1]?$expand=employer&", (500, 1815)),
    ("Company?$expand=employees&", (500, 1815)), ("Company[9]?$expand=employees&", (404, 1542)),
    ("Company[1]?$expand=employees&$subOrderby=city&", (404, 1500, 1810)),
])
def test_what_has_no_related_set(trades, path, error):
    assert trades.get(f"/rest/{path}$method=subentityset").error == error


def test_a_set_can_be_rebuilt_and_cleaned_at_once(trades):
    assert keys(trades.get(released(trades), savedorderby="ID desc", clean=True, top=2)) == "8 7"
