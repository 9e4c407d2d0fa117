"""The job that entityd exists for, from end to end."""

import json
import unicodedata
from pathlib import Path

from harness import Server, dataclass, model, reference
from harness.gateway import Cgi

SUBDIVISIONS = Path("/usr/share/iso-codes/json/iso_3166-2.json")


def test_the_reference_answers_through_two_pools(sandbox):
    server = Server(reference.database(sandbox, settings={"log_requests": True}))
    reference.walk_through(server)
    assert [pool.log.count(" /rest/") for pool in server.pools] == [4, 4]


def test_sets_survive_the_death_of_every_process(sandbox):
    server = Server(reference.database(sandbox), workers=2)
    sets = reference.walk_through(server)
    server.kill_workers()
    reference.check_sets(server, *sets)
    server.kill()
    server.start()
    reference.check_sets(server, *sets)


def test_a_key_created_again_does_not_fill_the_hole(sandbox):
    server = Server(reference.database(sandbox))
    source, cleaned = reference.walk_through(server)
    server.post("/rest/Speciality?$method=update", {"ID": 2, "name": "Again"}).ok()
    assert server.get("/rest/Speciality(2)").ok()["name"] == "Again"
    reference.check_sets(server, source, cleaned)
    assert server.get(source, clean=True).column() == ["1", "3"]


def test_the_reference_answers_under_plain_cgi(sandbox):
    database = reference.database(sandbox)
    sets = reference.walk_through(Cgi(sandbox, database.path))
    reference.check_sets(Server(database), *sets)


def folded(name):
    """Right for names in Latin letters."""
    letters = unicodedata.normalize("NFKD", name.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def test_the_subdivisions_of_iso_3166(serve):
    rows = json.loads(SUBDIVISIONS.read_bytes())["3166-2"]
    server = serve(model(dataclass("Subdivision", key="code", code="string", name="string",
                                   type={"type": "string", "indexed": True}, parent="string")),
                   {"Subdivision": SUBDIVISIONS})
    everything = server.get("/rest/Subdivision", top=len(rows) + 1)
    assert len(rows) > 5000
    for name in "code", "name", "type", "parent":
        assert everything.column(name) == [row.get(name) for row in rows]

    chosen = sorted((row for row in rows if row["type"] in ("Province", "Metropolitan department")
                     and "C" <= row["code"] < "J"), key=lambda row: folded(row["name"]))
    assert len(chosen) > 300 and any(not row["name"].isascii() for row in chosen)
    made = server.get("/rest/Subdivision", orderby="name", method="entityset", top=len(rows),
                      filter="(type=province OR type='Metropolitan department') "
                             "AND code>=C AND code<J")
    assert made.column() == [row["code"] for row in chosen]

    server.post("/rest/Subdivision", filter="code>=ES AND code<ET", method="delete").ok()
    server.post("/rest/Subdivision(FR-07)", method="delete").ok()
    holed = [None if row["code"].startswith(("ES-", "FR-07")) else row["code"] for row in chosen]
    kept = [code for code in holed if code]
    assert len(holed) - len(kept) > 40

    source = made.json["__ENTITYSET"]
    cleaned = server.get(source, clean=True, method="entityset").ok()["__ENTITYSET"]
    for uri, expected in (source, holed), (cleaned, kept):
        pages = [server.get(uri, skip=skip) for skip in range(0, len(expected), 100)]
        assert [code for page in pages for code in page.column()] == expected
        assert {page.json["__COUNT"] for page in pages} == {len(expected)}
