"""Orders for the libraries in shims/, and what the tests of faults watch in a process."""

import ctypes
import enum
import mmap
import os
import re
import time
from contextlib import contextmanager
from pathlib import Path

from harness import BUILD

SEED = int(os.environ.get("SEED", 1))


def sized(short, long):
    """A size for make test, and one for make soak."""
    return long if os.environ.get("SOAK") else short


class Shim:
    """A library for `env` to load. `orders` is shared with every process that has."""

    def __init__(self, sandbox, name, *fields):
        class Orders(ctypes.Structure):
            _fields_ = [(field, ctypes.c_int32) for field in fields]

        path, library = sandbox.path("orders"), BUILD / f"faults/{name}.so"
        assert library.exists(), "make test-programs builds it"
        path.write_bytes(bytes(ctypes.sizeof(Orders)))
        with path.open("r+b") as file:
            self.orders = Orders.from_buffer(mmap.mmap(file.fileno(), 0))
        self.env = {"LD_PRELOAD": str(library), f"{name.upper()}_ORDERS": str(path)}


File = enum.IntFlag("File", "data sets")
Call = enum.IntFlag("Call", "pages sync meta map")
Effect = enum.IntEnum("Effect", "error late_error full short kill late_kill stop", start=0)
COMMIT = Call.pages | Call.sync | Call.meta


class Disk(Shim):
    def __init__(self, sandbox, *, skip_syncs=False):
        super().__init__(sandbox, "disk", "files", "calls", "effect", "spared", "strikes",
                         "skip_syncs")
        self.orders.skip_syncs = skip_syncs

    @contextmanager
    def fault(self, files, calls, effect, spared=0):
        """Meanwhile all such calls but the first `spared` are struck. `strikes` counts them."""
        orders = self.orders
        orders.calls, orders.effect, orders.spared, orders.strikes = calls, effect, spared, 0
        orders.files = files
        try:
            yield orders
        finally:
            orders.files = 0


Library = enum.IntEnum("Library", "others roaring fcgi", start=0)


class Memory(Shim):
    def __init__(self, sandbox):
        super().__init__(sandbox, "memory", "countdown", "library")

    def failing(self, library, number, action):
        """The result of `action`, and whether it came to the allocation that was to fail."""
        self.orders.library, self.orders.countdown = library, number
        result = action()
        reached, self.orders.countdown = self.orders.countdown <= 0, 0
        return result, reached


class Clock:
    """The time of day of the processes that have `env`, through libfaketime."""

    def __init__(self, sandbox):
        [library] = Path("/usr/lib").glob("*/faketime/libfaketimeMT.so.1")
        self.path = sandbox.path("clock")
        self.env = {"LD_PRELOAD": str(library), "FAKETIME_TIMESTAMP_FILE": str(self.path),
                    "FAKETIME_NO_CACHE": "1", "FAKETIME_DONT_FAKE_MONOTONIC": "1",
                    "FAKETIME_FORCE_MONOTONIC_FIX": "0"}
        self.set(0)

    def set(self, seconds_ahead):
        self._order(f"{seconds_ahead:+}")

    def stop_at(self, seconds_since_1970):
        self._order(time.strftime("%Y-%m-%d %H:%M:%S", time.localtime(seconds_since_1970)))

    def _order(self, line):
        self.path.with_suffix(".new").write_text(line + "\n")
        self.path.with_suffix(".new").replace(self.path)

    def beside(self, shim):
        """The environment for both."""
        return {**self.env, **shim.env,
                "LD_PRELOAD": f"{shim.env['LD_PRELOAD']} {self.env['LD_PRELOAD']}"}


def memory_of(pid, kind):
    """In bytes; `kind` is a line of /proc/PID/status, such as RssAnon."""
    return int(re.search(rf"{kind}:\s*(\d+) kB", Path(f"/proc/{pid}/status").read_text())[1]) << 10


def readers(db, part):
    """For each slot in the table of readers, its process and whether it holds a snapshot."""
    table = db.sandbox.run("mdb_stat", "-r", db.path / part, status=None).stdout
    assert "Reader Table" in table
    return [(int(pid), snapshot != "-")
            for pid, snapshot in re.findall(r"^ *(\d+) [0-9a-f]+ (\S+)$", table, re.M)]
