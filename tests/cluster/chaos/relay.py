"""A TCP relay that can hold traffic back, and can lose what follows a certain request."""

import socket
import threading
import time
from contextlib import suppress


def _background(function, *arguments):
    threading.Thread(target=function, args=arguments, daemon=True).start()


def _split(address):
    host, _, port = address.rpartition(":")
    return host, int(port)


class Cuts:
    """The pairs (sender, receiver) between which nothing passes at present. As in TCP, what was
    sent meanwhile arrives afterwards. Two faults may cut the same pair."""

    def __init__(self):
        self._pairs, self._changed = [], threading.Condition()

    def add(self, pairs):
        with self._changed:
            self._pairs += pairs

    def remove(self, pairs):
        with self._changed:
            for pair in pairs:
                self._pairs.remove(pair)
            self._changed.notify_all()

    def await_open(self, pair):
        with self._changed:
            self._changed.wait_for(lambda: pair not in self._pairs)


class Trap:
    """Catches each connection on which bytes match `pattern`, `count` times at most.

    "delay"    the request arrives only when the trap is lifted, even if its sender has gone
    "silence"  the request arrives, but nothing comes back on that connection any more
    "hang up"  the request arrives, and the connection is closed in place of the reply
    """

    def __init__(self, pattern, effect, count=1):
        self.pattern, self.effect = pattern, effect
        self.sprung, self.lifted = threading.Event(), threading.Event()
        self._left = threading.Semaphore(count)

    def catches(self, data):
        caught = self.pattern.search(data) and self._left.acquire(blocking=False)
        if caught:
            self.sprung.set()
        return caught


class Relay:
    """Listens at `address`, and passes on to `target`, which is the node `receiver`.
    sender_of(first bytes) names the node that has connected. Its threads stay in the network of
    the thread that made it."""

    def __init__(self, sandbox, cuts, address, target, sender_of, receiver):
        self.cuts, self.receiver, self.sender_of, self.trap = cuts, receiver, sender_of, None
        self.address, self.target = address, _split(target)
        self._listener = socket.create_server(_split(address))
        sandbox.defer(self._listener.shutdown, socket.SHUT_RDWR)
        _background(self._accept)

    def _accept(self):
        with self._listener, suppress(OSError):
            while True:
                _background(self._serve, self._listener.accept()[0])

    def _serve(self, near):
        with suppress(OSError), near, socket.create_connection(self.target) as far:
            _Connection(self, near, far).run()


class _Connection:
    def __init__(self, relay, near, far):
        self.relay, self.near, self.far, self.effect = relay, near, far, None
        for end in near, far:
            end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def run(self):
        first = self.near.recv(1 << 18)
        pair = self.relay.sender_of(first), self.relay.receiver
        replies = threading.Thread(target=self._pass_replies, args=[pair[::-1]], daemon=True)
        replies.start()
        self._pass_requests(pair, first)
        replies.join()

    def _pass_requests(self, pair, data):
        with suppress(OSError):
            while data:
                self.relay.cuts.await_open(pair)
                if (trap := self.relay.trap) and trap.catches(data):
                    self.effect = trap.effect
                    if trap.effect == "delay":
                        trap.lifted.wait()
                self.far.sendall(data)
                data = self.near.recv(1 << 18)
        self.relay.cuts.await_open(pair)
        # etcd drops a request whose sender has hung up, so give a delayed one time to count.
        time.sleep(0.1 if self.effect else 0)
        self._hang_up(self.far)

    def _pass_replies(self, pair):
        with suppress(OSError):
            while data := self.far.recv(1 << 18):
                self.relay.cuts.await_open(pair)
                if self.effect == "hang up" and _has_answer(data):
                    break
                if self.effect in (None, "delay"):
                    self.near.sendall(data)
        self.relay.cuts.await_open(pair)
        self._hang_up(self.near)

    @staticmethod
    def _hang_up(end):
        with suppress(OSError):
            end.shutdown(socket.SHUT_RDWR)


def _has_answer(data):
    """Whether HTTP/2 frames include the HEADERS of a reply, and not just flow control."""
    while len(data) >= 9 and data[3] != 1:
        data = data[9 + int.from_bytes(data[:3], "big"):]
    return len(data) >= 9
