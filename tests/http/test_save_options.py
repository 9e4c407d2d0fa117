"""A save neither does what its options rule out, nor passes over one that names entities."""

import pytest

from harness import dataclass, model
from harness.office import MODEL, ROWS, png


@pytest.fixture(scope="module")
def server(serve_module):
    return serve_module(MODEL, ROWS)


def test_a_direct_upload_can_be_a_dry_run(server):
    tried = server.post("/rest/Employee[1]/photo", png(), refresh=True).ok()
    assert (tried["__STAMP"], tried["photo"]["__deferred"]["image"]) == (1, True)
    stored = server.get("/rest/Employee[1]").ok()
    assert (stored["__STAMP"], stored["photo"]) == (1, None)


@pytest.mark.parametrize("path", ["Employee?$filter=ID=1", "Employee?$filter=ID=1&$method=update",
                                  "Employee?$filter=ID=1&$method=validate", "Employee(1,2)"])
def test_a_save_that_selects_in_its_url_creates_nothing(server, path):
    assert server.post(f"/rest/{path}", {"salary": 1}).error == (400, 1813)
    assert server.get("/rest/Employee").column("salary") == [7391, 5273, 6157]


def test_an_attribute_named_uri_takes_the_place_of_the_link(serve):
    server = serve(model(dataclass("Page", uri="string"),
                         dataclass("Note", uri={"type": "string", "exposed": False})))
    assert server.post("/rest/Page", {"uri": "mine"}).ok()["uri"] == "mine"
    assert "uri" not in server.post("/rest/Page", {"__KEY": 1}, attributes="ID").ok()
    assert server.post("/rest/Note", {}).ok()["uri"] == "/rest/Note[1]"
