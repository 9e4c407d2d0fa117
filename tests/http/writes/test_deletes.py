"""Deletion control, and deletes that are refused."""

import pytest

from harness import dataclass, model
from harness.office import save, to_one

MODEL = model(
    dataclass("Shop", name="string"),
    dataclass("Review", shopID="long", shop=to_one("Shop", "shopID", "none")),
    dataclass("Order", shop=to_one("Shop", on_delete="cascade")),
    dataclass("Line", order=to_one("Order", on_delete="cascade")),
    dataclass("Invoice", order=to_one("Order", on_delete="reject"),
              shop=to_one("Shop", on_delete="cascade")),
    dataclass("Link", previous=to_one("Link", on_delete="cascade")),
    dataclass("Hen", egg=to_one("Egg", on_delete="cascade")),
    dataclass("Egg", hen=to_one("Hen", on_delete="cascade")),
    dataclass("Folder", parent=to_one("Folder", on_delete="reject")))


@pytest.fixture(scope="module")
def server(serve_module):
    return serve_module(MODEL)


def new(server, name, /, **values):
    return save(server, name, values).ok()["ID"]


def delete(server, path, **options):
    return server.post(f"/rest/{path}", method="delete", **options)


def exist(server, **keys):
    return [name for name, key in keys.items() if server.get(f"/rest/{name}[{key}]").status == 200]


def test_none_leaves_the_foreign_key_dangling(server):
    shop = new(server, "Shop")
    review = new(server, "Review", shop=shop)
    assert delete(server, f"Shop[{shop}]").body == b'{"ok":true}'
    left = server.get(f"/rest/Review[{review}]", expand="shop").ok()
    assert (left["shopID"], left["shop"], left["__STAMP"]) == (shop, None, 1)
    assert delete(server, f"Shop[{shop}]").error == (404, 1542)


def test_a_cascade_leaves_holes_like_any_delete(server):
    shops = [new(server, "Shop") for _ in range(2)]
    orders = [new(server, "Order", shop=shop) for shop in shops]
    lines = [new(server, "Line", order=order) for order in orders * 2]
    members = server.get("/rest/Line", filter=f"ID >= {lines[0]}", method="entityset").ok()
    delete(server, f"Shop[{shops[0]}]").ok()
    assert server.get(members["__ENTITYSET"]).column("ID") == [None, lines[1], None, lines[3]]
    assert server.get(members["__ENTITYSET"], clean=True).column("ID") == lines[1::2]
    assert exist(server, Order=orders[0], Shop=shops[1]) == ["Shop"]


def test_reject_deep_in_a_cascade_keeps_everything(server):
    shop = new(server, "Shop")
    order = new(server, "Order", shop=shop)
    keys = {"Shop": shop, "Order": order, "Line": new(server, "Line", order=order),
            "Invoice": new(server, "Invoice", order=order)}
    for name in "Order", "Shop":
        refusal = delete(server, f"{name}[{keys[name]}]")
        assert (refusal.status, refusal.error[-1]) == (500, 1518) and "Invoice" in refusal.message
        assert exist(server, **keys) == list(keys)

    # An invoice that goes in the same delete is no obstacle.
    save(server, "Invoice", {"__KEY": keys["Invoice"], "shop": shop}).ok()
    delete(server, f"Shop[{shop}]").ok()
    assert exist(server, **keys) == []


@pytest.mark.parametrize("atomic, left", [(True, 3), (False, 1)])
def test_a_refusal_spares_one_entity_or_all(server, atomic, left):
    name = f"chain{atomic}"
    shops = [new(server, "Shop", name=name) for _ in range(3)]
    new(server, "Invoice", order=new(server, "Order", shop=shops[1]))
    reply = delete(server, "Shop", filter=f"name = {name}", atomic=atomic)
    assert (reply.status, reply.error.count(1518)) == (500, 1)
    kept = server.get("/rest/Shop", filter=f"name = {name}").column("ID")
    assert shops[1] in kept and len(kept) == left


def test_cycles_end(server):
    save(server, "Hen", [{"ID": 1, "egg": 1}, {"ID": 2, "egg": 2}, {"ID": 3}]).ok()
    save(server, "Egg", [{"ID": 1, "hen": 2}, {"ID": 2, "hen": 1}, {"ID": 3, "hen": 3}]).ok()
    delete(server, "Hen[1]").ok()
    assert server.get("/rest/Hen").column() == server.get("/rest/Egg").column() == ["3"]


def test_an_entity_does_not_stand_in_its_own_way(server):
    save(server, "Folder", [{"ID": 1, "parent": 1}, {"ID": 2}, {"ID": 3, "parent": 2}]).ok()
    delete(server, "Folder[1]").ok()
    assert delete(server, "Folder[2]").status == 500
    delete(server, "Folder").ok()
    assert server.get("/rest/Folder").column() == []


def test_a_long_chain_goes_in_one_delete(server):
    links = [{"ID": key, "previous": key - 1} for key in range(1, 50_001)]
    server.db.ctl("import", "Link", server.db.file(links))
    delete(server, "Link[3]").ok()
    assert server.get("/rest/Link").column() == ["1", "2"]


@pytest.mark.parametrize("query, body", [
    ("$top=1", None), ("$limit=1", None), ("$skip=1", None), ("$filter=", None),
    ('$filter=""', None), ("$filter=%20", None), ("filter=ID=0", None), ("$filtre=ID=0", None),
    ("$query=x", None), ("$filter=ID=0&$filter=ID>0", None), ("$params=[1]", None),
    ("", [{"__KEY": 0}]), ("", {"__KEY": 0}), ("", "ID=0")])
def test_an_ambiguous_delete_deletes_nothing(server, query, body):
    review = new(server, "Review")
    assert server.post(f"/rest/Review?$method=delete&{query}", body).status == 400
    assert exist(server, Review=review) == ["Review"]


def test_the_plain_forms_delete(server):
    keys = [new(server, "Review") for _ in range(4)]
    assert delete(server, "Review", filter="ID < 0").ok() == {"ok": True}
    server.request("DELETE", f"/rest/Review({keys[0]})").ok()
    server.post(f"/rest/Review[{keys[1]}]?$method=delete", {}).ok()
    members = server.get("/rest/Review", filter=f"ID < {keys[3]}", method="entityset").ok()
    server.post(members["__ENTITYSET"], b"", method="delete").ok()
    assert set(server.get(members["__ENTITYSET"]).column()) == {None}
    assert server.get("/rest/Review").column("ID") == keys[3:]
