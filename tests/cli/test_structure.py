"""4D structure files. Those here are made up, after the untidy ways of real ones."""

import json
from xml.sax.saxutils import quoteattr

import pytest

from harness import Server
from harness.files import attributes, entityctl, load, save
from harness.office import rule

PROLOGUE = '<?xml version="1.0" encoding="UTF-8"?>\n<!DOCTYPE base SYSTEM "base.dtd" >\n'


def tag(element, /, *children, **flags):
    described = "".join(f" {name}={quoteattr('true' if value is True else str(value))}"
                        for name, value in flags.items())
    return f"<{element}{described}>{''.join(children)}</{element}>\n"


def field(name, kind, *children, **flags):
    return tag("field", *children, name=name, type=kind, never_null=True, **flags)


def table(name, *children, **flags):
    return tag("table", field("ID", 4, autosequence=True, unique=True, id=1), *children,
               tag("primary_key", field_name="ID"), name=name, **flags)


def reference(path):
    owner, name = path.split(":")
    return tag("field_ref", tag("table_ref", name=owner), name=name)


def relation(source, destination, to_one, to_many, **flags):
    return tag("relation", tag("related_field", reference(source), kind="source"),
               tag("related_field", reference(destination), kind="destination"),
               name_Nto1=to_one, name_1toN=to_many, **flags)


def index(*paths, kind="regular", **flags):
    return tag("index", *map(reference, paths), kind=kind, **flags)


def structure(*children):
    return PROLOGUE + tag("base", *children, name="test")


def convert(sandbox, content, status=0):
    return entityctl(sandbox, "model", save(sandbox, content, "catalog.4DCatalog"), status=status)


SHOP = structure(
    relation("Order:clientID", "Client:ID", "client", "orders", integrity="reject"),
    index("Order:clientID", "Order:Quantité"),
    table("Client", field("Letter Text", 10), field("pin", 10, hide_in_REST=True), id=7),
    table("Order", field("clientID", 4, id=5), field("Quantité", 3, id=9), id=3),
    table("Line", field("orderID", 5)),
    table("Log", field("clientID", 4), hide_in_REST=True),
    relation("Line:orderID", "Order:ID", "order", "lines", integrity="delete"),
    relation("Log:clientID", "Client:ID", "client", "logs"))


def test_types_and_flags(sandbox):
    kinds = {1: "bool", 3: "word", 4: "long", 5: "long64", 6: "number", 8: "date", 9: "duration",
             10: "string", 12: "image", 14: "string", 18: "blob", 21: "object"}
    result = convert(sandbox, structure(
        table("T", *(field(f"f{code}", code) for code in kinds),
              field("code", 10, limiting_length=8, not_null=True, id=40),
              field("token", 10, store_as_UUID=True, autogenerate=True)),
        index("T:f6"), index("T:code", unique_keys=True)))
    found = attributes(result.stdout)["T"]
    assert result.stderr == ""
    assert {code: found[f"f{code}"]["type"] for code in kinds} == kinds
    assert found["f8"]["simpleDate"] and found["f6"]["indexed"] and found["ID"]["autosequence"]
    assert [name for name in found if found[name].get("not_null")] == ["code"]
    assert found["code"] == {"name": "code", "fieldPos": 40, "indexed": True, "unique": True,
                             "not_null": True, "type": "string", "maxLength": 8}
    assert (found["token"]["type"], found["token"]["autogenerate"]) == ("uuid", True)


def test_keyword_indexes_and_indexes_on_objects_come_along(sandbox):
    result = convert(sandbox, structure(
        index("T:note", kind="keywords"), index("T:info", type=8), index("T:scan"),
        table("T", field("note", 14), field("title", 10), field("info", 21), field("other", 21),
              field("scan", 18)),
        index("T:title"), index("T:title", kind="keywords")))
    assert {name: [key for key in ("indexed", "keywordIndexed") if each.get(key)]
            for name, each in attributes(result.stdout)["T"].items()} == {
        "ID": ["indexed"], "note": ["keywordIndexed"], "title": ["indexed", "keywordIndexed"],
        "info": ["indexed"], "other": [], "scan": []}
    assert result.stderr == ("warning: T.scan: its index is left out, since pictures and BLOBs "
                             "cannot be indexed\n")


