"""One plain host and the hosts of a cluster, each behind one nginx that takes turns among pools."""

import os
import re
from pathlib import Path
from typing import NamedTuple

from harness import Client, Nginx, Pool, wait_until
from harness.database import write_settings
from harness.etcd import Etcd, Seat

from ..relay import Relay
from ..wire import Request, send
from .entityd import Entityd

MEMBERS = 3
SECOND_POOL = "server 127.0.0.1:9001 max_fails=0;"


class Plain(Entityd):
    """With the default settings."""

    name = "one plain host"

    @classmethod
    def loaded(cls, rows):
        return Entityd.loaded(rows)

    def serve(self):
        key = self.run(self.program, "key", "add", self.home, "metrics", "--role=admin").stdout
        self.as_admin = {"Authorization": f"Bearer {key.strip()}"}
        self.start_servers()

    def start_servers(self):
        self.http_port = self.front([Pool(self, self.home, workers=None)])

    def front(self, pools):
        """The port of a new nginx on pools.conf."""
        first, *others = (pool.address for pool in pools)
        lines = " ".join(f"server unix:{address} max_fails=0;" for address in others)
        return Nginx(self, "pools.conf", [first], changes={SECOND_POOL: lines}).port

    def use_window(self, milliseconds):
        """It has none."""

    def metric(self, name, port=None):
        reply = send(port or self.http_port, Request("/rest/$metrics", headers=self.as_admin))
        return float(re.search(rf"(?m)^{name} (\S+)$", reply.body.decode())[1])

    def stored_sets(self):
        return self.metric("entityd_entity_sets")


class Shape(NamedTuple):
    """A kind of system: called with a number of rows, it makes a Cluster."""

    hosts: int
    workers: int  # of each host
    delay: float  # milliseconds each way, between members and from hosts to members

    def __call__(self, rows):
        return Cluster(rows, self)


class Host(NamedTuple):
    folder: Path
    pool: Pool
    port: int  # of an nginx for this host alone, which is never under load


class Cluster(Plain):
    """Hosts on an etcd of their own, without TLS. `home` is the first."""

    name = "the cluster"

    def __init__(self, rows, shape):
        super().__init__(rows)
        self.shape, self.hosts, self.window = shape, [], 0

    def start_servers(self):
        self.start_etcd()
        self.add_host("init", self.home)
        self.grow_to(self.shape.hosts)

    def start_etcd(self):
        pairs = [(self.port(), self.port()) for _ in range(MEMBERS)]
        ports = [port for pair in pairs for port in pair]
        self.relay = Relay(self, ports, self.shape.delay) if self.shape.delay else None
        way_to = self.relay.entrances if self.relay else dict(zip(ports, ports))
        self.etcd = Etcd(self, seats=[Seat(address(client), address(peer), address(way_to[peer]))
                                      for client, peer in pairs])
        self.addresses = ",".join(address(way_to[client]) for client, _ in pairs)

    def grow_to(self, hosts):
        while len(self.hosts) < hosts:
            self.add_host("join", self.path("host"))
        os.sync()
        self.http_port = self.front([host.pool for host in self.hosts])

    def add_host(self, how, folder):
        self.run(self.program, "cluster", how, folder, "--etcd", self.addresses,
                 "--host", f"host{len(self.hosts) + 1}")
        pool = Pool(self, folder, workers=self.shape.workers)
        port = self.front([pool])
        self.hosts.append(Host(folder, pool, port))
        wait_until(lambda: Client(port).get("/rest/$ready").status == 200, "a host to be ready", 60)

    def use_window(self, milliseconds):
        if milliseconds != self.window:
            write_settings(self.home, {"read_window_ms": milliseconds})
            self.run(self.program, "cluster", "publish", self.home)
            self.window = milliseconds

    def stored_sets(self):
        """As the last host has them. The metrics alone would not make it catch up."""
        port = self.hosts[-1].port
        send(port, Request("/rest/Employee(1)"))
        return self.metric("entityd_entity_sets", port)

    def total(self, metric):
        return sum(self.metric(metric, host.port) for host in self.hosts)

    def etcd_seconds(self):
        """The processor time of all members so far."""
        return sum(processor_seconds(member.process.pid) for member in self.etcd.members)

    def compare_copies(self):
        self.run(self.program, "verify", self.home, "--cluster")


def address(port):
    return f"127.0.0.1:{port}"


def processor_seconds(pid):
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")
