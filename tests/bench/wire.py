"""Requests, and the two ways to time them: many at once by wrk, or one by one."""

import http.client
import json
import math
import signal
import socket
import statistics
import subprocess
import tempfile
import time
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple

from harness import Client, Reply

from .reference import WrongAnswer, expect

SCRIPT = Path(__file__).with_name("requests.lua")
LONGEST_SECONDS = 600


class Request(NamedTuple):
    url: str
    verb: str = "GET"
    body: object = None
    headers: dict = {}

    def __bytes__(self):
        body = b"" if self.body is None else json.dumps(self.body).encode()
        headers = {"Host": "127.0.0.1", **self.headers}
        if self.verb != "GET":
            headers |= {"Content-Type": "application/json", "Content-Length": len(body)}
        lines = [f"{self.verb} {self.url} HTTP/1.1",
                 *(f"{name}: {value}" for name, value in headers.items()), "", ""]
        return "\r\n".join(lines).encode() + body


class Sample(NamedTuple):
    """One round of one contender. Under load, `seconds` is the inverse of the rate."""

    seconds: float
    p99: float | None = None
    requests: int = 1

    @classmethod
    def mean(cls, samples):
        """Of turns that were equally long."""
        return samples[0] if len(samples) == 1 else cls(
            statistics.harmonic_mean(each.seconds for each in samples),
            samples[0].p99 and statistics.mean(each.p99 for each in samples),
            sum(each.requests for each in samples))

    @classmethod
    def of_times(cls, times):
        p99 = sorted(times)[math.ceil(len(times) * 0.99) - 1]
        return cls(statistics.median(times), p99, len(times))


def succeeded(request, reply):
    if reply.status >= 300:
        raise WrongAnswer(f"{request.url}: status {reply.status}, {reply.body[:600]}")
    return reply


def send(port, request):
    """Returns the reply, which must be a success."""
    headers = {"Content-Type": "application/json"} if request.body else {}
    return succeeded(request, Client(port).request(request.verb, request.url, request.body,
                                                   headers=headers | request.headers))


def one_by_one(port, requests, seconds, after=lambda reply: None):
    """Times each request up to the first byte of its reply, which leaves Python's parsing out.
    Stops after `seconds` or the last request. `after(reply)` is not timed."""
    times, deadline = [], time.monotonic() + seconds
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=LONGEST_SECONDS)
    with closing(connection):
        for request in requests:
            if not connection.sock:
                connection.connect()
            text, start = bytes(request), time.perf_counter()
            connection.sock.sendall(text)
            connection.sock.recv(1, socket.MSG_PEEK)
            times.append(time.perf_counter() - start)

            response = http.client.HTTPResponse(connection.sock)
            response.begin()
            after(succeeded(request, Reply(response.status, response.headers, response.read())))
            if response.will_close:
                connection.close()
            if time.monotonic() > deadline:
                break
    return Sample.of_times(times)


def wrk_command(port, requests, connections, seconds, path):
    """Writes the requests to `path`, and returns the command that sends them."""
    Path(path).write_bytes(b"".join(bytes(request) + b"\0" for request in requests))
    return ["wrk", "-t1", f"-c{connections}", f"-d{seconds}", "--timeout", "60", "-s", str(SCRIPT),
            f"http://127.0.0.1:{port}", "--", str(path)]


def interrupt(wrk):
    """A signal that comes just before wrk goes to sleep does not wake it, so this insists."""
    while wrk.poll() is None:
        wrk.send_signal(signal.SIGINT)
        time.sleep(0.01)


@contextmanager
def load(port, requests, connections):
    """Has wrk send the requests, over and over, during a `with`. Yields a list that holds the
    Sample afterwards. Any answer but a success is an error."""
    result = []
    with tempfile.NamedTemporaryFile() as file:
        command = wrk_command(port, requests, connections, LONGEST_SECONDS, file.name)
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as wrk:
            try:
                wrk.stdout.readline()
                yield result
            finally:
                interrupt(wrk)
            output = wrk.stdout.read()
    expect(f"wrk's exit status: {output}", wrk.returncode, 0)
    done, microseconds, p99, failed = map(int, output.splitlines()[-1].split())
    expect(f"failed requests like {requests[0].url}: {output}", failed, 0)

    # Requests under way at the end are half done on average, which matters to a slow server.
    result.append(Sample(microseconds / 1e6 / (done + connections / 2), p99 / 1e6, done))


def burst(port, requests, connections, seconds):
    with load(port, requests, connections) as result:
        time.sleep(seconds)
    # Waits behind what wrk left unanswered, so that it does not slow the next contender.
    send(port, requests[0])
    return result[0]


def under_load(port, requests, connections, seconds):
    """Goes again for twice as long while there are too few answers to give a rate."""
    while (sample := burst(port, requests, connections, seconds)).requests < 2 * connections:
        seconds *= 2
        if seconds > LONGEST_SECONDS:
            raise WrongAnswer(f"only {sample.requests} answers to requests like {requests[0].url}")
    return sample
