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
    sample, calls, seconds = cost(system, partial(contender, random.Random(0)))
    rate, share = 1 / sample.seconds, calls / sample.requests
    return [number(rate), number(rate * share), number(share),
            f"{number(seconds / sample.requests * 1e6)} µs"]


def calls(run):
    """One cluster grows, so nothing is interleaved. A count varies little, and gets one round."""
    lines = {work: [] for work in ("at rest", *WORKS)}
    with run.fresh(Shape(1, run.host_workers, 0), min(run.rows, MOST_ROWS)) as system:
        for hosts in run.host_counts:
            print(f"Counting the calls to etcd with hosts: {hosts}", file=sys.stderr)
            system.grow_to(hosts)
            lines["at rest"].append(at_rest(run, system))
            for work, (window, make) in WORKS.items():
                lines[work].append(under_load(run, system, window, make))
        system.compare_copies()
    run.report.calls += [[work, str(hosts), *cells] for work, rows in lines.items()
                         for hosts, cells in zip(run.host_counts, rows)]
