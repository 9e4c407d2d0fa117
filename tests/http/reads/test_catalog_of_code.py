"""What an application's code adds to $catalog."""

import json

import pytest

from harness import declared
from harness.declared import CODE, MODEL, function_rule
from harness.office import key_client, rule
from harness.trades import wire


def method(name, subject, on_get=False):
    return {"name": name, "applyTo": subject, "scope": "public", "from": "remoteServer",
            "allowedOnHTTPGET": on_get, "exposed": True}


def calculated(name, **rest):
    return {"name": name, "kind": "calculated", "scope": "public", **rest}


@pytest.fixture(scope="module")
def server(serve_module):
    return serve_module(MODEL, code=CODE)


@pytest.mark.parametrize("path", ["$catalog", "$catalog/$all"])
def test_the_datastore_and_singletons_follow_the_dataclasses(server, path):
    ending = wire({
        "methods": [method("echo", "dataStore", True), method("mix", "dataStore"),
                    method("peek", "dataStore")],
        "singletons": [{"name": "Rates", "methods": [
            {"name": "today", "allowedOnHTTPGET": True, "exposed": True}]}]})
    assert server.get(f"/rest/{path}").body.endswith(b"}]," + ending[1:])


def test_a_dataclass_has_its_functions_and_computed_attributes(server):
    catalog = server.get("/rest/$catalog/Company,Employee").ok()
    assert list(catalog) == ["__UNIQID", "dataClasses"]
    company, employee = catalog["dataClasses"]
    assert employee["methods"] == [method("above", "dataClass", True), method("refuse", "entity"),
                                   method("size", "entityCollection")]
    assert company["attributes"][3:] == [
        calculated("best", behavior="relatedEntity", type="Employee", readOnly=True),
        calculated("logo", type="blob", readOnly=True),
        calculated("paid", behavior="relatedEntities", type="EmployeeSelection", readOnly=True),
        calculated("since", type="date", simpleDate=True, readOnly=True),
        calculated("title", type="string")]


def test_the_stored_model_has_nothing_of_the_code(server, database):
    assert server.db.ctl("model").stdout == database(MODEL).ctl("model").stdout


def test_the_catalog_is_still_a_model(server, serve, database):
    with_code, without = (database(each.get("/rest/$catalog/$all").ok()).ctl("model").stdout
                          for each in (server, serve(MODEL)))
    assert with_code == without


def test_code_with_nothing_for_clients_leaves_the_catalog_as_it_is(serve):
    server = serve(MODEL)
    urls = "/rest/$catalog", "/rest/$catalog/$all"
    before = [server.get(url).body for url in urls]
    server.db.write_code(dict.fromkeys(["singletons/Quiet.lua", "datastore.lua", "Company.lua"],
                                       CODE["singletons/Quiet.lua"]))
    assert server.reload()
    assert [server.get(url).body for url in urls] == before


def test_a_caller_is_told_only_what_they_may_use(serve):
    server = serve(MODEL, code=CODE, roles=declared.roles(
        rule("Employee", read="edit"), rule("Company.title", read="secrets"),
        function_rule("Employee.above", execute="secrets"),
        function_rule("ds.mix", execute="secrets", describe="edit"),
        function_rule("Rates", "singleton", execute="secrets")))
    words = "echo", "hire", "mix", "size", "best", "paid", "above", "Rates", "title"

    def told(client):
        text = json.dumps(client.get("/rest/$catalog/$all").ok())
        assert "private" not in text and "Vault" not in text
        return tuple(word for word in words if f'"{word}"' in text)

    assert told(server) == ()
    assert [told(key_client(server, role)) for role in ("reader", "editor", "hr")] == [
        words[:2], words[:6], words]
