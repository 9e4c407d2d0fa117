"""The three members of etcd that `make run-cluster` starts, on the settings that we ship."""

import os
import signal
import socket
from pathlib import Path

from launch import DEPLOY, Server, find_program, get, wait_for

# Each has loopback addresses of its own, for clients and for the other members. So one port serves
# for all, and no connection that leaves from 127.0.0.1 can be holding it at the next start.
ADDRESSES = {f"etcd{number}": (f"127.0.0.3{number}", f"127.0.0.4{number}") for number in (1, 2, 3)}


def kept_port(folder: Path) -> int:
    """Any free one at first. The members and the hosts remember it, so it never changes."""
    file = folder / "etcd.port"
    if not file.exists():
        with socket.create_server((ADDRESSES["etcd1"][0], 0)) as probe:
            file.write_text(f"{probe.getsockname()[1]}\n")
    return int(file.read_text())


def shipped_settings() -> dict[str, str]:
    """All but those of TLS."""
    lines = (DEPLOY / "etcd/etcd.env").read_text().splitlines()
    pairs = (line.split("=", 1) for line in lines if line.startswith("ETCD_"))
    return {name: value for name, value in pairs if not name.endswith(("_FILE", "_CERT_AUTH"))}


class Etcd:
    """Its data and logs are in `folder`. The caller starts the `members`."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.port = folder, kept_port(folder)
        self.addresses = {name: f"{client}:{self.port}" for name, (client, _) in ADDRESSES.items()}
        self.members = [self._member(name) for name in ADDRESSES]

    def await_quorum(self) -> None:
        wait_for(lambda: all(get(self.port, "/health", client)[0] == 200
                             for client, _ in ADDRESSES.values()), *self.members)

    def _member(self, name: str) -> Server:
        peers = {each: f"http://{peer}:{self.port}" for each, (_, peer) in ADDRESSES.items()}
        client = f"http://{self.addresses[name]}"
        # Nothing of the user's environment, which may name a proxy or another etcd.
        env = shipped_settings() | {
            "PATH": os.defpath, "ETCD_NAME": name, "ETCD_DATA_DIR": str(self.folder / name),
            "ETCD_LISTEN_CLIENT_URLS": client, "ETCD_ADVERTISE_CLIENT_URLS": client,
            "ETCD_LISTEN_PEER_URLS": peers[name], "ETCD_INITIAL_ADVERTISE_PEER_URLS": peers[name],
            "ETCD_INITIAL_CLUSTER": ",".join(map("=".join, peers.items()))}
        # A member syncs what it acknowledges. Asked politely, it would look for a successor first.
        return Server(name, [find_program("etcd")], env, self.folder / f"{name}.log",
                      signal.SIGKILL)
