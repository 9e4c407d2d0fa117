"""A database with every kind of record, and its tables as they are stored (docs/format.md)."""

import json
from contextlib import contextmanager
from struct import pack
from types import SimpleNamespace

import lmdb

from . import office
from .database import Database, dataclass, model
from .files import DATE, entityctl
from .office import png, save, to_many, to_one
from .server import Server

MODEL = model(
    dataclass("Shelf", key="code", code="string",
              name={"type": "string", "unique": True, "not_null": True, "maxLength": 300},
              items=to_many("Item", "shelf")),
    dataclass("Item", indexes=[["shelfCode", "price", "name"]],
              name={"type": "string", "indexed": True}, twin=to_one("Item"),
              price={"type": "number", "indexed": True}, sold="bool", tiny="byte", small="word",
              large="long64", lasts="duration", made=DATE, seen={"type": "date", "indexed": True},
              serial="uuid", extra="object", photo="image", manual="blob", shelfCode="string",
              shelf=to_one("Shelf", "shelfCode", "reject")))

LONG = "long " * 50
SHELVES = [{"code": "a", "name": "Attic"}, {"code": "A", "name": LONG + "one"},
           {"code": "é/1", "name": LONG + "two"}]

ITEMS = [
    {"name": 'Zoë "Œuvre"\n\0\1\\ 日本 🙂', "price": -0.1, "sold": True, "tiny": -128, "small": 32767,
     "large": -2 ** 63, "lasts": 86400001, "made": "!!0001-01-01!!",
     "seen": "1969-12-31T23:59:59.999Z", "serial": "DF6903FB879A4A5DB4F2B1D0C3E6A7F1",
     "extra": {"b": [1, None, {"c": "d"}], "a": 1.5}, "shelfCode": "é/1"},
    {"name": "wide " * 14000, "price": 1e21, "sold": False, "twin": {"__KEY": 1}},
    *({"name": f"item {n % 97}", "price": n * 37 % 1201, "shelfCode": "aA"[n % 2]}
      for n in range(3, 1101))]

MANUAL = bytes(range(256)) * 40
DELETED = ["5", "700", "1100"]

QUERIES = {"ordered": {"orderby": "price desc, ID"}, "runs": {"filter": "ID > 2"},
           "scattered": {"filter": "name = 'item 5'"}, "empty": {"filter": "ID < 0"}}


def serve_archive(sandbox):
    """A Server with `admin`, a logged-in client, `key`, an API key, and `sets`, ids by name."""
    server = Server(Database(sandbox, MODEL, {"Shelf": SHELVES, "Item": ITEMS},
                             roles=office.roles(), users=office.users(ann="admin")))
    server.key = server.db.ctl("key add", "robot", "--role", "reader").stdout.strip()
    server.admin = admin = server.login("ann", office.PASSWORD)
    uploads = {name: admin.post("/rest/$upload", content).ok()
               for name, content in (("photo", png()), ("manual", MANUAL))}
    save(admin, "Item", {"__KEY": "1", "__STAMP": 1, **uploads}).ok()
    server.sets = {name: make_set(admin, "Item", **query) for name, query in QUERIES.items()}
    for key in DELETED:
        admin.post(f"/rest/Item({key})", method="delete").ok()
    assert admin.get("/rest/Item(3)", lock=True).ok()["result"]
    server.post("/rest/$catalog/authentify", [{"name": "ann", "password": "wrong"}])
    return server


def make_set(client, name, **query):
    return client.get(f"/rest/{name}", method="entityset", top=1,
                      **query).ok()["__ENTITYSET"].rpartition("/")[2]


def whole_set(client, name, set_id):
    return client.get(f"/rest/{name}/$entityset/{set_id}", top=1000000)


def report(sandbox, *arguments, **options):
    """What an entityctl command prints with --json."""
    return json.loads(entityctl(sandbox, *arguments, "--json", **options).stdout)


def snapshot_of(database):
    path = database.sandbox.path("snapshot")
    database.ctl("snapshot", path)
    return path


def serve_restored(sandbox, snapshot):
    path = sandbox.path("restored")
    entityctl(sandbox, "restore", snapshot, path)
    sandbox.defer(entityctl, sandbox, "verify", path)
    return Server(SimpleNamespace(sandbox=sandbox, path=path))


def files_of(folder):
    """All that a write could change in a folder."""
    return {path: (path.is_file() and path.read_bytes(), path.stat().st_mtime_ns)
            for path in [folder, *folder.rglob("*")]}


class Table:
    """One table, a little like a dict."""

    def __init__(self, txn):
        self.get, self.put, self.delete, self._txn = txn.get, txn.put, txn.delete, txn

    def items(self, prefix=b""):
        return [(key, value) for key, value in self._txn.cursor() if key.startswith(prefix)]


@contextmanager
def table(folder, name):
    """A write transaction on a table, such as "data/rows", of a folder that nobody has open."""
    part, name = name.split("/")
    with lmdb.open(str(folder / part), max_dbs=16, lock=False, sync=False, map_size=1 << 30) as env:
        with env.begin(env.open_db(name.encode(), create=False), write=True) as txn:
            yield Table(txn)


def row_key(number, row):
    return pack(">HI", number, row)
