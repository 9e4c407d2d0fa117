"""A mixed load that records its history."""

import itertools
import random
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from harness import wait_until

from . import checker
from .answers import Unanswered
from .history import Operation, Outcome
from .models import MISSING
from .subjects import DOORS, Batch, Entity, EntitySet, Lock, Name

KINDS = [Entity, Batch, Name, Lock, EntitySet]
BALANCER = "balancer"


class Visitor:
    """A client with a login. It keeps to one server, so that a paused one holds up only its own."""

    def __init__(self, login, name, server):
        self.login, self.server, self.client = login, name, server.client()
        # A guest gets a login with its first lock.
        assert self.client.get(f"/rest/Door[{DOORS - login}]", lock=True).ok()["result"]


class Clients:
    """Three visitors for each of `servers`, a dict of clients by name. One of them only reads, and
    so goes on while writers wait for a turn. Times are those of now()."""

    MOST_TURNS, PAUSE, PAUSE_AFTER_FAILURE = 500_000, 0.015, 0.1

    def __init__(self, servers, seed):
        self.subjects, self.writes, self._seed = [], 0, seed
        self._visitors = [Visitor(login, name, server) for login, (name, server)
                          in enumerate([*servers.items()] * 3, 1)]
        self._readers = self._visitors[:len(servers)]
        self._numbers = {kind: itertools.count(1) for kind in KINDS}
        self._current, self._leaps = {}, []
        self._lock, self._stop, self._origin = threading.Lock(), threading.Event(), time.monotonic()

    def now(self):
        return time.monotonic() - self._origin

    @contextmanager
    def running(self):
        with ThreadPoolExecutor(len(self._visitors)) as threads:
            futures = [threads.submit(self._visit, visitor) for visitor in self._visitors]
            try:
                yield
            finally:
                self._stop.set()
                for future in futures:
                    future.result()

    def await_writes(self, count):
        goal = self.writes + count
        wait_until(lambda: self.writes >= goal or self._stop.is_set(), "writes to go on", 60)

    @contextmanager
    def excusing_expiry(self, server):
        """For while that server's clock is so far ahead that it takes every set to have ended."""
        start = self.now()
        yield
        self._leaps.append((server, start, self.now()))

    def look_at_everything(self):
        """Ends each subject's history with an answer that shows what has become of it."""
        def look(visitor, subjects):
            for subject in subjects:
                wait_until(lambda: self._perform(visitor, subject, *subject.last_look(
                    visitor.login)) in (Outcome.DONE, Outcome.STRANGE), f"a look at {subject}")

        subjects = [subject for subject in self.subjects if getattr(subject, "uri", True)]
        count = len(self._visitors)
        with ThreadPoolExecutor(count) as threads:
            list(threads.map(look, self._visitors, [subjects[i::count] for i in range(count)]))

    def violations(self):
        found = [f"{subject}: {text}" for subject in self.subjects if (text := checker.violation(
            subject.model, itertools.filterfalse(self._excuser(subject), subject.operations)))]
        keys = Counter(key for subject in self.subjects for key in getattr(subject, "keys", []))
        return found + [f"the sequence gave {key} twice" for key in keys if keys[key] > 1]

    def operations(self, kind=object):
        return [operation for subject in self.subjects if isinstance(subject, kind)
                for operation in subject.operations]

    def _excuser(self, subject):
        return lambda operation: (
            isinstance(subject, EntitySet) and operation.result == MISSING and any(
                operation.server in (server, BALANCER) and operation.start < end
                and start < operation.end for server, start, end in self._leaps))

    def _visit(self, visitor):
        chance = random.Random(f"{self._seed} {visitor.login}")
        act = self._read if visitor in self._readers else self._take_turn
        try:
            for _ in range(self.MOST_TURNS):
                outcome = act(visitor, chance)
                pause = self.PAUSE if outcome is Outcome.DONE else self.PAUSE_AFTER_FAILURE
                if self._stop.wait(chance.uniform(0, 2 * pause)):
                    break
        finally:
            self._stop.set()

    def _read(self, visitor, chance):
        subject = self._current.get(chance.choice([Entity, Batch, Name, EntitySet]))
        return subject and self._perform(visitor, subject, "read", ())

    def _take_turn(self, visitor, chance):
        kind = chance.choice(KINDS)
        with self._lock:
            subject = self._current.get(kind)
            if subject is None or subject.is_used_up:
                self.subjects.append(subject := kind(next(self._numbers[kind])))
                self._current[kind] = None if kind is EntitySet else subject
            subject.turns += 1
        if kind is not EntitySet or subject.uri:
            return self._perform(visitor, subject, *subject.choose(chance, visitor.login))
        outcome = self._perform(visitor, subject, *subject.beginning(chance))
        if subject.uri:
            self._current[kind] = subject
        return outcome

    def _perform(self, visitor, subject, action, arguments):
        start = self.now()
        try:
            outcome, result = Outcome.DONE, getattr(subject, action)(visitor.client, *arguments)
        except Unanswered as failure:
            outcome, result = failure.outcome, failure.reason
        operation = Operation(action, arguments, start, self.now(), outcome, result, visitor.server)
        with self._lock:
            subject.operations.append(operation)
            self.writes += outcome is Outcome.DONE and action != "read"
        return outcome
