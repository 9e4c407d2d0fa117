"""Reads of the sales, beside PostgreSQL."""

from collections.abc import Callable
from random import Random

from ..report import Figure, Report
from ..run import CHECKED_QUERIES, CONNECTIONS, KEYS_A_SECOND, OTHER_QUERIES, Run
from ..sales import queries
from ..sales.entityd import IndexedSales, Sales
from ..sales.postgres import Cluster, IndexedCluster, PostgreSQL
from ..sales.queries import Query
from ..sales.reference import check, check_page
from ..systems import Entityd, PostgREST

Draw = Callable[[Random, int], Query]

# Of a round's time, since the comparisons are many and a median needs few requests.
SHARE = 0.15
PLAIN = {Entityd: Sales, PostgREST: Cluster}
INDEXED = {Entityd: IndexedSales, PostgREST: IndexedCluster}


def kinds(run: Run, variants: dict = PLAIN) -> list[type]:
    return [variants[kind] for kind in run.among(*variants)]


def direct(servers: list) -> dict:
    """By name, with PostgreSQL in the place of PostgREST."""
    sides = [server.direct if isinstance(server, Cluster) else server for server in servers]
    return {side.name: side for side in sides}


def sides(run: Run, variants: dict = PLAIN) -> dict:
    return direct([run.shared(kind) for kind in kinds(run, variants)])


def drawn(draw: Draw, chance: Random, rows: int, count: int) -> list[Query]:
    return [draw(chance, rows) for _ in range(count)]


def check_some(system, draw: Draw) -> None:
    for query in dict.fromkeys(drawn(draw, Random(0), system.rows, CHECKED_QUERIES)):
        check(system, query, system.ask(query))


def race(run: Run, work: str, draw: Draw, systems: dict) -> dict[str, Figure]:
    """One request at a time, once each system has answered some rightly."""
    def contender(system):
        check_some(system, draw)
        return lambda chance: system.time(drawn(draw, chance, run.rows, OTHER_QUERIES), run.seconds)

    with run.short_rounds(SHARE):
        return run.race(work, {name: contender(system) for name, system in systems.items()}, 1)


def faster(report: Report, work: str, medians: dict, at_least: float) -> None:
    report.faster(work, medians.get(Entityd.name), [medians.get(PostgreSQL.name)], at_least)


def compare(run: Run, what: str, draw: Draw, at_least: float) -> None:
    work = f"sales: {what}"
    faster(run.report, work, race(run, work, draw, sides(run)), at_least)


def filters(run: Run) -> None:
    for what, draw in {"a frequent status": queries.status, "one URL": queries.url,
                       "one mail address, by `===`": queries.email,
                       "one mail address, by `=`": queries.email_as_pattern,
                       "`in` three statuses": queries.statuses,
                       "`in` five URLs": queries.urls}.items():
        compare(run, what, draw, 12)
    compare(run, "a property of an object, no index", queries.score, 3)


def sorts(run: Run) -> None:
    by_url, skip = Query(order="url"), run.rows // 2
    compare(run, "first page by URL", lambda *_: by_url, 3)

    def storer(system):
        source = system.store_large(by_url)
        check_page(system, by_url, system.page_of_large(source, skip), skip)
        return lambda _: system.time_storing(by_url, run.seconds * SHARE)

    work, systems = "sales: a set of all, sorted by URL", sides(run)
    faster(run.report, work,
           run.race(work, {name: storer(system) for name, system in systems.items()}, 1), 5)

    compare(run, "first page by `customer.name`", lambda *_: Query(order="customer.name"), 8)


def aggregates(run: Run) -> None:
    for function in "sum", "average", "min", "max":
        compare(run, f"{function} of all amounts", lambda *_: Query(compute=function), 12)
        compare(run, f"{function} of one year in six",
                lambda chance, _: Query(compute=function, between=queries.year(chance)), 8)
    compare(run, "`$distinct` of the status", lambda *_: Query(distinct="status"), 5)


def indexes(run: Run) -> None:
    for work, draw in {"sales: a property of an object, with an index": queries.score,
                       "sales: `%` with a keyword index": queries.keyword}.items():
        medians = race(run, work, draw, sides(run, INDEXED))
        run.report.within(work, medians.get(Entityd.name), medians.get(PostgreSQL.name), 2)


def tails(run: Run) -> None:
    """Beside PostgREST, so that wrk takes both p99s, and in the same way."""
    def contender(system, draw: Draw):
        check_some(system, draw)
        variety = round(KEYS_A_SECOND * run.seconds)
        return run.contender(system, lambda chance: list(
            map(system.request, drawn(draw, chance, run.rows, variety))), CONNECTIONS)

    for what, draw in {"an entity by its UUID": queries.key, "a query of 20": queries.few,
                       "100 of one day, with count": queries.day}.items():
        with run.short_rounds(0.5):
            results = run.race_with_p99(f"sales: {what}", {
                kind.name: contender(run.shared(kind), draw) for kind in kinds(run)}, CONNECTIONS)
        (ours, our_p99), (theirs, their_p99) = (
            results.get(kind.name, (None, None)) for kind in (Entityd, PostgREST))
        run.report.faster(f"sales: {what}", ours, [theirs])
        run.report.within(f"sales: p99 of {what}", our_p99, their_p99, 1)
