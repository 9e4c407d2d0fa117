"""Three members, three hosts and a balancer, with the means to make each of them fail."""

import re

from faults.control import Clock, Disk
from harness import Database, wait_until
from harness.cluster import Cluster, Etcd, dump

from .clients import BALANCER
from .network import HOSTS
from .subjects import MODEL, ROWS

# Nothing ends in the course of a run, and the log is short enough to leave a host behind.
SETTINGS = {"set_timeout": 12 * 3600, "login_minutes": 365 * 1440, "log_size": "4M"}
CRASH = re.compile(r"Worker \d+ (was ended by signal (?!9\b)|exited with status).*")


class Testbed(Cluster):
    """`disks` and `clocks` are the hosts', by name. `options` are those of each Pool."""

    __test__ = False

    def __init__(self, network, **options):
        sandbox, self.network = network.sandbox, network
        self.disks = {name: Disk(sandbox) for name in HOSTS}
        self.clocks = {name: Clock(sandbox) for name in HOSTS}
        etcd = Etcd(sandbox, seats=network.seats)
        super().__init__(etcd, Database(sandbox, MODEL, ROWS, settings=SETTINGS), len(HOSTS),
                         workers=2, **options)

    @property
    def servers(self):
        return {BALANCER: self, **{host.name: host for host in self.hosts}}

    def settle(self):
        self.etcd.await_ready()
        for host in self.hosts:
            host.await_ready()

    def crashes(self):
        return [f"{host.name}: {found[0]}" for host in self.hosts
                for found in CRASH.finditer(host.log)]

    def stop_and_compare(self):
        """First by the product's own digests, then byte for byte."""
        self.hosts[0].db.ctl("verify", "--cluster")
        for host in self.hosts:
            host.stop()
        wait_until(self._are_level, "all hosts to reach one position")
        for part in "data", "sets":
            assert len({dump(host.db, part) for host in self.hosts}) == 1, f"{part}/ differs"

    def _are_level(self):
        """Any command catches up. It might also sweep, which the others must then follow."""
        def positions():
            return [log["position"] for log in self.status()["logs"].values()]

        before = positions()
        for host in self.hosts:
            host.db.ctl("stats")
        return positions() == before

    def _options_of(self, name):
        return ["--etcd", self.network.etcd_of(name), "--insecure", "--host", name]

    def _serve(self, database, name, options):
        return super()._serve(database, name, {
            "place": self.network.place(name), "env": self.clocks[name].beside(self.disks[name])})
