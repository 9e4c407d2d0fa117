"""How much of etcd a request takes, as hosts are added."""

import random
import sys
import time
from functools import partial

from ..report import number
from ..systems.cluster import Shape
from .cluster import WINDOW_MS, key_reader, set_maker
from .writes import inserter

MOST_ROWS = 100_000  # so that hosts join quickly
CALLS = "entityd_cluster_etcd_calls_total"

# The window and the contender of each.
WORKS = {"entity by random key": (0, key_reader),
         f"entity by random key, {WINDOW_MS} ms window": (WINDOW_MS, key_reader),
         "a new set": (0, set_maker), "single inserts": (0, inserter)}


def cost(system, action):
    """What `action` returns, and the calls to etcd and its processor time meanwhile."""
    calls, seconds = system.total(CALLS), system.etcd_seconds()
    result = action()
    return result, system.total(CALLS) - calls, system.etcd_seconds() - seconds


def at_rest(run, system):
    _, calls, _ = cost(system, partial(time.sleep, run.seconds))
    return ["", number(calls / run.seconds), "", ""]


def under_load(run, system, window, make):
    system.use_window(window)
    contender = make(run, system)
    samples, calls, seconds = cost(
        system, lambda: [contender(random.Random(turn)) for turn in range(run.rounds)])
    requests = sum(sample.requests for sample in samples)
    elapsed = sum(sample.requests * sample.seconds for sample in samples)
    return [number(requests / elapsed), number(calls / elapsed), number(calls / requests),
            f"{number(seconds / requests * 1e6)} µs"]


def calls(run):
    """One cluster grows, so these rounds are not interleaved."""
    lines = {work: [] for work in ("at rest", *WORKS)}
    with run.fresh(Shape(1, run.host_workers, 0), min(run.rows, MOST_ROWS)) as system:
        for hosts in run.host_counts:
            print(f"Counting the calls to etcd with hosts: {hosts}", file=sys.stderr)
            system.grow_to(hosts)
            lines["at rest"].append(at_rest(run, system))
            with run.short_rounds(0.5):
                for work, (window, make) in WORKS.items():
                    lines[work].append(under_load(run, system, window, make))
        system.compare_copies()
    run.report.calls += [[work, str(hosts), *cells] for work, rows in lines.items()
                         for hosts, cells in zip(run.host_counts, rows)]
