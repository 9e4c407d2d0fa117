"""Serves the demo from three hosts on three members of etcd, behind a balancing nginx, until
interrupted. This is `make run-cluster`."""

import argparse
import fcntl
import os
import re
import shlex
import signal
import socket
import tempfile
import time
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from launch import (HOST, Failure, Server, check_alive, create_demo, get, indented, nginx,
                    pool_socket, run, tour_commands, until_interrupted, usable_port, wait_for)
from run_etcd import Etcd

SHIPPED_BALANCER = "192.0.2.10"
SHIPPED_HOSTS = {f"host{number}": f"192.0.2.2{number}:8080" for number in (1, 2, 3)}


@dataclass
class Host:
    port: int
    pool: Server


class Cluster(ExitStack):
    """Keeps its data in `folder`, and its sockets and configurations in `scratch`. Each step of
    setting up is left out once it is done, so a run goes on from wherever the last one ended."""

    def __init__(self, build: Path, folder: Path, scratch: Path, port: int) -> None:
        super().__init__()
        self.build, self.folder, self.scratch, self.port = build, folder, scratch, port
        self.etcd = Etcd(folder)
        self.hosts: list[Host] = []
        self.proxies: list[Server] = []

    def start(self) -> None:
        for member in self.etcd.members:
            self.enter_context(member)
        first, *others = SHIPPED_HOSTS
        if not (self.folder / first).exists():
            create_demo(self.build / "entityctl", self.folder / first)
        self.etcd.await_quorum()

        self.enrol("init", first)
        self.serve(first)
        for name in others:
            self.enrol("join", name)
            self.serve(name)
        self.balance()

    def enrol(self, how: str, name: str) -> None:
        settings = self.folder / name / "entityd.conf"
        if settings.exists() and re.search(r"(?m)^etcd *= *\S", settings.read_text()):
            return
        print(f"Making {name} a host of the cluster", flush=True)
        # By force, since an interrupted try may have left its traces.
        run(self.build / "entityctl", "cluster", how, settings.parent, "--host", name,
            "--etcd", ",".join(self.etcd.addresses.values()), "--force")

    def free_port(self) -> int:
        """Held, so that nobody else is given it, though nginx can listen on it."""
        holder = self.enter_context(socket.socket())
        holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        holder.bind((HOST, 0))
        return int(holder.getsockname()[1])

    def serve(self, name: str) -> None:
        scratch, port = self.scratch / name, self.free_port()
        scratch.mkdir()
        pool = self.enter_context(Server(
            name, [self.build / "entityd", self.folder / name, "--listen", pool_socket(scratch)]))
        self.hosts.append(Host(port, pool))
        wait_for(pool_socket(scratch).exists, pool)
        self.start_proxy(nginx(scratch, "balancer.conf", port, {SHIPPED_BALANCER: HOST}), port)

    def balance(self) -> None:
        addresses = {shipped: f"{HOST}:{host.port}"
                     for shipped, host in zip(SHIPPED_HOSTS.values(), self.hosts)}
        self.start_proxy(nginx(self.scratch, "cluster.conf", self.port, addresses), self.port)

    def start_proxy(self, proxy: Server, port: int) -> None:
        self.proxies.append(self.enter_context(proxy))
        wait_for(lambda: get(port, "/rest/$ready")[0] == 200, *self.stoppable(), *self.proxies)

    def stoppable(self) -> list[Server]:
        """What the user may end without ending the run."""
        return [*(host.pool for host in self.hosts), *self.etcd.members]


def tour(cluster: Cluster) -> str:
    first, _, last = cluster.hosts
    if not (commands := tour_commands(cluster.port, first.port, last.port)):
        return ""
    commands.insert(1, f"kill {first.pool.process.pid}")
    return f"""
Paste these into another terminal. They save three entities as a set on host1, and stop that host.
Through the balancer they delete one and show the hole. Then host3 makes a clean copy of the set:

{indented(commands)}"""


def greeting(cluster: Cluster) -> str:
    addresses = [*(f"http://{HOST}:{host.port}/" for host in cluster.hosts),
                 *cluster.etcd.addresses.values()]
    parts = [f"{server.name}  {address:23}  process {server.process.pid}"
             for server, address in zip(cluster.stoppable(), addresses)]
    status = [cluster.build / "entityctl", "cluster", "status", cluster.folder / "host3"]
    return f"""
The demo is at http://{HOST}:{cluster.port}/ and its API at /rest/. Behind that balancer are:

{indented(parts)}{tour(cluster)}
To see how they are: {shlex.join(map(str, status))}
To start again what you have stopped: kill -USR1 {os.getpid()}
Ctrl-C stops it all. The data stays in {cluster.folder}."""


def watch(cluster: Cluster) -> None:
    """Tells of hosts and members that end, and starts them again when it is asked to."""
    stopped: list[Server] = []
    asked: list[int] = []
    signal.signal(signal.SIGUSR1, lambda number, _: asked.append(number))
    print(greeting(cluster), flush=True)
    while True:
        check_alive(*cluster.proxies)
        for server in cluster.stoppable():
            if server.has_ended() and server not in stopped:
                stopped.append(server)
                print(f"{server.name} has stopped.", flush=True)
        if asked:
            asked.clear()
            restart(stopped)
        time.sleep(0.1)


def restart(stopped: list[Server]) -> None:
    while stopped:
        server = stopped.pop()
        server.start()
        print(f"{server.name} runs again, as process {server.process.pid}.", flush=True)


def claim(folder: Path) -> None:
    """Until this process ends."""
    folder.mkdir(parents=True, exist_ok=True)
    try:
        fcntl.flock(os.open(folder, os.O_RDONLY), fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise Failure(f"The cluster in {folder} is running already.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, required=True, help="the folder of the programs")
    parser.add_argument("--folder", type=Path, required=True, help="created if it is missing")
    parser.add_argument("--port", default="8080")
    options = parser.parse_args()

    with until_interrupted():
        port, folder = usable_port(options.port, "run-cluster"), options.folder.resolve()
        claim(folder)
        with (tempfile.TemporaryDirectory(prefix="entityd-") as scratch,
              Cluster(options.build.resolve(), folder, Path(scratch), port) as cluster):
            cluster.start()
            watch(cluster)


if __name__ == "__main__":
    main()
