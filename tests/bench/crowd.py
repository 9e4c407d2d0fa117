"""Many clients that wait for changes, all served by one thread."""

import re
import resource
import select
import socket
import time

from harness.feed import EVENTS, FEED
from harness.sandbox import connect

from .reference import WrongAnswer
from .wire import Request, send

PATIENCE_SECONDS = 30
STAMP = re.compile(rb'"__KEY":"\d+","__GlobalStamp":(\d+),"entity"')
PAGE_END = re.compile(rb'"cursor":"([^"]+)","more":\w+\}$')


class Crowd:
    """`count` clients with a connection each, during a `with`."""

    name: str

    def __init__(self, port: int, count: int, headers: dict = {}) -> None:
        self.port, self.count, self.headers = port, count, headers

    def __enter__(self) -> "Crowd":
        most = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
        resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
        self.epoll, self.sockets = select.epoll(), {}
        cursor = send(self.port, Request(FEED, headers=self.headers)).json["cursor"]
        for _ in range(self.count):
            connection = connect(self.port)
            self.sockets[connection.fileno()] = connection
            self.epoll.register(connection, select.EPOLLIN)
            self.ask(connection, cursor)
        self.unread = dict.fromkeys(self.sockets, b"")
        self.stamps = dict.fromkeys(self.sockets, 0)
        return self

    def __exit__(self, *_) -> None:
        for each in self.epoll, *self.sockets.values():
            each.close()

    def ask(self, connection: socket.socket, cursor: str) -> None:
        raise NotImplementedError

    def take(self, connection: socket.socket, text: bytes) -> tuple[bytes, bytes]:
        """Splits what has come into the part that is complete and the rest."""
        raise NotImplementedError

    def listen(self, seconds: float) -> None:
        deadline = time.monotonic() + seconds
        while (left := deadline - time.monotonic()) > 0:
            self._read(left)

    def await_stamp(self, stamp: int) -> None:
        """Returns once every client has that change."""
        deadline = time.monotonic() + PATIENCE_SECONDS
        behind = {number for number, last in self.stamps.items() if last < stamp}
        while behind:
            if time.monotonic() > deadline:
                raise WrongAnswer(f"{len(behind)} {self.name} did not get the change {stamp}")
            behind -= {number for number in self._read(1) if self.stamps[number] >= stamp}

    def _read(self, seconds: float) -> list[int]:
        ready = [number for number, _ in self.epoll.poll(seconds)]
        for number in ready:
            text = self.sockets[number].recv(1 << 16)
            if not text or text.startswith(b"HTTP/1.1 ") and not text.startswith(b"200", 9):
                raise WrongAnswer(f"one of the {self.name} has ended: {text[:600]}")
            whole, self.unread[number] = self.take(self.sockets[number], self.unread[number] + text)
            if found := STAMP.findall(whole):
                self.stamps[number] = int(found[-1])
        return ready


class Streams(Crowd):
    name = "streams"

    def ask(self, connection: socket.socket, cursor: str) -> None:
        # In HTTP/1.0 no chunk's header can fall into an event.
        request = bytes(Request(f"{FEED}?$since={cursor}", headers=self.headers | EVENTS))
        connection.sendall(request.replace(b"HTTP/1.1", b"HTTP/1.0", 1))

    def take(self, connection: socket.socket, text: bytes) -> tuple[bytes, bytes]:
        whole, _, rest = text.rpartition(b"\n\n")
        return whole, rest


class LongPolls(Crowd):
    """Each asks again as soon as it has its answer."""

    name = "long polls"

    def ask(self, connection: socket.socket, cursor: str) -> None:
        connection.sendall(bytes(Request(f"{FEED}?$since={cursor}&$wait=60", headers=self.headers)))

    def take(self, connection: socket.socket, text: bytes) -> tuple[bytes, bytes]:
        if not (end := PAGE_END.search(text)):
            return b"", text
        self.ask(connection, end[1].decode())
        return text, b""
