"""Entity sets: storing, reading, holes, $clean, timeouts and release."""

import re
import time

import lmdb
import pytest

from harness import dataclass, model, wait_until
from harness.gateway import Cgi

MODEL = model(dataclass("Item", rank="long"), dataclass("Other"))
ROWS = {"Item": [{"rank": rank} for rank in (50, 30, 60, 10, 40, 20)]}
BY_RANK = [4, 6, 2, 5, 1, 3]
GONE = (404, 1802)


@pytest.fixture
def server(serve):
    return serve(MODEL, ROWS)


def store(client, source="/rest/Item", **options):
    return client.get(source, method="entityset", **options).ok()["__ENTITYSET"]


def members(client, uri, **options):
    return client.get(uri, **options).column("ID")


def delete(client, *keys):
    for key in keys:
        client.post(f"/rest/Item({key})", method="delete").ok()


def id_of(uri):
    return uri.rpartition("/")[2]


def records_in_sets(database):
    """How much sets/ holds, whatever its layout."""
    with lmdb.open(str(database.path / "sets"), readonly=True, max_dbs=64) as environment:
        with environment.begin() as txn:
            names = list(txn.cursor().iternext(values=False))
        tables = [environment.open_db(name, create=False) for name in names]
        with environment.begin() as txn:
            return sum(txn.stat(table)["entries"] for table in tables)


def test_the_whole_selection_is_stored_and_read_in_pages(server):
    reply = server.get("/rest/Item", orderby="rank", top=2, skip=1, method="entityset")
    uri = reply.ok()["__ENTITYSET"]
    assert re.fullmatch(r"/rest/Item/\$entityset/[0-9A-F]{32}", uri)
    assert reply.headers["Content-Location"] == uri
    assert reply.column("ID") == BY_RANK[1:3]
    assert members(server, uri) == BY_RANK
    assert members(server, uri.replace(id_of(uri), id_of(uri).lower()), skip=4) == BY_RANK[4:]
    assert "__ENTITYSET" not in server.get(uri).ok()


def test_a_set_holds_references(server):
    uri = store(server, filter="rank>=50")
    server.post("/rest/Item?$method=update", [{"__KEY": 1, "rank": 0}, {"rank": 99}]).ok()
    assert server.get(uri).column("rank") == [0, 60]


def test_reading_never_alters_a_set(server):
    uri = store(server, orderby="rank")
    assert members(server, uri, filter="rank>30") == [1, 3, 5]
    assert members(server, uri, orderby="rank desc") == BY_RANK[::-1]
    assert store(server, uri) == uri != store(server, uri, filter="rank>30")
    assert members(server, uri) == BY_RANK


def test_a_set_belongs_to_its_dataclass(server):
    uri = store(server).replace("Item", "Other")
    assert server.get(uri).error == server.post(uri, method="delete").error == (404, 1803)


def test_holes_keep_their_places(server):
    uri = store(server, orderby="rank")
    delete(server, 6, 1)
    assert members(server, uri) == [4, None, 2, 5, None, 3]
    page = server.get(uri, skip=1, top=2)
    assert (page.column("ID"), page.json["__COUNT"], page.json["__SENT"]) == ([None, 2], 6, 2)
    assert members(server, uri, filter="rank=null") == []
    assert members(server, uri, orderby="ID") == [None, None, 2, 3, 4, 5]


def test_deleting_a_set_deletes_its_entities_and_leaves_holes(server):
    uri = store(server, filter="rank>=40")
    delete(server, 3)
    assert server.post(uri, method="delete").ok() == {"ok": True}
    assert members(server, uri) == [None] * 3
    assert members(server, "/rest/Item") == [2, 4, 6]


def test_clean_keeps_the_order_and_does_not_filter_again(server):
    source = store(server, filter="rank>10", orderby="rank")
    delete(server, 2)
    server.post("/rest/Item?$method=update", [{"__KEY": 3, "rank": 0}, {"rank": 99}]).ok()
    assert members(server, store(server, source, clean=True)) == [6, 5, 1, 3]
    assert members(server, source) == [6, None, 5, 1, 3]


def test_clean_alone_stores_nothing(server):
    source = store(server)
    delete(server, 2)
    before = records_in_sets(server.db)
    reply = server.get(source, clean=True)
    assert reply.column("ID") == [1, 3, 4, 5, 6] and "__ENTITYSET" not in reply.json
    assert records_in_sets(server.db) == before


@pytest.mark.parametrize("order", [{}, {"orderby": "ID"}])
def test_clean_with_no_holes_and_with_only_holes(server, order):
    source = store(server, filter="ID<3", **order)
    copy = store(server, source, clean=True)
    assert copy != source and members(server, copy) == [1, 2]

    delete(server, 1, 2)
    empty = server.get(store(server, source, clean=True)).ok()
    assert (empty["__COUNT"], empty["__ENTITIES"], empty["__SENT"]) == (0, [], 0)


