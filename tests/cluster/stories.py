"""What the tests in this folder have in common."""

import itertools
import json
import random
import re
import time

from harness import BUILD, Client, Database, dataclass, model, wait_until
from harness.cluster import Cluster, dump
from harness.office import save

NOTE = dict(text="string", count={"type": "long", "indexed": True},
            tag={"type": "string", "unique": True}, file="blob")
MODEL = model(dataclass("Note", **NOTE), dataclass("Trace", text="string"))
ROWS = {"Note": [{"text": text, "count": 0} for text in ("one", "two", "three")]}

UNAVAILABLE, UNKNOWN = (503, 9019), (503, 9020)
KIB, MIB = 1 << 10, 1 << 20

_numbers = itertools.count(1)


def fresh(stem):
    """A name that no other test has used."""
    return f"{stem}{next(_numbers)}"


def noise(size):
    """Bytes that no compression shortens."""
    return random.Random(next(_numbers)).randbytes(size)


class Story(Cluster):
    """A Cluster with a `name` of its own. `options` are those of Database, `env` that of pools."""

    def __init__(self, etcd, sandbox, hosts=2, *, workers=1, env=None, **options):
        database = Database(sandbox, MODEL, ROWS, **options)
        self.name, self._admin = fresh("story"), admin_of(database)
        super().__init__(etcd, database, hosts, name=self.name, workers=workers, env=env)

    def await_reports(self):
        """A pool serves a little before its first report."""
        wait_until(lambda: all(host["state"] == "serving" for host in self.status()["hosts"]),
                   "every host to report")

    def metrics(self, client):
        return metrics(client, self._admin)


def admin_of(database):
    """The headers of a new administrator."""
    return {"api-key": database.ctl("key add", fresh("admin"), "--role", "admin").stdout.strip()}


def stop(host):
    """With nginx gone first, the pool does not wait for it to hang up."""
    host.nginx.stop()
    assert host.pool.stop() == 0, host.log


def add(client, **values):
    """The URL of a new Note."""
    return f"/rest/Note({save(client, 'Note', values).ok()['__KEY']})"


def tagged(client, tag):
    """How many Notes have it."""
    return client.get("/rest/Note", filter=f"tag = '{tag}'").ok()["__COUNT"]


def new_set(client, **options):
    return client.get("/rest/Note", method="entityset", **options).ok()["__ENTITYSET"]


def save_bulk(client, size):
    """Puts at least `size` bytes into the log of data/, by rewriting the first Note."""
    return save(client, "Note", {"__KEY": 1, "text": noise(size).hex()}, attributes="count")


def visitor(cluster, **headers):
    """One client for each host, with the same cookies and `headers`."""
    clients, cookies = [Client(host.port, headers=headers) for host in cluster.hosts], {}
    for client in clients:
        client.cookies = cookies
    return clients


def timed(action):
    """Its result, and the seconds that it took."""
    start = time.monotonic()
    return action(), time.monotonic() - start


def metrics(client, admin):
    """{name with its labels: value} of those that are about the cluster, less their prefix."""
    reply = client.get("/rest/$metrics", headers=admin)
    assert reply.status == 200, reply.body
    return {name: float(value) for name, value in
            re.findall(r"(?m)^entityd_cluster_(\S+) (\S+)$", reply.body.decode())}


def status_of(database, **options):
    return json.loads(database.ctl("cluster status", "--json", **options).stdout)


def host_status(database, name):
    return next((host for host in status_of(database)["hosts"] if host["name"] == name), None)


def refusal(host):
    """Why the host does not serve, once it has stopped to. It must refuse reads and writes."""
    wait_until(lambda: not host.is_ready(), f"{host.name} to stop serving")
    replies = [host.get("/rest/Note(1)"), save(host, "Note", {}), host.get("/rest/$ready")]
    assert [reply.error for reply in replies] == [UNAVAILABLE] * 3
    assert [reply.headers["X-Entityd-Unready"] for reply in replies[:2]] == ["1"] * 2
    return replies[-1].message


def assert_equal_copies(*hosts):
    """Sweeps go on by themselves, so the copies may need another look."""
    def are_equal():
        assert all(host.is_ready() for host in hosts)
        return all(len({dump(host.db, part) for host in hosts}) == 1 for part in ("data", "sets"))

    wait_until(are_equal, "the copies to be equal", 10)


class Background:
    """`entityctl COMMAND DIR ARGUMENTS`, which runs on until it ends or its sandbox closes."""

    def __init__(self, database, command, *arguments):
        self._log_file = database.sandbox.log_file("entityctl")
        self.process = database.sandbox.start(BUILD / "entityctl", *command.split(), database.path,
                                              *arguments, log=self._log_file)
        database.sandbox.defer(self.kill)

    @property
    def log(self):
        return self._log_file.read_text()

    def kill(self):
        self.process.kill()
        self.process.wait()
