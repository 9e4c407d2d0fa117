"""What scan columns do only with many chunks: first pages, samples, and ranking related rows."""

import json
import math
from random import Random

import pytest

from harness import dataclass, model
from harness.office import to_one
from harness.trades import stored

COUNT, OWNERS, LEAST = 30_000, 900, -2**63
STEM = "https://shop.example/" + "very/" * 60
random = Random(1)


def or_null(value):
    return None if random.random() < 0.01 else value


def make_row(key):
    return {
        "ID": key, "rising": f"order-2026-{key:08}", "owner": or_null(random.randrange(OWNERS + 9)),
        "url": or_null(random.choice([STEM[:21], STEM[:21], STEM[:250], STEM, ""])
                       + f"{random.randrange(9000)}/{random.randrange(3)}.html"),
        "status": random.choice(["delivered", "Delivered", "delivering", "", "cancelled"]),
        "amount": or_null(round(random.lognormvariate(3, 2) - 40, 2)),
        "wide": or_null(random.choice([LEAST, LEAST + 1, 2**63 - 1, key] + [-key] * 300)),
        "info": or_null({"score": random.randrange(50), "tags": [random.choice("abc")]})}


NAMES = {key: f"{STEM[:40]}{random.randrange(500)}" for key in range(1, OWNERS + 1)}
ORIGINAL = [make_row(key) for key in range(1, COUNT + 1)]
CHANGES = {key: make_row(key) for key in random.sample(range(1, COUNT + 1), 300)}
ROWS = [CHANGES.get(row["ID"], row) for row in ORIGINAL]
GONE = {row["ID"] for row in ROWS if 1000 <= row["ID"] < 2000 or row["status"] == "cancelled"}
LIVE = [row for row in ROWS if row["ID"] not in GONE]
PLAIN = ["rising", "url", "status", "amount", "wide"]


@pytest.fixture(scope="module")
def site(serve_module):
    """The server, and a set from before the deletes."""
    server = serve_module(
        model(dataclass("Owner", name="string"),
              dataclass("Row", rising="string", url="string", status="string", amount="number",
                        wide="long64", info="object", owner="long",
                        ownedBy=to_one("Owner", "owner"))),
        {"Owner": [{"ID": key, "name": name} for key, name in NAMES.items()], "Row": ORIGINAL})
    server.post("/rest/Row", [{"__KEY": key, **row} for key, row in CHANGES.items()],
                method="update").ok()
    with_holes = stored(server, "Row")
    server.post("/rest/Row", method="delete",
                filter="ID>=1000 AND ID<2000 OR status=cancelled").ok()
    return server, with_holes


def value(row, path):
    if row["ID"] in GONE:
        return None
    if path == "ownedBy.name":
        return NAMES.get(row["owner"])
    found = (row["info"] or {}).get("score") if path == "info.score" else row[path]
    return found.lower() if isinstance(found, str) else found


def in_order(rows, path, descending):
    return sorted(rows, key=lambda row: (value(row, path) is not None, value(row, path)),
                  reverse=descending)


def keys(reply):
    return [each["ID"] if each["__STAMP"] else None for each in reply.ok()["__ENTITIES"]]


@pytest.mark.parametrize("descending", [False, True])
@pytest.mark.parametrize("path", PLAIN + ["ownedBy.name", "info.score"])
def test_sorts(site, path, descending):
    server, with_holes = site
    orderby = f"{path} {'desc' if descending else 'asc'}"
    for url, rows, options in (
            ("/rest/Row", LIVE, {}), (with_holes, ROWS, {}),
            ("/rest/Row", [row for row in LIVE if value(row, path) is not None],
             {"filter": f"{path}!=null"})):
        for order, given in (orderby, rows), (f"{orderby}, ID desc", in_order(rows, "ID", True)):
            expected = [value(row, "ID") for row in in_order(given, path, descending)]
            for skip, top in (0, 1), (0, 30), (300, 100), (len(rows) - 500, 500):
                reply = server.get(url, orderby=order, skip=skip, top=top, attributes="ID",
                                   **options)
                assert (keys(reply), reply.json["__COUNT"]) == (expected[skip:][:top], len(rows))


@pytest.mark.parametrize("path", PLAIN)
def test_distinct_values_and_extremes(site, path):
    server, with_holes = site
    first_spellings = {value(row, path): row[path] for row in LIVE[::-1] if row[path] is not None}
    expected = [first_spellings[each] for each in sorted(first_spellings)]
    for url in "/rest/Row", with_holes:
        for skip, top in (0, 1), (2, 40), (0, COUNT):
            assert server.get(f"{url}/{path}", distinct=True, skip=skip,
                              top=top).ok() == expected[skip:][:top]
        summary = server.get(f"{url}/{path}", compute="$all").ok()[path]
        values = [row[path] for row in LIVE if row[path] is not None]
        assert [summary[each] for each in ("count", "min", "max")] == [
            len(values), expected[0], expected[-1]]
        assert summary.get("sum") == {"amount": math.fsum, "wide": sum}.get(
            path, lambda _: None)(values)


@pytest.mark.parametrize("path", PLAIN + ["info.score"])
def test_points_and_ranges(site, path):
    server, _ = site
    values = [each for row in LIVE if (each := value(row, path)) is not None]
    chance = Random(2)
    for low, high in (sorted(chance.sample(values, 2)) for _ in range(8)):
        for text, holds in (
                (f"{path}===:1", lambda each: each == low),
                (f"{path}===:1 OR {path}===:2", lambda each: each in (low, high)),
                (f"{path}>:1 AND {path}<=:2", lambda each: low < each <= high),
                (f"{path}<:2 AND {path}>=:1", lambda each: low <= each < high),
                (f"{path}>:2 AND {path}<:1", lambda each: False)):
            reply = server.get("/rest/Row", filter=text, params=json.dumps([low, high]), top=0)
            assert reply.ok()["__COUNT"] == sum(map(holds, values)), (text, low, high)


def test_two_bounds_are_one_range_of_an_index(site):
    reply = site[0].get("/rest/Row", filter="ID>=20000 AND status!=x AND ID<20020", querypath=True)
    assert reply.column("ID") == [row["ID"] for row in LIVE if 20000 <= row["ID"] < 20020]
    assert b"Row.ID >= 20000 and < 20020 (by index)" in reply.body
