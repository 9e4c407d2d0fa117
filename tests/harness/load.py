"""Steady load, for things that must not disturb it."""

import itertools
import threading
from concurrent.futures import ThreadPoolExecutor

from .sandbox import wait_until


class Load:
    """While in a `with`, calls `ask(turn)` over and over on several threads. The first exception
    of any call is raised at the end. `done` counts the calls that have returned."""

    MOST_TURNS = 200_000

    def __init__(self, ask, threads=8):
        self._ask, self._threads = ask, threads
        self._turns, self._stop, self._lock = itertools.count(), threading.Event(), threading.Lock()
        self.done = 0

    def __enter__(self):
        self._executor = ThreadPoolExecutor(self._threads)
        self._futures = [self._executor.submit(self._loop) for _ in range(self._threads)]
        return self

    def __exit__(self, *_):
        self._stop.set()
        self._executor.shutdown()
        for future in self._futures:
            future.result()

    def wait_for(self, calls):
        """Returns after that many more calls, or as soon as one has failed."""
        goal = self.done + calls
        wait_until(lambda: self.done >= goal or self._stop.is_set(), "the load to go on",
                   60 + calls // 5)

    def _loop(self):
        try:
            while not self._stop.is_set() and (turn := next(self._turns)) < self.MOST_TURNS:
                self._ask(turn)
                with self._lock:
                    self.done += 1
        finally:
            self._stop.set()
