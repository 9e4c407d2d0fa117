"""`$distinct` on enough rows that the search for the lowest values has to cut its list often."""

from random import Random

import pytest

from harness import dataclass, model
from harness.trades import stored
from oracle.text import fold

random = Random(2)


def word():
    """Some are told apart by their first seven bytes, and some only later."""
    start = random.choice(["", "Ab", "abbaab", "https://"])
    return start + "".join(random.choices("abAéÉz", k=random.randrange(6)))


ROWS = [{"ID": key, "few": random.choice([None, 1, 2, 3]), "falling": -key / 4, "word": word(),
         "long": random.choice([-2**63, 1 - 2**63, random.randrange(10**6)])}
        for key in range(1, 15_001)]


@pytest.fixture(scope="module")
def served(serve_module):
    """The server, and a set whose holes had the lowest values of `falling`."""
    columns = dataclass("Row", few="long", falling="number", word="string", long="long64")
    server = serve_module(model(columns), {"Row": ROWS})
    source = stored(server, "Row", filter="ID>100")
    server.post("/rest/Row", method="delete", filter="ID>14900").ok()
    return server, source


@pytest.mark.parametrize("name", ["few", "falling", "word", "long"])
def test_pages_of_values(served, name):
    server, source = served
    first = {}
    for row in ROWS[100:14_900]:
        if row[name] is not None:
            first.setdefault(fold(row[name]) if name == "word" else row[name], row[name])
    values = [first[key] for key in sorted(first)]

    for skip, top in (0, 0), (0, 1), (1, 1), (40, 100), (len(values) - 2, 5), (0, 20_000):
        reply = server.get(source, attributes=name, distinct=True, skip=skip, top=top)
        assert reply.ok() == values[skip:skip + top]
    assert server.get(source, attributes=name, distinct=True, compute="count").ok() == len(values)