def test_clean_of_a_few_among_many(serve):
    """They are looked up one by one, also where all 8,192 of their neighbours have gone."""
    keys = [1, 8191, 8192, 16384, 50000]
    server = serve(MODEL, {"Item": [{"rank": -key} for key in range(1, 50001)]})
    unordered = store(server, filter=f"ID in {keys}")
    ordered = store(server, unordered, orderby="rank")
    server.post("/rest/Item", filter="ID=1 OR (ID>=8192 AND ID<16384)", method="delete").ok()
    assert members(server, store(server, unordered, clean=True)) == [8191, 16384, 50000]
    assert members(server, store(server, ordered, clean=True)) == [50000, 16384, 8191]
    assert members(server, ordered, filter="rank>-20000", orderby="ID") == [8191, 16384]


def test_clean_without_effect(server):
    source = store(server, filter="ID<3")
    delete(server, 2)
    assert members(server, source, clean=False) == [1, None]
    assert store(server, source, clean=False) == source
    for uri in "/rest/Item", "/rest/Item(1)":
        assert server.get(uri, clean=True).ok() == server.get(uri).ok()


def test_clean_comes_before_paging_filter_and_sort(server):
    source = store(server, orderby="rank")
    delete(server, 4, 2)
    page = server.get(source, clean=True, skip=1, top=2)
    assert (page.column("ID"), page.json["__COUNT"], page.json["__FIRST"]) == ([5, 1], 4, 1)
    assert members(server, source, clean=True, orderby="ID") == [1, 3, 5, 6]
    assert members(server, source, clean=True, filter="rank<50", orderby="rank desc") == [5, 6]


def test_clean_applies_to_a_combination_too(server):
    left, right = store(server, filter="ID<3"), store(server, filter="ID>4")
    delete(server, 1, 6)
    union = {"logicOperator": "OR", "otherCollection": id_of(right)}
    assert members(server, left, **union) == [None, 2, 5, None]
    assert members(server, left, clean=True, **union) == [2, 5]


def test_clean_of_a_missing_set_fails_unless_it_can_be_rebuilt(server):
    source = store(server)
    server.get(source, method="release").ok()
    assert server.get(source, clean=True, method="entityset").error == GONE
    assert members(server, store(server, source, clean=True, savedfilter="ID<3")) == [1, 2]
    assert members(server, source) == [1, 2]


def test_a_delete_that_is_rolled_back_leaves_no_hole(serve):
    owner = {"kind": "relatedEntity", "type": "Item", "onDelete": "reject"}
    server = serve(model(dataclass("Item"), dataclass("Part", item=owner)),
                   {"Item": [{"ID": 1}, {"ID": 2}, {"ID": 3}], "Part": [{"item": 3}]})
    source = store(server)
    refused = server.post(source, method="delete", atomic=True)
    assert refused.status == 500 and 1518 in refused.error
    assert members(server, source) == members(server, source, clean=True) == [1, 2, 3]


@pytest.mark.parametrize("order", [{}, {"orderby": "ID desc"}])
def test_sets_of_many_chunks(serve, order):
    count = 70000
    server = serve(MODEL, {"Item": [{"rank": key % 7} for key in range(1, count + 1)]})
    source = store(server, filter="rank!=6", **order)
    server.post("/rest/Item", filter="rank=2", method="delete").ok()
    cleaned = store(server, source, clean=True)

    keys = sorted((key for key in range(1, count + 1) if key % 7 != 6), reverse=bool(order))
    holed = [None if key % 7 == 2 else key for key in keys]
    for uri, expected in (source, holed), (cleaned, [key for key in holed if key]):
        assert members(server, uri, top=-1) == expected
        for skip in 1000, 46800, 56150, len(expected) - 10:
            assert members(server, uri, skip=skip) == expected[skip:skip + 100]


def test_both_ways_to_release(server):
    first, second, third, kept = (store(server) for _ in range(4))
    assert server.get(first, method="release").ok() == {"ok": True}
    assert server.get(first, method="release").error == GONE
    ids = [id_of(second), id_of(first), "nonsense", id_of(third)]
    assert server.post("/rest/$entityset/$release", ids).ok() == {"ok": True}
    assert [server.get(uri).error for uri in (first, second, third)] == [GONE] * 3
    assert members(server, kept) == [1, 2, 3, 4, 5, 6]


def test_use_renews_a_set_and_idleness_ends_it(server):
    idle, read, source = (store(server, timeout=3) for _ in range(3))
    lasting = [store(server, source, clean=True), *(store(server, timeout=t) for t in (0, -1, "x"))]
    brief = store(server, lasting[0], clean=True, timeout=1)

    end = time.monotonic() + 5
    while time.monotonic() < end:
        assert server.get(read).status == server.get(source, clean=True).status == 200
        time.sleep(0.4)
    assert server.get(idle).error == server.get(brief).error == GONE
    assert [server.get(uri).status for uri in lasting] == [200] * 4


def test_workers_sweep_expired_sets_unasked(server):
    store(server)
    before = records_in_sets(server.db)
    for _ in range(30):
        store(server, timeout=2)
    assert records_in_sets(server.db) > before
    wait_until(lambda: records_in_sets(server.db) == before, "the sweep")


def test_plain_cgi_sweeps_too(sandbox, database):
    db = database(MODEL, ROWS)
    cgi = Cgi(sandbox, db.path)
    store(cgi)
    before = records_in_sets(db)
    store(cgi, timeout=1)
    assert records_in_sets(db) > before
    wait_until(lambda: cgi.get("/rest/Other").ok() and records_in_sets(db) == before, "the sweep")
