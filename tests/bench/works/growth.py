"""How the time of a request grows from a tenth of the rows to all of them."""

from .. import queries
from ..run import CONNECTIONS
from ..systems import Entityd
from .sets import ORDERS, anywhere, cleaner, pager, with_holes

# Of ten times the rows. Quadratic would be 100.
CONSTANT, LINEAR, NOT_QUADRATIC = 2, 12, 30

QUERIES = {"join": queries.join, "two-key sort": queries.two_key_sort,
           "text contains": queries.contains, "`$distinct`": queries.distinct}
SCANS = {"unindexed filter": queries.unindexed, "sort": queries.sort}


def sizes(run):
    return run.rows // 10, run.rows


def compare(run, work, contender_at, connections, at_most):
    medians = run.race(work, {f"{rows:,} rows": contender_at(rows) for rows in sizes(run)},
                       connections)
    small, large = medians.values()
    run.report.within(f"{work}, {large.name}", large, small, at_most)


def compare_reads(run, draws, connections, at_most):
    for work, draw in draws.items():
        compare(run, work, lambda rows: run.reader(run.shared(Entityd, rows), draw, connections),
                connections, at_most)


def growth(run):
    compare_reads(run, QUERIES, 1, NOT_QUADRATIC)


def scale(run):
    """The stricter targets, which are meant for 10M rows against 1M."""
    compare_reads(run, {"entity by random key": queries.key}, CONNECTIONS, CONSTANT)
    compare_reads(run, SCANS | QUERIES, 1, LINEAR)

    few, many = sizes(run)
    with with_holes(run, Entityd, few) as small, with_holes(run, Entityd, many) as large:
        servers = {few: small, many: large}
        for form, order in ORDERS.items():
            def page(rows):
                system, sources = servers[rows]
                return pager(run, system, sources[order], order, anywhere(rows))

            compare(run, f"any page of an {form} set", page, CONNECTIONS, CONSTANT)
            compare(run, f"`$clean` an {form} set",
                    lambda rows: cleaner(run, *servers[rows], order), 1, LINEAR)