def test_it_is_served_with_its_relations_integrity_and_hidden_parts(sandbox, database):
    db = database(save(sandbox, SHOP, "catalog.4DCatalog"))
    load(db, "ID\tQuantité\tclientID\r1\t3\t1\r", into="Order")
    load(db, [{"ID": 1, "Letter Text": "Dear", "pin": "1234"}], into="Client")
    load(db, [{"order": {"__KEY": 1}}], into="Line")
    server = Server(db)

    client = server.get("/rest/Client[1]", expand="orders").ok()
    assert [name for name in client if name[0] != "_"] == ["ID", "Letter Text", "orders"]
    assert client["orders"]["__ENTITIES"][0]["Quantité"] == 3
    assert server.get("/rest/Log").status == 404
    assert server.post("/rest/Client[1]", method="delete").status != 200
    server.post("/rest/Order[1]", method="delete").ok()
    assert server.get("/rest/Line").ok()["__COUNT"] == 0

    order = json.loads(db.ctl("model").stdout)["dataClasses"][1]
    assert (order["tableNumber"], order["indexes"]) == (3, [["clientID", "Quantité"]])


@pytest.mark.parametrize("content", [
    "\ufeff" + SHOP.replace("\n", "\r\n"), SHOP.replace("UTF-8", "UTF-16").encode("utf-16"),
    SHOP.replace("UTF-8", "windows-1252").encode("cp1252")], ids=["mark", "utf-16", "code page"])
def test_other_encodings(sandbox, content):
    assert convert(sandbox, content).stdout == convert(sandbox, SHOP).stdout


def test_all_that_cannot_be_mapped_is_named_and_the_rest_is_loaded(sandbox):
    result = convert(sandbox, structure(
        table("A", field("code", 10), field("a.b", 10), field("CODE", 10), field("odd", 99),
              field("__GlobalStamp", 6), field("sub", 15), field("data", 21, unique=True),
              field("n", 6, autosequence=True),
              tag("table_extra", trigger_insert=True, trigger_delete=True)),
        table("B", field("a", 4), field("code", 10), field("link", 16)),
        tag("table", field("x", 10), name="Keyless"),
        tag("table", field("x", 6), tag("primary_key", field_name="x"), name="RealKey"),
        table("__Own"), table("Old", tag("table_extra", trashed=True)), table("a/b"),
        relation("B:a", "A:ID", "a", "bs"), relation("B:a", "A:ID", "", "bs"),
        relation("B:code", "A:code", "byCode", "coded", integrity="delete"),
        relation("B:code", "A:ID", "mixed", "mixeds"), relation("B:link", "A:sub", "up", "down"),
        relation("B:a", "Old:ID", "old", "bs"),
        index("A:n", kind="keywords"), index("A:data", "A:code"),
        index("B:a", "B:code", unique_keys=True)))

    expected = [
        ("A.a.b", 'named "a_b"'), ("A.CODE", 'named "CODE_2"'), ("A.odd", 'type "99"'),
        ("A.__GlobalStamp", "only a 64-bit"), ("A.sub", "subtable"),
        ("A.data", '"unique" is dropped'),
        ("A.n", '"keywordIndexed" is dropped'), ("A.n", '"autosequence" is dropped'),
        ("A", "trigger (insert, delete)"),
        ("B.link", "subtable"), ("Keyless", "stays hidden"), ("RealKey", "gets the key ID"),
        ("__Own", "left out"), ("Old", "trash"), ("a/b", 'named "a_b"'),
        ("B.a", 'relation is named "a_2"'), ("A.bs", 'relation is named "bs_2"'),
        ("B.byCode", '"coded" and its deletion control, since it does not lead to the primary key'),
        ("B.mixed", "differ in type"), ("B.up", "subtable"), ("B.old", "left out"),
        ("A.data", "just one field"), ("B.a", "does not enforce unique")]
    for line, (subject, cause) in zip(result.stderr.splitlines(), expected, strict=True):
        assert line.startswith(f"warning: {subject}: ") and cause in line
    assert {name: list(each) for name, each in attributes(result.stdout).items()} == {
        "A": ["ID", "code", "a_b", "CODE_2", "sub", "data", "n", "bs", "bs_2"],
        "B": ["ID", "a", "code", "link", "a_2", "link_2"],
        "Keyless": ["x", "ID"], "RealKey": ["x", "ID"], "a_b": ["ID"]}


