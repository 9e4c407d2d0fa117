"""A lending library to write code for, and the means to call that code."""

import hashlib
import re
from contextlib import contextmanager

import lmdb

from .database import dataclass, model
from .office import to_many, to_one

MODEL = model(
    dataclass("Author", name={"type": "string", "unique": True}, books=to_many("Book", "author")),
    dataclass("Book", title="string", price={"type": "number", "indexed": True}, pages="long",
              published={"type": "date", "simpleDate": True}, extra="object", cover="image",
              scan="blob", shelf={"type": "string", "exposed": False},
              serial={"type": "long", "readOnly": True}, authorID="long",
              author=to_one("Author", "authorID", "reject"), loans=to_many("Loan", "book"),
              authorName={"kind": "alias", "path": "author.name"}),
    dataclass("Loan", member="string", days="long", bookID="long",
              book=to_one("Book", "bookID", "cascade")),
    dataclass("Tag", key="code", code="string", count="long", save="string"),
    dataclass("Sample", flag="bool", tiny="byte", big="long64", span="duration", real="number",
              id="uuid", instant="date", short={"type": "string", "maxLength": 3}),
    dataclass("Note", text="string"),
    {**dataclass("Secret", text="string"), "exposed": False})

ROWS = {
    "Author": [{"name": "Austen"}, {"name": "Brontë"}, {"name": "Calvino"}],
    "Book": [{"title": "Emma", "price": 12.5, "pages": 474, "published": "1815-12-23",
              "extra": {"tags": ["novel"], "copies": 2}, "shelf": "A1", "authorID": 1},
             {"title": "Persuasion", "price": 8, "pages": 249, "authorID": 1},
             {"title": "Villette", "price": 20, "pages": 657, "published": "1853-01-28",
              "authorID": 2},
             {"title": "Beowulf"}],
    "Loan": [{"member": "ada", "days": 7, "bookID": 1}, {"member": "ben", "days": 21, "bookID": 1},
             {"member": "ada", "days": 14, "bookID": 3}, {"member": "cyd", "days": 28}],
    "Tag": [{"code": "a/b", "count": 3, "save": "kept"}, {"code": "Zoë", "count": 4}],
    "Secret": [{"text": "swordfish"}],
}


def name_of(body):
    return "f" + hashlib.sha1(body.encode()).hexdigest()[:12]


def functions_of(bodies):
    """The text of a datastore.lua with a function for each body, which `run` calls."""
    functions = "".join(f"{name_of(body)} = function(...)\n{body}\nend,\n" for body in set(bodies))
    return f"return {{ functions = {{\n{functions}}} }}"


def run(client, body, *arguments, **options):
    return call(client, name_of(body), *arguments, **options)


def call(client, name, *arguments, **options):
    """Calls a function of the datastore."""
    return client.post(f"/rest/$catalog/{name}", list(arguments), **options)


def result(reply):
    answer = reply.ok()
    assert list(answer) == ["result"]
    return answer["result"]


def entity_argument(dataclass_name, key=None, **values):
    return {"__DATACLASS": dataclass_name, "__ENTITY": True,
            **({} if key is None else {"__KEY": key}), **values}


def set_argument(uri):
    return {"__ENTITIES": True, "__DATASET": uri.rpartition("/")[2]}


def count(client, dataclass_name, **options):
    return client.get(f"/rest/{dataclass_name}", top=0, **options).ok()["__COUNT"]


@contextmanager
def write_lock(database):
    """Holds the write lock of data/, as another process in a long write would."""
    with lmdb.open(str(database.path / "data"), max_readers=4096) as env, env.begin(write=True):
        yield


class LogTail:
    """What a server logs from now on."""

    def __init__(self, server):
        self.pools = server.pools
        self.seen = [len(pool.log) for pool in self.pools]

    def take(self):
        """The text since the last call, pool by pool: only one request's lines keep their order."""
        logs = [pool.log for pool in self.pools]
        text = "".join(log[seen:] for log, seen in zip(logs, self.seen))
        self.seen = [len(log) for log in logs]
        return text

    def marks(self):
        """Of that text, what stands <<in brackets>>."""
        return re.findall("<<(.*?)>>", self.take())
