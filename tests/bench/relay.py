"""Delay between servers on loopback, by relay.c."""

import socket
import statistics
import time

from harness import BUILD
from harness.sandbox import Daemon, connect

from .reference import expect

PINGS = 100


class Relay:
    """`entrances` has, for each of `ports`, the port that leads there with a delay of
    `milliseconds` in each direction."""

    def __init__(self, sandbox, ports, milliseconds):
        # The probe of whether it listens may be passed on late, so that has a way to nowhere.
        self._echo, nowhere = sandbox.port(), sandbox.port()
        self.entrances = {port: sandbox.port() for port in (*ports, self._echo, nowhere)}
        routes = [port for target, way in self.entrances.items() for port in (way, target)]
        Daemon(sandbox, [BUILD / "bench/relay", round(milliseconds * 1000), *routes],
               self.entrances[nowhere])

    def round_trip(self):
        """The median, in milliseconds, as it is now."""
        with (socket.create_server(("127.0.0.1", self._echo)) as listener,
              connect(self.entrances[self._echo]) as near, listener.accept()[0] as far):
            return statistics.median(ping(near, far) for _ in range(PINGS))


def ping(near, far):
    start = time.perf_counter()
    near.sendall(b"?")
    far.sendall(far.recv(1))
    expect("the echo through the relay", near.recv(1), b"?")
    return (time.perf_counter() - start) * 1e3
