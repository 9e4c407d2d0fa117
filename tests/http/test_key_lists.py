"""Some clients paste a key into a URL as it is, so Tag(a,b) may be one key or two."""

import pytest

from harness import dataclass, model, office
from harness.office import key_client, png

MODEL = model(dataclass("Tag", key="code", code="string", note="string", icon="image"),
              dataclass("Pet"))
ROWS = {"Tag": [{"code": code} for code in ("a", "b", "a,b", "c", "d", "c,d")],
        "Pet": [{"ID": 1}, {"ID": 2}, {"ID": 3}]}


@pytest.fixture(scope="module")
def server(serve_module):
    return serve_module(MODEL, ROWS, roles=office.roles())


@pytest.fixture(scope="module")
def editor(server):
    return key_client(server, "editor")


def test_every_route_takes_a_key_with_a_comma(editor):
    client = editor.client(headers=editor.headers)
    assert client.get("/rest/Tag(a,b)", lock=True).ok()["result"]
    assert editor.post("/rest/Tag", {"__KEY": "a,b", "note": "x"}).error[:2] == (500, 9010)
    assert client.post("/rest/Tag(a,b)", {"note": "x"}, method="validate").ok() == {"ok": True}
    assert client.post("/rest/Tag(a,b)", {"note": "x"}).ok()["__STAMP"] == 2
    assert client.post("/rest/Tag(a,b)/icon", png()).ok()["__STAMP"] == 3
    assert client.get("/rest/Tag(a,b)/icon", imageformat="best").body == png()
    assert client.get("/rest/Tag(a,b)").ok()["note"] == "x"
    assert client.get("/rest/Tag(b,a)").column("__STAMP") == [1, 1]


def test_what_takes_one_entity_refuses_a_list(editor):
    for reply in (editor.get("/rest/Tag(b,a)", lock=True), editor.post("/rest/Tag(b,a)", {}),
                  editor.post("/rest/Tag(b,a)/icon", png())):
        assert reply.error == (400, 1813)


def test_a_caller_without_permission_cannot_tell_which_it_is(server):
    for suffix in "", "/icon", "?$lock=true", "?$method=delete":
        one, two = (server.post(f"/rest/Tag({key}){suffix}", {}) for key in ("a,b", "b,a"))
        assert one.status in (400, 401) and one.body == two.body


def test_a_repeated_delete_does_not_take_the_parts_of_the_key(editor):
    editor.post("/rest/Tag(c,d)", method="delete").ok()
    assert editor.post("/rest/Tag(c,d)", method="delete").error == (400, 1813)
    assert editor.get("/rest/Tag").column() == ["a", "b", "a,b", "c", "d"]
    editor.post('/rest/Tag("c","d")', method="delete").ok()
    assert editor.get("/rest/Tag").column() == ["a", "b", "a,b"]


def test_numbers_need_no_quotes(editor):
    editor.post("/rest/Pet(1,3)", method="delete").ok()
    assert editor.get("/rest/Pet").column() == ["2"]
