"""What only happens past 65,536 rows, where the oracle of test_agreement.py is too slow for CI."""

from random import Random

import pytest

from harness import dataclass, model
from harness.trades import stored

COUNT, DELETED = 70_000, range(65_000, 65_530)
random = Random(1)
ROWS = [{"ID": key, "a": random.randrange(1000), "b": random.randrange(-2**31, 2**31)}
        for key in range(1, COUNT + 1)]
LIVE = [row for row in ROWS if row["ID"] not in DELETED]


@pytest.fixture(scope="module")
def server(serve_module):
    server = serve_module(model(dataclass("Row", a="long", b="long")), {"Row": ROWS})
    server.post("/rest/Row", method="delete",
                filter=f"ID>={DELETED.start} AND ID<{DELETED.stop}").ok()
    return server


def check(server, url, rows, **options):
    for skip in 0, len(rows) // 2, max(len(rows) - 200, 0):
        reply = server.get(url, skip=skip, top=200, attributes="ID", **options)
        assert reply.column("ID") == [row["ID"] for row in rows[skip:skip + 200]]
        assert reply.json["__COUNT"] == len(rows)


@pytest.mark.parametrize("text, holds", [
    ("a<900", lambda row: row["a"] < 900),
    ("a=7", lambda row: row["a"] == 7),
    ("NOT a>1 OR ID>65500", lambda row: row["a"] <= 1 or row["ID"] > 65500),
    ("a=7 AND b>0", lambda row: row["a"] == 7 and row["b"] > 0),  # fewer left than chunks
])
def test_filters(server, text, holds):
    rows = list(filter(holds, LIVE))
    check(server, "/rest/Row", rows, filter=text)
    check(server, stored(server, "Row", filter=text), rows)


def test_a_range_of_an_index_is_counted_wherever_its_pages_end(server):
    for first in range(64_700, 65_900, 7):
        for text, count in (f"ID>={first}", sum(row["ID"] >= first for row in LIVE[-6000:])), (
                f"ID<{first - 64_000}", first - 64_001):
            reply = server.get("/rest/Row", filter=text, orderby="ID desc", top=1, querypath=True)
            assert reply.ok()["__COUNT"] == count and b"in order" in reply.body


def test_a_sort_by_two_keys(server):
    rows = sorted(LIVE, key=lambda row: (-row["a"], row["b"]))
    check(server, "/rest/Row", rows, orderby="a desc, b")
    check(server, stored(server, "Row", orderby="a desc, b"), rows, clean=True)
