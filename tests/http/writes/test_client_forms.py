"""Writes as the examples of 4D's reference and Wakanda's clients spell them."""

import re

import pytest

from harness import dataclass, model
from harness.office import save, to_many, to_one

MODEL = model(
    dataclass("Region", name="string", extra="object", towns=to_many("Town", "region"),
              serial={"type": "uuid", "autogenerate": True}),
    dataclass("Town", name="string", size="long", region=to_one("Region")))


@pytest.fixture(scope="module")
def server(serve_module):
    return serve_module(MODEL)


@pytest.fixture(scope="module")
def wakanda(serve_module):
    return serve_module(MODEL, {"Town": [{"name": "Ely", "size": 2}]},
                        settings={"dialect": "wakanda"})


@pytest.mark.parametrize("body, name, extra", [
    ('{name: "East"}', "East", None),
    ('{\n  name : "East",\n}', "East", None),
    ('{name:"a, b: {c,}",extra:{$é_1:[{true:true,},{"x":"\\"y:"}]}}', "a, b: {c,}",
     {"$é_1": [{"true": True}, {"x": '"y:'}]})])
def test_member_names_may_be_bare(server, body, name, extra):
    saved = save(server, "Region", body).ok()
    assert (saved["name"], saved["extra"]) == (name, extra)
    changed = save(server, "Region", f'[{{__KEY: "{saved["ID"]}", __STAMP: 1, name: "West"}}]')
    assert changed.column("name") == ["West"]


@pytest.mark.parametrize("body", ["{name: East}", "{name: 'East'}", "{,}", '{name: "a",,}', "[{},]",
                                  '{first name: "a"}', '{: "a"}', '{name "a"}', "{name}"])
def test_nothing_else_is_guessed(server, body):
    assert save(server, "Region", body).error == (400, 9004)


def test_an_error_is_placed_in_the_text_that_was_sent(server):
    loose, strict = (save(server, "Region", body).message
                     for body in ('{name  : "a", extra  : ?}', '{"name": "a", "extra": ?}'))
    assert loose == strict and re.search(r"\d", loose)


@pytest.mark.parametrize("options", [{"attributes": "name"}, {"expand": "region"},
                                     {"asArray": True}, {"queryplan": True}])
def test_a_delete_ignores_what_would_only_shape_an_answer(server, options):
    kept, doomed = save(server, "Town", [{"size": 1}, {"size": 2}]).ok()["__ENTITIES"]
    server.post("/rest/Town", filter="size = 2", method="delete", **options).ok()
    assert (server.get(kept["uri"]).status, server.get(doomed["uri"]).status) == (200, 404)
    server.post(kept["uri"], method="delete", **options).ok()
    assert server.get(kept["uri"]).status == 404


def test_sets_are_released_under_a_dataclass(server):
    first, second = (server.get("/rest/Town", method="entityset").ok()["__ENTITYSET"]
                     for _ in range(2))
    assert server.post("/rest/Town/$entityset/$release", [first[-32:]]).ok() == {"ok": True}
    assert (server.get(first).error[1], server.get(second).status) == (1802, 200)
    assert server.post("/rest/Nothing/$entityset/$release", [second[-32:]]).status == 404


def test_a_refresh_tells_no_value_that_is_not_reserved(server):
    draft = save(server, "Region", {"ID": None, "name": "North"}, refresh=True).ok()
    assert list(draft) == ["__STATUS", "__STAMP", "__TIMESTAMP", "name", "extra"]
    other = save(server, "Region", {}).ok()
    assert save(server, "Region", draft).ok()["ID"] == other["ID"] + 1

    given = save(server, "Region", {"ID": 900}, refresh=True).ok()
    assert (given["__KEY"], given["ID"], "serial" in given) == ("900", 900, False)
    assert save(server, "Region", other, refresh=True).ok()["serial"] == other["serial"]


def test_wakanda_answers_a_save_with_an_instant(wakanda):
    saved = save(wakanda, "Region", {}).ok()
    assert saved["__TIMESTAMP"] == wakanda.get(saved["uri"]).ok()["__TIMESTAMP"]
    assert re.fullmatch(r"[-\d]{10}T[:\d]{8}\.\d{3}Z", saved["__TIMESTAMP"])


def test_a_negative_stamp_forces_a_save_only_in_wakanda(server, wakanda):
    for client, status in (wakanda, 200), (server, 500):
        key = save(client, "Region", {"name": "first"}).ok()["__KEY"]
        save(client, "Region", {"__KEY": key, "__STAMP": 1, "name": "second"}).ok()
        assert save(client, "Region", {"__KEY": key, "__STAMP": 1, "name": "x"}).status == 500
        assert save(client, "Region", {"__KEY": key, "__STAMP": -1, "name": "x"}).status == status


def test_wakandas_array_has_what_expand_lists(wakanda):
    assert wakanda.get("/rest/Town", asArray=True, expand="ID,name").ok() == [
        {"__KEY": 1, "__STAMP": 1, "ID": 1, "name": "Ely"}]