def test_change_tracking_comes_along_without_a_warning(sandbox):
    result = convert(sandbox, structure(
        table("A", field("__GlobalStamp", 5)), table("B"),
        table("__DeletedRecords", field("__Stamp", 5), field("__PrimaryKey", 10)),
        index("A:__GlobalStamp"), index("__DeletedRecords:__Stamp")))
    assert result.stderr == ""
    assert {name: list(each) for name, each in attributes(result.stdout).items()} == {
        "A": ["ID", "__GlobalStamp"], "B": ["ID"],
        "__DeletedRecords": ["ID", "__PrimaryKey", "__Stamp", "__TableName", "__TableNumber"]}


def test_300_tables_and_6000_fields(sandbox, serve):
    tables = [table(f"T{n}", *(field(f"f{i}", 4) for i in range(19))) for n in range(300)]
    links = [relation(f"T{n}:f0", f"T{n - 1}:ID", "up", "down") for n in range(1, 300)]
    server = serve(save(sandbox, structure(*tables, *links)),
                   {"T298": [{"f1": 5}], "T299": [{"f0": 1}]})
    assert len(server.get("/rest/$catalog").ok()["dataClasses"]) == 300
    assert server.get("/rest/T299", filter="up.f1 = 5").column() == ["1"]


def test_a_structure_without_tables_is_valid(sandbox):
    assert attributes(convert(sandbox, structure()).stdout) == {}


def test_the_dtd_is_not_loaded(sandbox):
    path = save(sandbox, SHOP, "catalog.4DCatalog")
    (path.parent / "base.dtd").write_text('<!ATTLIST table hide_in_REST CDATA "true">')
    assert entityctl(sandbox, "model", path, cwd=path.parent).stdout == convert(
        sandbox, SHOP).stdout


@pytest.mark.parametrize("content, message", [
    ('<!DOCTYPE base [<!ENTITY e SYSTEM "base.dtd">]><base>&e;</base>', "may not declare entities"),
    (PROLOGUE + "<base>\n<table></base>", "line 4, column 10: Invalid XML: mismatched tag"),
    ("<html/>", "starts with <base>, not <html>"),
])
def test_what_is_no_structure_is_refused(sandbox, content, message):
    assert message in convert(sandbox, content, status=1).stderr


def test_the_roles_beside_it_are_taken(sandbox):
    path, folder = save(sandbox, SHOP, "catalog.4DCatalog"), sandbox.path("db")
    roles = {"privileges": [{"privilege": "none", "id": "x"}], "roles": [],
             "permissions": {"allowed": [rule("Order", read="none"), rule("Gone", read="none")]}}
    (path.parent / "roles.json").write_text("\ufeff" + json.dumps(roles))
    said = entityctl(sandbox, "init", folder, "--model", path).stderr
    assert json.loads((folder / "roles.json").read_text()) == roles
    assert '"Gone" has no effect' in said and "without a login, to Client" in said
    assert 'add {"role": "admin"' in said

    (path.parent / "roles.json").write_text("{")
    assert "roles.json: line 1" in entityctl(sandbox, "init", sandbox.path("db"), "--model", path,
                                             status=1).stderr


@pytest.mark.parametrize("spelling, is_hidden", [("True", True), ("1", True), (" true ", True),
                                                 ("false", False), ("0", False)])
def test_a_flag_as_people_type_it(sandbox, spelling, is_hidden):
    printed = convert(sandbox, structure(table("T", field("pin", 10, hide_in_REST=spelling))))
    assert ('"exposed": false' in printed.stdout) == is_hidden


def test_an_empty_file_is_called_that(sandbox):
    assert convert(sandbox, "", status=1).stderr.endswith("catalog.4DCatalog is empty\n")
