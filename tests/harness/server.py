"""Pools of workers, and nginx on the configuration files that we ship."""

import os
import signal

from .client import Client
from .sandbox import BUILD, ROOT, Daemon, children, is_running, wait_until

SHIPPED_SOCKET, SHIPPED_POOL_PORT = "/run/entityd.sock", "127.0.0.1:9001"


def adapt(text, changes):
    """A shipped file with other paths and ports."""
    for old, new in changes.items():
        text = text.replace(old, str(new))
    return text


class Pool(Daemon):
    """`entityd DIR --listen ADDRESS`, on a new unix socket unless a path or a port is given.
    Changes to `env` count from the next start()."""

    def __init__(self, sandbox, folder, address=None, *, workers=1, env=None,
                 program=BUILD / "entityd", **options):
        address = address or sandbox.path("pool", ".sock")
        listen = f"127.0.0.1:{address}" if isinstance(address, int) else address
        command = [program, folder, "--listen", listen, *(["--workers", workers] * bool(workers))]
        super().__init__(sandbox, command, address, env, **options)

    def workers(self):
        """The process ids of its workers."""
        return wait_until(lambda: children(self.process.pid), "a worker")

    def kill_workers(self):
        """kill -9 of the workers alone, which the supervisor then replaces."""
        workers = self.workers()
        for pid in workers:
            os.kill(pid, signal.SIGKILL)
        wait_until(lambda: not any(map(is_running, workers)), "killed workers to end")

    def reload(self):
        """Sends SIGHUP. Returns whether the pool took the files, once the old workers are gone."""
        old, seen = self.workers(), len(self.log)
        self.process.send_signal(signal.SIGHUP)
        wait_until(lambda: "eloaded" in self.log[seen:], "the outcome of a reload")
        if "Not reloaded" in self.log[seen:]:
            return False
        wait_until(lambda: not any(map(is_running, old)), "the old workers to end")
        return True

    def close(self):
        if self.process and self.process.poll() is None:
            assert self.stop() == 0, self.log


class Nginx(Daemon):
    """nginx on `site`, a file of deploy/nginx, in front of the pools at `addresses`."""

    def __init__(self, sandbox, site, addresses, *, changes=None, share=ROOT / "deploy"):
        self.port, folder = sandbox.port(), sandbox.path("nginx")
        changes = {**(changes or {}),
                   "/usr/share/entityd/nginx": folder, "/usr/share/entityd/www": share / "www",
                   "127.0.0.1:8080": f"127.0.0.1:{self.port}",
                   "listen 443": f"listen 127.0.0.1:{self.port}",
                   SHIPPED_SOCKET: addresses[0], SHIPPED_POOL_PORT: f"127.0.0.1:{addresses[-1]}"}
        folder.mkdir()
        for source in (share / "nginx").glob("*.conf"):
            name = "site.conf" if source.name == site else source.name
            (folder / name).write_text(adapt(source.read_text(), changes))

        # Started by root, its workers would become a user who may not open the socket.
        user = ["-g", "user root;"] if os.geteuid() == 0 else []
        super().__init__(sandbox, ["nginx", "-p", folder, "-c", "private.conf", "-e", "stderr",
                                   *user], self.port)


class Server(Client):
    """A database behind an nginx that takes turns between two pools, one on a unix socket and one
    on TCP. It is its own client, without cookies; see also client() and login().

    It has `db`, `pools`, `nginx`, `port` and `url`. `env` is added to the workers' environment.
    """

    def __init__(self, database, *, workers=1, env=None):
        sandbox, self.db = database.sandbox, database
        self.pools = [Pool(sandbox, database.path, address, workers=workers, env=env)
                      for address in (None, sandbox.port())]
        self.nginx = Nginx(sandbox, "pools.conf", [pool.address for pool in self.pools])
        super().__init__(self.nginx.port)

    @property
    def log(self):
        """What both pools have logged."""
        return "".join(pool.log for pool in self.pools)

    def kill(self):
        """kill -9 of both pools, supervisors included. start() brings them back."""
        for pool in self.pools:
            pool.kill()

    def start(self):
        for pool in self.pools:
            pool.start()

    def stop(self):
        """SIGTERM for both pools."""
        for pool in self.pools:
            assert pool.stop() == 0, pool.log

    def kill_workers(self):
        """kill -9 of every worker. Requests wait for their successors."""
        for pool in self.pools:
            pool.kill_workers()

    def reload(self):
        """SIGHUP for both pools. Returns whether they took the settings and roles."""
        return all([pool.reload() for pool in self.pools])
