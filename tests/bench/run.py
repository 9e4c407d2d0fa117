"""One run of the benchmark: its servers, its rounds and its report."""

import math
import random
import sys
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import cache

from . import reference
from .report import Report
from .systems.entityd import Floor
from .wire import Sample, burst, one_by_one, under_load

CONNECTIONS, SCAN_CONNECTIONS = 16, 2
CHECKED_QUERIES = 3
SHORT_TURN_SECONDS = 0.1
# More than a round can ask for, so that the processor's caches do not hold the rows.
KEYS_A_SECOND, OTHER_QUERIES = 40_000, 1000

right_answer = cache(reference.answer)


class Run(ExitStack):
    """A contender is a function that takes a random generator, runs one round, and returns its
    Sample. Within a round all contenders get generators with the same seed."""

    def __init__(self, options, systems):
        super().__init__()
        self.rows, self.rounds, self.seconds = options.rows, options.rounds, options.seconds
        self.systems, self.baseline = systems, options.baseline.resolve()
        self.host_counts, self.host_workers = sorted(options.hosts), options.host_workers
        self.delay, self.waiters = options.delay, options.waiters
        self.report, self._shared = Report(), {}
        self.turns = 1  # of each contender in a round

    @contextmanager
    def fresh(self, kind, rows=None):
        """A server on data of its own."""
        with kind(rows or self.rows) as system:
            system.start_on_copy()
            yield system

    def shared(self, kind, rows=None):
        """A server for the whole run, whose rows must stay as they are."""
        which = kind, rows or self.rows
        if which not in self._shared:
            self._shared[which] = self.enter_context(self.fresh(*which))
        return self._shared[which]

    @contextmanager
    def _paced(self, turns, seconds):
        usual = self.turns, self.seconds
        self.turns, self.seconds = turns, seconds
        try:
            yield
        finally:
            self.turns, self.seconds = usual

    def short_turns(self, longest=SHORT_TURN_SECONDS):
        """Cuts each round into many turns, so that the machine's drift hits all contenders alike.
        It takes that to tell a few percent."""
        turns = math.ceil(self.seconds / longest)
        return self._paced(turns, self.seconds / turns)

    def short_rounds(self, share):
        """Gives each round only a share of its time, where there are many things to measure."""
        return self._paced(self.turns, self.seconds * share)

    def among(self, *kinds):
        return [kind for kind in kinds if kind in self.systems]

    def contender(self, system, requests, connections):
        """Of `requests(chance)`, a list. A short load first fills the server's pools."""
        def one_round(chance):
            if connections == 1:
                return one_by_one(system.http_port, requests(chance), self.seconds)
            return under_load(system.http_port, requests(chance), connections, self.seconds)

        if connections > 1:
            burst(system.http_port, requests(random.Random(1)), connections, self.seconds / 8)
        return one_round

    def reader(self, system, draw, connections, counted=True):
        """A contender for the queries of `draw`, once the system has answered some rightly."""
        def queries(chance, count):
            drawn = [draw(chance, system.rows) for _ in range(count)]
            return drawn if counted else [replace(query, counted=False) for query in drawn]

        for query in queries(random.Random(0), CHECKED_QUERIES):
            rows, count = right_answer(system.rows, replace(query, counted=True))
            reference.expect(f"{system.name}'s answer to {system.request(query).url}",
                             system.ask(query), (rows, count if counted else None))

        variety = round(KEYS_A_SECOND * self.seconds) if query.key else OTHER_QUERIES
        return self.contender(
            system, lambda chance: list(map(system.request, queries(chance, variety))), connections)

    def floor(self, reply):
        """A contender that is sent a fixed body as long as that of `reply`."""
        floor = self.shared(Floor)
        request = floor.request_of_size(len(reply.body))
        reference.expect("the size of the floor's body", len(floor.send(request).body),
                         len(reply.body))
        return self.contender(floor, lambda _: [request], CONNECTIONS)

    def race(self, work, contenders, connections):
        """Runs the contenders in turn, round after round. Returns their medians, by name.
        `connections` is one number for all, or a dict by name."""
        return {name: median for name, (median, _) in
                self.race_with_p99(work, contenders, connections).items()}

    def race_with_p99(self, work, contenders, connections):
        print(f"Timing: {work}", file=sys.stderr)
        names, samples = list(contenders), {name: [] for name in contenders}
        for turn in range(self.rounds * self.turns):
            for name in names[::-1] if turn % 2 else names:
                samples[name].append(contenders[name](random.Random(f"{work} {turn}")))
        if isinstance(connections, int):
            connections = dict.fromkeys(names, connections)
        return {name: self.report.timing(work, name, connections[name], self.by_round(turns))
                for name, turns in samples.items()}

    def by_round(self, samples):
        return [Sample.mean(samples[start:start + self.turns])
                for start in range(0, len(samples), self.turns)]
