"""Reads, side by side with the peers."""

import random

from .. import queries
from ..run import CONNECTIONS, SCAN_CONNECTIONS
from ..systems import Entityd, PocketBase, PostgREST
from ..systems.entityd import Twins

PEERS = PostgREST.name, PocketBase.name
UNCOUNTED = [f"{peer}, no count" for peer in PEERS]


def race(run, work, draw, connections, *, floor=False, uncounted=False):
    """Returns entityd's median, a function that lists those of the named contenders, and one that
    holds entityd's p99 to theirs."""
    contenders = {}
    for kind in run.systems:
        system = run.shared(kind)
        contenders[kind.name] = run.reader(system, draw, connections)
        if kind is not Entityd and uncounted:
            contenders[f"{kind.name}, no count"] = run.reader(system, draw, connections, False)
        if kind is Entityd and floor:
            typical = draw(random.Random(0), run.rows)
            contenders["floor"] = run.floor(system.send(system.request(typical)))
    results = run.race_with_p99(work, contenders, connections)

    def those(*names):
        return [results[name][0] for name in names if name in results]

    def tail(*names):
        run.report.tail(work, p99, [results[name][1] for name in names if name in results])

    ours, p99 = results.get(Entityd.name, (None, None))
    return ours, those, tail


def key(run):
    work = "entity by random key"
    ours, those, tail = race(run, work, queries.key, CONNECTIONS, floor=True)
    run.report.faster(work, ours, those(*PEERS), 5)
    run.report.faster(work, ours, those("floor"), 0.75)
    tail(*PEERS)


def page(run):
    work = "page of 100 with count"
    ours, those, tail = race(run, work, queries.page, CONNECTIONS, floor=True, uncounted=True)
    run.report.faster(work, ours, those(*UNCOUNTED), 10)
    run.report.faster(work, ours, those("floor"), 0.6)
    tail(*UNCOUNTED)


def indexed(run):
    work = "indexed filter, sort, count"
    ours, those, tail = race(run, work, queries.indexed, CONNECTIONS, uncounted=True)
    run.report.faster(work, ours, those(*PEERS), 6)
    run.report.faster(work, ours, those(*UNCOUNTED))
    tail(*PEERS)


def unindexed(run):
    work = "unindexed filter with count"
    ours, those, _ = race(run, work, queries.unindexed, SCAN_CONNECTIONS, uncounted=True)
    run.report.faster(work, ours, those(*PEERS), 75)
    run.report.faster(work, ours, those(*UNCOUNTED))


def contains(run):
    work = "text contains, no index"
    ours, those, _ = race(run, work, queries.contains, SCAN_CONNECTIONS)
    run.report.faster(work, ours, those(PostgREST.name), 3)


def checksums(run):
    work = "page of 100, with checksums"
    twins = run.shared(Twins)
    sides = {Entityd.name: twins, "no checksums": twins.without_checksums()}
    contenders = {name: run.reader(side, queries.page, CONNECTIONS) for name, side in sides.items()}
    with run.short_turns():
        ours, unchecked = run.race(work, contenders, CONNECTIONS).values()
    run.report.within(work, ours, unchecked, 1.05)
