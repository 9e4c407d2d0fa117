"""Keyword indexes and those of objects, where the oracle of test_agreement.py seldom gets."""

import json
import re
from random import Random

import pytest

from harness import dataclass, model

TWINS = model(
    dataclass("Indexed", note={"type": "string", "keywordIndexed": True},
              info={"type": "object", "indexed": True}),
    dataclass("Plain", note="string", info="object"))
LONG, NAME = "w" * 64, "n" * 199

NOTES = ["Zoë's café", "zoe s", "s zoe", "a+b", "a + b", "wor@ x", "word", "+", LONG, LONG + "a",
         LONG + "b " + "x" * 600, "a b c d e f g h i j", "a b c d e f g h j i"]
OBJECTS = [
    '{"v":1,"v":2}', '{"v":1,"v":null}', '{"v":{"x":1},"w":0,"v":{"y":1}}', '{"v":"1"}',
    '{"v":true}', '{"v":-0.0}', '{"v":[1,[2],null]}', '{"v":{"length":3}}', '[1,{"v":1}]',
    '{"v":[{"x":1,"y":2},{"x":2,"y":1}]}', '{"v":[{"x":1,"y":1}]}', '{"V":2,"":2,"v\\u0001":2}',
    *(json.dumps({"v": text}) for text in (LONG, LONG + "a", LONG + "b" * 600)),
    json.dumps({NAME: 1, NAME + "n": 1, "m" * 600: {"v": 1}})]


@pytest.fixture(scope="module")
def twins(serve_module):
    server = serve_module(TWINS, {})
    rows = [f'{{"note":{json.dumps(note)}}}' for note in NOTES]
    rows += [f'{{"info":{text}}}' for text in OBJECTS]
    for name in "Indexed", "Plain":
        server.post(f"/rest/{name}", f"[{','.join(rows)}]".encode(), method="update",
                    attributes="ID").ok()
    return server


def ask(server, name, filter, params=()):
    reply = server.get(f"/rest/{name}", filter=f'"{filter}"', params=list(params), querypath=True,
                       attributes="ID", top=-1)
    return reply.column("ID"), re.findall(r"\(by ([a-z ]+)\)", reply.body.decode())[0]


@pytest.mark.parametrize("keyword, means, positions", [
    ("ZOE", "keyword index", [0, 1, 2]), ("zoe's", "keyword index", [0]),
    ("zoe s", "keyword index", [1]), ("a+b", "keyword index", [3]), ("wor@", "keyword index", [5]),
    ("+", "rows", [4, 7]), ("", "rows", []), (LONG, "keyword index", [8]),
    (LONG + "a", "keyword index", [9]), ("x" * 600, "keyword index", [10]),
    ("x" * 599, "keyword index", []), ("a b c d e f g h i j", "keyword index", [11])],
    ids=lambda value: str(value)[:20])
def test_keywords(twins, keyword, means, positions):
    expected = [1 + position for position in positions]
    assert ask(twins, "Indexed", "note % :1", [keyword]) == (expected, means)
    assert ask(twins, "Plain", "note % :1", [keyword]) == (expected, "rows")


BY_INDEX = {
    "info.v = 1": [], "info.v = 2": [0], "info.v.x = 1": [], "info.v.y = 1": [2],
    "info.v = '1'": [3], "info.v > false": [4], "info.v = 0": [5], "info.v <= 2": [0, 5],
    "info.v in [2, '1', true]": [0, 3, 4], "info.v[] = 1": [6], "info.v[][] = 2": [6],
    "info.v.length = 3": [6, 7], "info.length = 2": [8], "info[].v = 1": [8],
    "info.v[].x = 1 and info.v[].y = 1": [9, 10], "info.v[a].x = 1 and info.v[a].y = 1": [10],
    "info.v[a].x = 1 and info.v[a].y != 1": [9], "info.v[a].x = 2 or info.v[a] = 1": [6, 9],
    f"info.v = {LONG}": [12], f"info.v = {LONG}a": [13], f"info.v > {LONG}a": [14],
    f"info.v = {LONG}@": [12, 13, 14], "info.v = w@b": [14], f"info.{NAME} = 1": [15]}
BY_ROWS = {
    f"info.{NAME}n = 1": [15], f"info.{'m' * 600}.v = 1": [15], "info.v = @a": [13],
    "info.v % '1'": [3], "info.w != 1": [2], "info.w != null": [2],
    "info.v[a].x = 2 or info.v[a].y != 2": [9, 10]}


@pytest.mark.parametrize("filter", [*BY_INDEX, *BY_ROWS], ids=lambda text: text[:50])
def test_properties(twins, filter):
    expected = [1 + len(NOTES) + position for position in {**BY_INDEX, **BY_ROWS}[filter]]
    assert ask(twins, "Plain", filter) == (expected, "rows")
    assert ask(twins, "Indexed", filter) == (expected,
                                             "object index" if filter in BY_INDEX else "rows")


def test_long_lists_follow_imports_saves_and_deletes(serve):
    """Blocks are cut, emptied and put before the first, and steps take one to three bytes."""
    random = Random(1)
    shares = {"most": 0.9, "some": 0.1, "few": 0.004, "late": 0}
    words = {id: {word for word in shares if random.random() < shares[word]}
             for id in range(1, 20_001)}
    words[1].add("far")
    words[19_999] |= {"far", "late"}

    def row(id):
        return {"note": " ".join(sorted(words[id])), "info": {"tags": sorted(words[id])}}

    def check():
        for word in *shares, "far":
            expected = [id for id in words if word in words[id]]
            assert ask(server, "Indexed", f"note % {word}") == (expected, "keyword index")
            assert ask(server, "Indexed", f"info.tags[] = {word}") == (expected, "object index")

    server = serve(TWINS, {"Indexed": [row(id) for id in range(1, 10_001)]})
    server.db.ctl("import", "Indexed", server.db.file([row(id) for id in range(10_001, 20_001)]))
    check()

    changed = [*range(900, 100, -1), *random.sample(list(words), 200)]
    for id in changed:
        words[id] = {"late", random.choice(list(shares))}
    server.post("/rest/Indexed", [{"__KEY": id, **row(id)} for id in changed], method="update",
                attributes="ID").ok()
    check()

    server.post("/rest/Indexed", method="delete", filter='"ID < 500 or note % some"').ok()
    words = {id: each for id, each in words.items() if id >= 500 and "some" not in each}
    check()


def test_few_candidates_are_read_rather_than_a_long_list(serve):
    server = serve(TWINS, {"Indexed": [{"note": "all"}] * 20_000})
    reply = server.get("/rest/Indexed", filter='"note % all and ID <= 40"', querypath=True)
    assert reply.ok()["__COUNT"] == 40 and b"all (by rows)" in reply.body


def test_the_catalog_tells_of_them(twins):
    def flags(name):
        described = twins.get(f"/rest/$catalog/{name}").ok()["dataClasses"][0]["attributes"]
        return [[key for key in each if "indexed" in key.lower()] for each in described[1:]]

    assert (flags("Indexed"), flags("Plain")) == ([["keywordIndexed"], ["indexed"]], [[], []])
