"""4D's Data Explorer reads a relation as a page, where a link answers with the parent entity."""

import pytest

from harness.trades import MODEL, ROWS, keys


@pytest.fixture(scope="module")
def server(serve_module):
    return serve_module(MODEL, ROWS)


def test_its_request_gets_the_parent_and_then_the_page(server):
    parent = server.get("/rest/Company[1]/employees?$expand=employees").ok()
    assert list(parent)[-2:] == ["__STAMP", "employees"]
    page = {name: value for name, value in parent["employees"].items() if name != "__ENTITYSET"}
    both = server.get("/rest/Company(1)/employees?%24expand=employees")
    assert list(both.ok().items()) == [*parent.items(), *page.items()]
    assert keys(both) == "1 2"


def test_that_page_can_be_turned(server):
    assert len(server.get("/rest/Box(1)/items?$expand=items").column()) == 100
    reply = server.get("/rest/Box(1)/items?$expand=items&$skip=127&$top=2")
    assert (keys(reply), reply.json["__COUNT"], reply.json["__FIRST"]) == ("128 129", 130, 127)


@pytest.mark.parametrize("path", [
    "Company(1)?$expand=employees", "Company(1)/employees", "Employee(1)/employer?$expand=employer",
    "Company(1)/employees,name?$expand=employees"])
def test_other_requests_get_no_page(server, path):
    assert "__ENTITIES" not in server.get(f"/rest/{path}").ok()


def test_nor_do_the_links_of_the_wakanda_dialect(serve):
    server = serve(MODEL, ROWS, settings={"dialect": "wakanda"})
    link = server.get("/rest/Company(1)").ok()["employees"]["__deferred"]["uri"]
    assert list(server.get(link).ok())[-2:] == ["__STAMP", "employees"]


def test_the_answer_can_be_saved_as_the_parent(server):
    read = server.get("/rest/Company(2)/employees?$expand=employees").ok()
    saved = server.post("/rest/Company", {**read, "city": "Faro"}, refresh=True).ok()
    assert (saved["__KEY"], saved["city"]) == ("2", "Faro")
