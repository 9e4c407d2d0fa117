"""Three hosts on three members of etcd, beside one plain host."""

import random
from functools import partial
from typing import NamedTuple

from .. import queries
from ..reference import WrongAnswer, expect
from ..report import number
from ..rows import new_employee
from ..run import CONNECTIONS, OTHER_QUERIES
from ..systems.cluster import Plain, Shape
from ..wire import load
from .writes import count, inserter

HOSTS, WINDOW_MS, SET_MEMBERS = 3, 10, 20
TURN_SECONDS, ONE_CONNECTION_SHARE = 1, 0.25


class Side(NamedTuple):
    kind: object
    window: int = 0


def shapes(run):
    """By what they add to the name of a work."""
    near, far = (Shape(HOSTS, run.host_workers, delay) for delay in (0, run.delay))
    return {"": near} | ({f", {run.delay:g} ms of delay": far} if run.delay else {})


def sides(run, windowed):
    windows = {"": 0} | ({f", {WINDOW_MS} ms window": WINDOW_MS} if windowed else {})
    return {f"{detail}{delayed}": Side(shape, window) for delayed, shape in shapes(run).items()
            for detail, window in windows.items()}


def with_window(system, window, make):
    """The contender `make(system)`. Sides that differ only in the window take turns on one
    cluster."""
    system.use_window(window)
    contender = make(system)

    def one_turn(chance):
        system.use_window(window)
        return contender(chance)

    return one_turn


def compare(run, work, make, connections, targets=(), windowed=True):
    """`targets` are for the cluster without delay: without the window, and then with it."""
    contenders = {Plain.name: make(run.shared(Plain))} | {
        f"{HOSTS} hosts{detail}": with_window(run.shared(side.kind), side.window, make)
        for detail, side in sides(run, windowed).items()}
    with run.short_turns(TURN_SECONDS):
        plain, *medians = run.race(work, contenders, connections).values()
    targets = iter(targets)
    for detail, median in zip(sides(run, windowed), medians):
        run.report.faster(f"{HOSTS} hosts: {work}{detail}", median, [plain], next(targets, None))


def compare_one_by_one(run, work, make):
    with run.short_rounds(ONE_CONNECTION_SHARE):
        compare(run, f"{work}, one connection", make, 1)


def key_reader(run, system, connections=CONNECTIONS):
    return run.reader(system, queries.key, connections)


def lone_inserter(run, system):
    contender = run.contender(system, lambda chance: (
        system.insert(new_employee(chance)) for _ in range(run.rows)), 1)

    def one_turn(chance):
        before = count(system)
        sample = contender(chance)
        expect(f"entities added to {system.name}", count(system) - before, sample.requests)
        return sample

    return one_turn


def set_maker(run, system):
    """A contender for small sets. Each request goes to another host than the one before, so also
    the one that reads a set back."""
    def request(first):
        return system.create_set(condition=f"id>={first} AND id<{first + SET_MEMBERS}")

    firsts = range(1, system.rows - SET_MEMBERS)
    made = system.set_of(system.send(request(firsts[-1])))
    expect(f"a new set of {system.name}", system.read_set(made, 0),
           (list(range(firsts[-1], firsts[-1] + SET_MEMBERS)), SET_MEMBERS))
    contender = run.contender(
        system, lambda chance: list(map(request, chance.choices(firsts, k=OTHER_QUERIES))),
        CONNECTIONS)

    def one_turn(chance):
        before = system.stored_sets()
        sample = contender(chance)
        if (stored := system.stored_sets() - before) <= sample.requests:
            raise WrongAnswer(f"{system.name} answered {sample.requests} requests for a set and "
                              f"one more, but has {stored:.0f} more sets")
        return sample

    return one_turn


def note_round_trip(run, system):
    idle, chance = system.relay.round_trip(), random.Random(0)
    system.use_window(0)
    reads = [system.request(queries.key(chance, run.rows)) for _ in range(OTHER_QUERIES)]
    with load(system.http_port, reads, CONNECTIONS):
        busy = system.relay.round_trip()
    run.report.note(f"With {run.delay:g} ms of delay each way, a round trip took {number(idle)} ms "
                    f"at rest, and {number(busy)} ms beside the reads by key.")


def key(run):
    work = "entity by random key"
    compare(run, work, partial(key_reader, run), CONNECTIONS, (0.2, 0.6))
    compare_one_by_one(run, work, partial(key_reader, run, connections=1))
    for shape in shapes(run).values():
        if shape.delay:
            note_round_trip(run, run.shared(shape))


def indexed(run):
    compare(run, "indexed filter, sort, count",
            lambda system: run.reader(system, queries.indexed, CONNECTIONS), CONNECTIONS,
            (0.45, 0.6))


def sets(run):
    compare(run, f"a new set of {SET_MEMBERS}", partial(set_maker, run), CONNECTIONS, (0.4,),
            windowed=False)


def insert(run):
    """The servers are shared, since a host takes long to join. So the new rows go again."""
    work = "single inserts"
    compare(run, work, partial(inserter, run), CONNECTIONS, (0.25,), windowed=False)
    compare_one_by_one(run, work, partial(lone_inserter, run))
    for shape in shapes(run).values():
        run.shared(shape).compare_copies()
    for system in map(run.shared, (Plain, *shapes(run).values())):
        system.delete_where(f"id>{run.rows}")
        expect(f"the rows of {system.name}", count(system), run.rows)
