"""Real members of etcd, on the settings that we ship."""

import json
import os
import signal
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass

from .sandbox import ROOT, Daemon, wait_until

SHIPPED = ROOT / "deploy/etcd"
DIRECT = {"no_proxy": "*", "NO_PROXY": "*"}  # whatever proxy the environment names


def shipped_settings():
    lines = (SHIPPED / "etcd.env").read_text().splitlines()
    return dict(line.split("=", 1) for line in lines if line.startswith("ETCD_"))


class Pausable:
    """For a Daemon: SIGSTOP and SIGCONT for it and its children."""

    def pause(self):
        os.killpg(self.process.pid, signal.SIGSTOP)

    def resume(self):
        os.killpg(self.process.pid, signal.SIGCONT)

    @property
    def is_running(self):
        return self.process is not None and self.process.poll() is None

    def close(self):
        if self.is_running:
            self.resume()
        super().close()


class Authority:
    """A certificate authority, whose own certificate is `ca`."""

    def __init__(self, sandbox):
        self.sandbox, self.folder = sandbox, sandbox.path("certificates")
        self.ca = self.folder / "ca.pem"

    def issue(self, name, *addresses):
        """The paths of a new certificate and of its key."""
        self.sandbox.run(SHIPPED / "certificates.sh", self.folder, name, *addresses)
        return self.folder / f"{name}.pem", self.folder / f"{name}.key"


@dataclass
class Seat:
    """Where a member runs."""

    address: str  # for clients, as HOST:PORT
    peer_address: str
    peer_relay: str = ""  # what the other members connect to instead
    place: Callable = nullcontext  # `with place()` enters its network

    @classmethod
    def on_loopback(cls, sandbox):
        return cls(f"127.0.0.1:{sandbox.port()}", f"127.0.0.1:{sandbox.port()}")


class Member(Pausable, Daemon):
    """It has `name` and `address`, and start(), stop(), kill(), pause() and resume()."""

    def __init__(self, sandbox, seat, env):
        self.name, self.seat = env["ETCD_NAME"], seat
        super().__init__(sandbox, ["etcd"], seat.address, env)

    def start(self):
        """Returns at once, as a member serves only when there is a quorum. See await_ready()."""
        self._seen = len(self.log)
        with self.seat.place():
            self.process = self.sandbox.start(*self.command, log=self.log_file, env=self.env)

    def await_ready(self):
        wait_until(lambda: not self.is_running or "ready to serve client" in self.log[self._seen:],
                   f"{self.name} to serve", self.START_SECONDS)
        assert self.is_running, f"{self.name} did not start:\n{self.log[-4000:]}"

    def close(self):
        # Asked politely, a leader would spend seconds on finding a successor.
        if self.is_running:
            self.kill()


class Etcd:
    """An etcd of `size` members, which is ready when it has been made. Make it before any Database
    that will use it, so that it outlasts them.

    With `tls` it has an `authority`, and the `certificate` and `key` of a client. `settings` are
    added to those of deploy/etcd/etcd.env, as in {"ETCD_QUOTA_BACKEND_BYTES": 1 << 20}.
    """

    def __init__(self, sandbox, size=1, *, tls=False, settings=None, seats=None):
        self.sandbox, self.scheme = sandbox, "https" if tls else "http"
        self.authority = Authority(sandbox) if tls else None
        if tls:
            self.certificate, self.key = self.authority.issue("host")
        seats = seats or [Seat.on_loopback(sandbox) for _ in range(size)]
        self._seats = {f"etcd{number}": seat for number, seat in enumerate(seats, 1)}
        changes = {name: str(value) for name, value in (settings or {}).items()}
        self.members = [Member(sandbox, seat, {**self._settings(name, seat), **changes})
                        for name, seat in self._seats.items()]
        self.await_ready()

    @property
    def addresses(self):
        return ",".join(member.address for member in self.members)

    @property
    def options(self):
        """What `entityctl cluster init` and `join` need to reach it."""
        return ["--etcd", self.addresses, *self._credentials("--ca")]

    def ctl(self, *arguments, members=None, **options):
        """Runs etcdctl against `members`, by default those that run."""
        members = members or [member for member in self.members if member.is_running]
        endpoints = ",".join(f"{self.scheme}://{member.address}" for member in members)
        return self.sandbox.run("etcdctl", "--endpoints", endpoints, *self._credentials("--cacert"),
                                *arguments, **{"env": DIRECT, **options})

    def leader(self):
        """The member that leads, once one does."""
        return wait_until(lambda: next(filter(self._leads, self.members), None), "a leader")

    def kill(self):
        for member in self.members:
            if member.is_running:
                member.kill()

    def start(self):
        """Starts the members that do not run, and returns when all serve."""
        for member in self.members:
            if not member.is_running:
                member.start()
        self.await_ready()

    def await_ready(self):
        for member in self.members:
            member.await_ready()

    def _leads(self, member):
        if not member.is_running:
            return False
        result = self.ctl("endpoint", "status", "-w", "json", "--dial-timeout=500ms",
                          "--command-timeout=500ms", members=[member], status=None)
        if result.returncode:
            return False
        status = json.loads(result.stdout)[0]["Status"]
        return status.get("leader") == status["header"]["member_id"]

    def _credentials(self, ca_option):
        if not self.authority:
            return []
        return [ca_option, self.authority.ca, "--cert", self.certificate, "--key", self.key]

    def _peer_url(self, seat):
        return f"{self.scheme}://{seat.peer_relay or seat.peer_address}"

    def _settings(self, name, seat):
        settings = {
            **shipped_settings(),
            "ETCD_NAME": name, "ETCD_DATA_DIR": str(self.sandbox.path("member")),
            "ETCD_LISTEN_CLIENT_URLS": f"{self.scheme}://{seat.address}",
            "ETCD_ADVERTISE_CLIENT_URLS": f"{self.scheme}://{seat.address}",
            "ETCD_LISTEN_PEER_URLS": f"{self.scheme}://{seat.peer_address}",
            "ETCD_INITIAL_ADVERTISE_PEER_URLS": self._peer_url(seat),
            "ETCD_INITIAL_CLUSTER": ",".join(f"{other}={self._peer_url(place)}"
                                             for other, place in self._seats.items()),
            **DIRECT}
        if len(self._seats) == 1:  # it would wait a second for its own vote
            settings.update(ETCD_HEARTBEAT_INTERVAL="10", ETCD_ELECTION_TIMEOUT="50")
        return self._with_tls(settings, name, seat) if self.authority else _without_tls(settings)

    def _with_tls(self, settings, name, seat):
        certificate, key = self.authority.issue(name, seat.peer_address.rpartition(":")[0])
        paths = {"/etc/etcd/member.pem": certificate, "/etc/etcd/member.key": key,
                 "/etc/etcd/ca.pem": self.authority.ca}
        return {setting: str(paths.get(value, value)) for setting, value in settings.items()}


def _without_tls(settings):
    return {name: value for name, value in settings.items()
            if not name.endswith(("_FILE", "_CERT_AUTH"))}
