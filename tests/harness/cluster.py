"""Hosts on a real etcd, behind the balancer that we ship.

    def test_a_save_is_seen_everywhere(sandbox):
        cluster = Cluster(Etcd(sandbox), Database(sandbox, MODEL), hosts=2)
        first, second = cluster.hosts
        first.post("/rest/Pet", {"name": "Rex"}, method="update").ok()
        assert second.get("/rest/Pet").column("name") == cluster.get("/rest/Pet").column("name")
"""

import json
import re
from contextlib import nullcontext

from .client import Client
from .database import Database
from .etcd import Authority, Etcd, Pausable
from .sandbox import wait_until
from .server import Nginx, Pool

__all__ = ["Authority", "Balancer", "Cluster", "Etcd", "Host", "JoinedDatabase", "dump"]

SHIPPED_BALANCER = "192.0.2.10"
SHIPPED_HOSTS = ["192.0.2.21:8080", "192.0.2.22:8080", "192.0.2.23:8080"]


class JoinedDatabase(Database):
    """The folder that `entityctl cluster join` makes with `options`."""

    def __init__(self, sandbox, *options):
        self.sandbox, self.path, self.damaged = sandbox, sandbox.path("db"), False
        self.ctl("cluster join", *options)
        sandbox.defer(self._verify_at_end)


def dump(database, part):
    """All that "data" or "sets" holds, as text that is equal on hosts at one position."""
    text = database.sandbox.run("mdb_dump", "-a", database.path / part).stdout
    return re.sub(r"(?m)^(mapsize|maxreaders)=.*\n", "", text)


class HostPool(Pausable, Pool):
    """`with place()` enters the network in which it is to run."""

    def __init__(self, *arguments, place=nullcontext, **options):
        self._place = place
        super().__init__(*arguments, **options)

    def start(self):
        with self._place():
            super().start()


class Host(Client):
    """A database behind one pool and an nginx on balancer.conf. It is its own client, and has
    `name`, `db`, `pool` and `nginx`. `options` are those of Pool."""

    def __init__(self, database, name=None, **options):
        sandbox, self.db, self.name = database.sandbox, database, name
        self.pool = HostPool(sandbox, database.path, **options)
        self.nginx = Nginx(sandbox, "balancer.conf", [self.pool.address],
                           changes={SHIPPED_BALANCER: "127.0.0.1"})
        super().__init__(self.nginx.port)

    @property
    def log(self):
        return self.pool.log

    def is_ready(self):
        return self.get("/rest/$ready").status == 200

    def await_ready(self):
        wait_until(self.is_ready, f"{self.name} to be ready", 60)

    def kill(self):
        """kill -9 of the pool and of nginx, as when the machine is lost."""
        self.pool.kill()
        self.nginx.kill()

    def stop(self):
        """SIGTERM for the pool and for nginx."""
        assert self.pool.stop() == 0, self.log
        self.nginx.stop()

    def start(self):
        """Starts whichever of the two does not run. See also await_ready()."""
        for daemon in self.pool, self.nginx:
            if daemon.process.poll() is not None:
                daemon.start()

    def pause(self):
        """SIGSTOP for the pool. Requests wait in nginx."""
        self.pool.pause()

    def resume(self):
        self.pool.resume()


class Balancer(Client):
    """An nginx on cluster.conf in front of `hosts`, which need only a `port`."""

    def __init__(self, sandbox, hosts):
        # Each list gets all hosts in the place of its first, and loses its other lines.
        first, *others = SHIPPED_HOSTS
        changes = {f"server {other}": "#" for other in others}
        for flags in "fail_timeout=2s", "max_fails=0":
            changes[f"server {first} {flags};"] = " ".join(
                f"server 127.0.0.1:{host.port} {flags};" for host in hosts)
        self.nginx = Nginx(sandbox, "cluster.conf", ["unused"], changes=changes)
        assert "192.0.2." not in (self.nginx.command[2] / "site.conf").read_text()
        super().__init__(self.nginx.port)


class Cluster(Client):
    """Makes `database` the first of `hosts` hosts on `etcd`, named host1, host2 and so on. As a
    client it asks the balancer. `name` is the cluster's, and `options` are those of each Pool."""

    def __init__(self, etcd, database, hosts=3, *, name=None, **options):
        self.sandbox, self.etcd, self._pool_options = database.sandbox, etcd, options
        self.options = [*etcd.options, *(["--name", name] if name else [])]
        database.ctl("cluster init", *self._options_of("host1"))
        self.hosts = []
        self._serve(database, "host1", {})
        for _ in range(hosts - 1):
            self.join()
        self.balancer = Balancer(self.sandbox, self.hosts)
        super().__init__(self.balancer.port)

    def join(self, name=None, **options):
        """One more host, which is ready. The balancer does not learn of it."""
        name = name or f"host{len(self.hosts) + 1}"
        return self._serve(self.join_folder(name), name, options)

    def join_folder(self, name):
        """The Database of one more host, on which nothing runs."""
        return JoinedDatabase(self.sandbox, *self._options_of(name))

    def status(self, **options):
        """What `entityctl cluster status` says on the first host."""
        return json.loads(self.hosts[0].db.ctl("cluster status", "--json", **options).stdout)

    def _options_of(self, name):
        return [*self.options, "--host", name]

    def _serve(self, database, name, options):
        host = Host(database, name, **{**self._pool_options, **options})
        self.hosts.append(host)
        host.await_ready()
        return host
