"""$catalog and $info."""

import re
from datetime import datetime, timedelta

import pytest

from harness.archive import serve_restored, snapshot_of
from harness.trades import MODEL, ROWS, set_id, stored, wire

NAMES = [each["name"] for each in MODEL["dataClasses"]]


def storage(name, position, **rest):
    return {"name": name, "kind": "storage", "fieldPos": position, "scope": "public", **rest}


def id_of(server):
    return {"__UNIQID": server.get("/rest/$catalog").ok()["__UNIQID"]}


def test_the_list(trades):
    assert trades.get("/rest/$catalog").body == wire({**id_of(trades), "dataClasses": [
        {"name": name, "uri": f"/rest/$catalog/{name}", "dataURI": f"/rest/{name}"}
        for name in NAMES]})


def test_a_dataclass(trades):
    assert trades.get("/rest/$catalog/Company").body == wire({**id_of(trades), "dataClasses": [{
        "name": "Company", "className": "Company", "collectionName": "CompanySelection",
        "tableNumber": 1, "scope": "public", "dataURI": "/rest/Company", "attributes": [
            storage("ID", 1, indexed=True, autosequence=True, type="long", identifying=True),
            storage("name", 2, indexed=True, unique=True, type="string"),
            storage("city", 3, indexed=True, type="string"),
            storage("founded", 4, type="date", simpleDate=True),
            {"name": "employees", "kind": "relatedEntities", "scope": "public",
             "type": "EmployeeSelection", "reversePath": True, "path": "employer"}],
        "key": [{"name": "ID"}]}]})


def test_a_to_one_an_alias_and_a_page_size(trades):
    employee, line = trades.get("/rest/$catalog/Employee,Line").ok()["dataClasses"]
    assert employee["attributes"][-2:] == [
        {"name": "employerName", "kind": "alias", "scope": "public", "type": "string",
         "path": "employer.name", "readOnly": True},
        {"name": "employer", "kind": "relatedEntity", "scope": "public", "type": "Company",
         "path": "Company", "foreignKey": "employerID", "inverseName": "employees"}]
    assert list(line)[5:8] == ["dataURI", "defaultTopSize", "attributes"]


@pytest.mark.parametrize("path", ["$all", "$all/", "%24all", "$all?$metadata=full",
                                  ",".join(NAMES)])
def test_all_is_each_in_turn(trades, path):
    assert trades.get(f"/rest/$catalog/{path}").ok() == {**id_of(trades), "dataClasses": [
        trades.get(f"/rest/$catalog/{name}").ok()["dataClasses"][0] for name in NAMES]}


@pytest.mark.parametrize("path", ["Plumber", "company", "Company,Plumber"])
def test_an_unknown_name(trades, path):
    assert trades.get(f"/rest/$catalog/{path}").error == (404, 1800)


@pytest.mark.parametrize("dialect", ["4d", "wakanda"])
def test_the_catalog_loads_again_as_a_model(trades, wakanda, serve, dialect):
    original = wakanda if dialect == "wakanda" else trades
    copy = serve(original.get("/rest/$catalog/$all").ok(), ROWS, settings={"dialect": dialect})
    for url in "/rest/$catalog/$all", "/rest/Employee?$expand=$all", "/rest/Sample":
        assert copy.get(url).body == original.get(url).body.replace(
            id_of(original)["__UNIQID"].encode(), id_of(copy)["__UNIQID"].encode())


def test_a_database_keeps_its_id_wherever_it_is_restored(sandbox, serve, trades):
    server = serve(MODEL)
    assert re.fullmatch("[0-9A-F]{32}", id_of(server)["__UNIQID"])
    assert id_of(server) != id_of(trades)
    assert id_of(serve_restored(sandbox, snapshot_of(server.db))) == id_of(server)


def test_info(serve):
    server = serve(MODEL, {"Company": ROWS["Company"]})
    assert list(server.get("/rest/$info").ok()) == [
        "cacheSize", "usedCache", "entitySetCount", "ProgressInfo", "sessionInfo",
        "HTTPConnections", "privileges"]

    rebuilt = "/rest/Company/$entityset/0123456789AB4DEF8123456789ABCDEF"
    server.get(rebuilt, savedfilter="ID=1", timeout=5).ok()
    expected = {set_id(rebuilt): (1, False, 600),
                set_id(stored(server, "Company", orderby="name", timeout=900)): (4, True, 900),
                **{set_id(stored(server, "Company", timeout=timeout)): (4, False, 7200)
                   for timeout in (0, -5, "soon")}}
    info = server.get("/rest/$info").ok()
    assert (info["entitySetCount"], info["privileges"]) == (5, [{"privilege": "guest"}])
    for each in info["entitySet"]:
        assert list(each) == ["id", "dataClass", "selectionSize", "sorted", "refreshed", "expires"]
        life = datetime.fromisoformat(each["expires"]) - datetime.fromisoformat(each["refreshed"])
        assert (each["selectionSize"], each["sorted"], life / timedelta(seconds=1)) == (
            expected.pop(each["id"]))
    assert not expected
