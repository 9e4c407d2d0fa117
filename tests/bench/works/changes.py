"""What change tracking costs, and how soon its feed reaches a crowd of waiting clients."""

import random
import time
from collections.abc import Callable
from contextlib import nullcontext

from harness.feed import STAMP

from .. import queries
from ..crowd import Crowd, LongPolls, Streams
from ..report import Figure
from ..rows import DEPTS, new_employee
from ..run import CONNECTIONS, KEYS_A_SECOND, Run
from ..systems import Entityd
from ..systems.changes import Tracked, TrackedRestrict
from ..wire import Request, Sample, load
from .writes import inserter

CROWDS = Streams, LongPolls
NOBODY = "nobody waits"
LONGEST_DELAY = Figure("limit", 250, "ms")
LOOK_SECONDS = 0.05  # how often a worker looks for changes
TURN_SECONDS = 0.5
CHANGES_A_SECOND = 1, 10

Contender = Callable[[random.Random], Sample]


def change(system: Entityd, chance: random.Random, headers: dict = {}) -> int:
    """Adds an employee to the first department, and returns the stamp."""
    request = system.insert(new_employee(chance) | {"dept": DEPTS[0]})
    return system.send(request._replace(headers=headers)).json[STAMP]


def key_reads(run: Run, system: Entityd, chance: random.Random) -> list[Request]:
    count = max(1, round(KEYS_A_SECOND * run.seconds))
    return [system.request(queries.key(chance, system.rows)) for _ in range(count)]


def settle(system: Entityd, crowd: Crowd, chance: random.Random) -> None:
    """Proves that all are there, and gives long polls the time to come back."""
    crowd.await_stamp(change(system, chance, crowd.headers))
    crowd.listen(2 * LOOK_SECONDS)


def waiting(run: Run) -> None:
    """A crowd comes for its own turns only, since what it costs would slow the other side too."""
    def beside(kind: type[Crowd]) -> Contender:
        def one_turn(chance: random.Random) -> Sample:
            with kind(system.http_port, run.waiters) as crowd:
                settle(system, crowd, random.Random(0))
                sample = reads(chance)
                crowd.await_stamp(change(system, chance))
            time.sleep(2 * LOOK_SECONDS)
            return sample

        return one_turn

    with run.fresh(Tracked) as system, run.short_turns(TURN_SECONDS):
        reads = run.reader(system, queries.key, CONNECTIONS)
        sides = {NOBODY: reads} | {f"{run.waiters:,} {kind.name}": beside(kind) for kind in CROWDS}
        alone, *others = run.race("entity by random key, by who waits", sides, CONNECTIONS).values()
    for other in others:
        run.report.faster(f"entity by random key, while {other.name} wait", other, [alone], 0.9)


def time_changes(run: Run, work: str, system: Entityd, *, headers: dict = {}, busy: bool = False,
                 at_most: float | None = 1) -> None:
    """From before the save is sent until the last client has it. The slowest of all counts."""
    def contender(kind: type[Crowd]) -> Contender:
        def one_round(chance: random.Random) -> Sample:
            reads = key_reads(run, system, chance) if busy else None
            with kind(system.http_port, run.waiters, headers) as crowd:
                settle(system, crowd, chance)
                with load(system.http_port, reads, CONNECTIONS) if busy else nullcontext():
                    times = delays(system, crowd, chance, run.seconds)
            found[kind] += times
            return Sample.of_times(times)

        return one_round

    found: dict[type[Crowd], list[float]] = {kind: [] for kind in CROWDS}
    run.race(work, {f"{run.waiters:,} {kind.name}": contender(kind) for kind in CROWDS}, 1)
    for kind, times in found.items():
        run.report.within(f"{work}: the slowest of {len(times)} to {run.waiters:,} {kind.name}",
                          Figure(Entityd.name, max(times) * 1e3, "ms"), LONGEST_DELAY, at_most)


def delays(system: Entityd, crowd: Crowd, chance: random.Random, seconds: float) -> list[float]:
    times, deadline = [], time.monotonic() + seconds
    while not times or time.monotonic() < deadline:
        # So that saves fall anywhere between two looks.
        crowd.listen(LOOK_SECONDS * (1 + chance.random()))
        start = time.perf_counter()
        crowd.await_stamp(change(system, chance, crowd.headers))
        times.append(time.perf_counter() - start)
    return times


def delay(run: Run) -> None:
    with run.fresh(Tracked) as system:
        time_changes(run, "a change", system)
        time_changes(run, "a change under key reads", system, busy=True)
    with run.fresh(TrackedRestrict) as system:
        time_changes(run, "a change under `restrict`", system, at_most=None,
                     headers=system.credentials[DEPTS[0]])


def flowing(run: Run) -> None:
    def beside(kind: type[Crowd], count: int, rate: int) -> Contender:
        def one_round(chance: random.Random) -> Sample:
            reads = key_reads(run, system, chance)
            with kind(system.http_port, count) as crowd:
                settle(system, crowd, chance)
                with load(system.http_port, reads, CONNECTIONS) as result:
                    for _ in range(max(1, round(run.seconds * rate))):
                        stamp = change(system, chance)
                        crowd.listen(min(1 / rate, run.seconds))
                crowd.await_stamp(stamp)
            return result[0]

        return one_round

    with run.fresh(Tracked) as system:
        for rate in CHANGES_A_SECOND:
            work = f"entity by random key, while {rate} a second change"
            sides = {NOBODY: beside(Streams, 0, rate)} | {
                f"{run.waiters:,} {kind.name}": beside(kind, run.waiters, rate) for kind in CROWDS}
            alone, *others = run.race(work, sides, CONNECTIONS).values()
            for other in others:
                run.report.faster(f"{work}, for {other.name}", other, [alone])


def insert(run: Run) -> None:
    work = "single inserts, tracked"
    with run.fresh(Tracked) as ours, run.fresh(Entityd) as plain, run.short_turns(TURN_SECONDS):
        sides = {Entityd.name: inserter(run, ours), "not tracked": inserter(run, plain)}
        tracked, untracked = run.race(work, sides, CONNECTIONS).values()
    run.report.faster(work, tracked, [untracked])
