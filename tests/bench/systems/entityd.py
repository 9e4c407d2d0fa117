"""entityd with its default settings, behind nginx on the shipped configuration."""

import copy
import json
import re
import struct
import subprocess
import time

from harness import BUILD, Nginx, Pool, dataclass, model
from harness.archive import table

from ..cache import data_file
from ..memory import watch_memory
from ..queries import PAGE, Answer, Query
from ..reference import expect, fold
from ..rows import INDEXES, TABLES
from ..wire import Request
from .system import System, url

KEY = {"id": {"type": "long", "autosequence": True}}
MODEL = model(
    dataclass("Employee", "id", [INDEXES["Employee"]], **TABLES["Employee"] | KEY),
    # A foreign key is always indexed.
    dataclass("Project", "id", **TABLES["Project"] | KEY,
              ledBy={"kind": "relatedEntity", "type": "Employee", "foreignKey": "leader"}))


def filter_of(query):
    if query.equal:
        return "{}={}".format(*query.equal)
    if query.contains:
        return "{}='@{}@'".format(*query.contains)
    return "ledBy.{}={}".format(*query.leader) if query.leader else ""


class Entityd(System):
    name, program = "entityd", BUILD / "entityctl"
    model = MODEL
    written = "Employee"  # the dataclass that inserts, updates and deletes go to

    def version(self):
        nginx = self.run("nginx", "-v").stderr.split("/")[-1].strip()
        return f"entityd {self.run(self.program, '--version').stdout.split()[-1]}, nginx {nginx}"

    def model_file(self):
        (self.folder / "model.json").write_text(json.dumps(self.model))
        return self.folder / "model.json"

    def create(self):
        self.run(self.program, "init", self.home, "--model", self.model_file(), "--open")

    def import_file(self, name, path):
        """Returns the seconds that it took, its peak of memory, and how many it added."""
        start = time.perf_counter()
        with subprocess.Popen([self.program, "import", self.home, name, path],
                              stderr=subprocess.PIPE, text=True) as process:
            with watch_memory([process.pid]) as readings:
                said = process.communicate()[1]
                seconds = time.perf_counter() - start
        expect(f"the status of the import: {said}", process.returncode, 0)
        return seconds, max(readings), int(re.search(r"(\d+) added", said)[1])

    def load(self):
        self.create()
        for name in TABLES:
            self.import_file(name, data_file(self.rows, name))
        return self.file_size()

    def file_size(self):
        return (self.home / "data/data.mdb").stat().st_size

    def serve(self, program=BUILD / "entityd"):
        self.pool = Pool(self, self.home, workers=None, program=program)
        self.http_port = Nginx(self, "one-pool.conf", [self.pool.address]).port

    def request(self, query, source=None):
        """`source` is the URL of a set to read in place of the dataclass."""
        path = source or f"/rest/{query.table}"
        if query.key:
            return Request(f"{path}({query.key})")
        if query.distinct:
            return Request(url(f"{path}/{query.distinct}",
                               {"$distinct": "true", "$skip": query.skip, "$top": PAGE}))
        return Request(url(path, {"$filter": filter_of(query), "$orderby": query.order_by(" desc"),
                                  "$skip": query.skip, "$top": PAGE}))

    def answer(self, query, reply):
        """A hole is None."""
        body = reply.json
        if query.key:
            return Answer([query.row_of(body)])
        if query.distinct:
            return Answer([fold(value) for value in body])
        rows = [query.row_of(entity) if entity["__STAMP"] else None
                for entity in body["__ENTITIES"]]
        return Answer(rows, body["__COUNT"])

    def insert(self, entity):
        return Request(f"/rest/{self.written}?$method=update", "POST", entity)

    def update(self, key, values):
        return self.insert({"__KEY": str(key)} | values)

    def delete(self, key):
        return Request(f"/rest/{self.written}({key})?$method=delete", "POST")

    def deletion(self, condition):
        return Request(url(f"/rest/{self.written}", {"$filter": condition, "$method": "delete"}),
                       "POST")

    def delete_where(self, condition):
        self.send(self.deletion(condition))

    def create_set(self, order="", condition=""):
        return Request(url("/rest/Employee", {"$filter": condition, "$orderby": order,
                                              "$method": "entityset", "$top": 1}))

    def clean_set(self, source):
        return Request(f"{source}?$clean=true&$method=entityset&$top=1")

    def set_of(self, reply):
        return reply.json["__ENTITYSET"]

    def read_set(self, source, skip):
        """The keys of a page, and the count."""
        query = Query(skip=skip)
        rows, count = self.answer(query, self.send(self.request(query, source)))
        return [row and row[0] for row in rows], count

    def release_set(self, source):
        self.send(Request(f"{source}?$method=release"))


class Floor(Entityd):
    """The same listener and nginx around an application that does no work."""

    name = "floor"

    def start_on_copy(self):
        self.home.mkdir()
        self.serve(BUILD / "bench/floor")

    def request_of_size(self, size):
        return Request(f"/rest/floor?size={size}")


class Twins(Entityd):
    """The employees twice in one database, with checksums and without. Two servers would differ by
    more than what is to be measured."""

    name = "twins"
    CHECKED, UNCHECKED = "Employee", "Employed"
    model = model(*(MODEL["dataClasses"][0] | {"name": name} for name in (CHECKED, UNCHECKED)))
    source = CHECKED

    def load(self):
        self.create()
        for name in self.CHECKED, self.UNCHECKED:
            self.import_file(name, data_file(self.rows, "Employee"))
        with table(self.home, "data/rows") as rows:
            for key, value in rows.items(struct.pack(">H", 2)):
                rows.put(key, value[:-4])
        verdict = json.loads(self.run(self.program, "verify", self.home, "--json").stdout)
        expect("entities without checksums", verdict["entitiesWithoutChecksums"], self.rows)
        return self.file_size()

    def request(self, query):
        return super().request(query, f"/rest/{self.source}")

    def without_checksums(self):
        twin = copy.copy(self)
        twin.source = self.UNCHECKED
        return twin
