"""Sequences and row ids end in a clear error, and all that came before stays usable."""

from struct import pack

from harness import Server, dataclass, model
from harness.archive import table
from harness.office import save
from harness.trades import keys, stored


def test_the_end_of_a_sequence(serve):
    server = serve(model(dataclass("Seat", ID={"type": "byte", "autosequence": True})),
                   {"Seat": [{"ID": 126}]})
    assert save(server, "Seat", {}).ok()["ID"] == 127
    reply = save(server, "Seat", {})
    assert reply.error[:2] == (500, 1569) and "sequence" in reply.message
    assert save(server, "Seat", {"ID": 1}).status == 200


def test_the_end_of_row_ids(database):
    db = database(model(dataclass("Seat", price="long")))
    with table(db.path, "data/counters") as counters:
        counters.put(pack(">HH", 1, 0), pack("<II", 2 ** 32 - 4, 0))
    server = Server(db)
    save(server, "Seat", [{"price": 30}, {"price": 10}, {"price": 20}]).ok()
    assert save(server, "Seat", {}).error[:2] == (507, 9002)

    plain, ordered = stored(server, "Seat"), stored(server, "Seat", orderby="price")
    assert keys(server.get("/rest/Seat", filter="price > 15")) == "1 3"
    server.post("/rest/Seat[2]", method="delete").ok()
    assert [keys(server.get(plain)), keys(server.get(ordered))] == ["1 - 3", "- 3 1"]
    assert [keys(server.get(each, clean=True)) for each in (plain, ordered)] == ["1 3", "3 1"]
