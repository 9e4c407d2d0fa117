"""This build beside another, to show that a change has cost no speed."""

import copy

from .. import queries
from ..run import CONNECTIONS
from ..systems import Entityd
from .writes import inserter


def baseline(run):
    """Both serve one database, since two copies of it would differ by a few percent."""
    with run.fresh(Entityd) as ours, run.short_turns():
        other = copy.copy(ours)
        other.serve(run.baseline)
        for work, contender in {
            "entity by random key": lambda side: run.reader(side, queries.key, CONNECTIONS),
            "page of 100 with count": lambda side: run.reader(side, queries.page, CONNECTIONS),
            "single inserts": lambda side: inserter(run, side),
        }.items():
            work += ", beside the baseline"
            sides = {Entityd.name: contender(ours), "baseline": contender(other)}
            run.report.within(work, *run.race(work, sides, CONNECTIONS).values(), 1.05)
