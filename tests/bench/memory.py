"""The memory that processes hold of their own."""

import threading
from contextlib import contextmanager, suppress
from pathlib import Path


def private_bytes(pid):
    """The rest of a process's resident size is the kernel's cache of mapped files."""
    with suppress(OSError):
        for line in Path(f"/proc/{pid}/status").read_text().splitlines():
            if line.startswith("RssAnon"):
                return int(line.split()[1]) * 1024
    return 0


@contextmanager
def watch_memory(pids):
    """Yields a list of readings, each of the largest process, that grows during the `with`."""
    readings, ended = [], threading.Event()

    def watch():
        while not readings or not ended.wait(0.005):
            readings.append(max(map(private_bytes, pids)))

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        yield readings
    finally:
        ended.set()
        watcher.join()
