"""PostgreSQL over its own socket: one statement at a time, or many at once by pgbench."""

import math
import re
import struct
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path

from harness.sandbox import connect

from .reference import WrongAnswer, expect
from .wire import LONGEST_SECONDS, Sample

PORT, USER, DATABASE = 5432, "bench", "postgres"
PROTOCOL = 3 << 16
READY = b"Z\0\0\0\5I"


def messages(data: bytes) -> Iterator[tuple[bytes, bytes]]:
    start = 0
    while start < len(data):
        kind, length = struct.unpack_from(">cI", data, start)
        yield kind, data[start + 5:start + 1 + length]
        start += 1 + length


def cells(row: bytes) -> Iterator[str | None]:
    start = 2
    while start < len(row):
        length, = struct.unpack_from(">i", row, start)
        start += 4 + max(length, 0)
        yield row[start - length:start].decode() if length >= 0 else None


class Connection:
    """It stays open, and adds up in `seconds` how long it has waited for the server. That leaves
    Python's parsing out."""

    def __init__(self, folder: Path):
        self.socket, self.seconds = connect(folder / f".s.PGSQL.{PORT}", LONGEST_SECONDS), 0.0
        names = f"user\0{USER}\0database\0{DATABASE}\0\0".encode()
        self._exchange(struct.pack(">II", len(names) + 8, PROTOCOL) + names)

    def _exchange(self, message: bytes) -> bytes:
        answer, start = b"", time.perf_counter()
        self.socket.sendall(message)
        while not answer.endswith(READY):
            if not (piece := self.socket.recv(1 << 20)):
                raise WrongAnswer(f"PostgreSQL hung up after {answer[-600:]}")
            answer += piece
        self.seconds += time.perf_counter() - start
        return answer

    def rows(self, sql: str) -> list[tuple]:
        """Each value is text, or None."""
        text, found = sql.encode() + b"\0", []
        for kind, body in messages(self._exchange(struct.pack(">cI", b"Q", len(text) + 4) + text)):
            if kind == b"E":
                raise WrongAnswer(f"{sql}: {body}")
            if kind == b"D":
                found.append(tuple(cells(body)))
        return found


def pgbench(program: Path, folder: Path, script: str, connections: int, seconds: float) -> Sample:
    """From one thread, as wrk. It takes whole seconds only. Its statements are prepared, and
    planned once. So they may not scan tables, which may be small only at first."""
    result = subprocess.run(
        [program, "--no-vacuum", "--protocol=prepared", "--file=-", f"--client={connections}",
         f"--time={math.ceil(seconds)}", f"--host={folder}", f"--port={PORT}", f"--username={USER}",
         DATABASE], input=script, capture_output=True, text=True,
        env={"PGOPTIONS": "-c plan_cache_mode=force_generic_plan -c enable_seqscan=off"})
    expect(f"pgbench's exit status: {result.stderr}", result.returncode, 0)
    done = int(re.search(r"actually processed: (\d+)", result.stdout)[1])
    return Sample(1 / float(re.search(r"tps = ([\d.]+)", result.stdout)[1]), requests=done)
