"""Sets of a few sales, stored by many clients at once, as real clients do with every query."""

from collections.abc import Callable
from contextlib import ExitStack
from random import Random

from ..reference import WrongAnswer, expect
from ..run import CONNECTIONS, KEYS_A_SECOND, Run
from ..sales.entityd import Sales
from ..sales.postgres import CLEAN, STORE_FEW, PostgreSQL
from ..sales.queries import FEW, tens_from
from ..sales.reference import check, check_page, listed
from ..sales.rows import order_number
from ..systems import Entityd
from .sales_reads import direct, kinds

MANY_CONNECTIONS = 64
# A turn is short enough for the default quota of sets, and they are released after it.
TURN_SECONDS = 1
# The sets to be cleaned are of the first sales, and each has lost one. The queries ask for others.
SOURCES = range(FEW, 50 * FEW, FEW)
DELETED = [order_number(first + FEW // 2) for first in SOURCES]
STORED, CLEANED = "a query of 20, stored as a set", "`$clean` of that set, stored"
UNSAVED = "not stored"


def firsts(run: Run) -> range:
    return range(SOURCES.stop, run.rows - FEW, FEW)


def prepare(run: Run, system) -> list[str]:
    """Stores the sets to be cleaned, and checks both kinds of request."""
    sources = [system.store(tens_from(first))[0] for first in SOURCES]
    system.delete_numbers(DELETED)

    query, kept = tens_from(firsts(run)[-1]), f"number not in ({listed(DELETED)})"
    check(system, query, system.ask(query))
    for asked, (made, page) in {query: system.store(query),
                                tens_from(SOURCES[-1]): system.clean(sources[-1])}.items():
        for found in page, system.page_of_set(made):
            check_page(system, asked, found, among=kept)
    expect(f"new sets in {system.name}", system.release_all_but(sources), 2)
    return sources


def of_entityd(run: Run, system: Sales, sources: list[str], what: str,
               connections: int) -> Callable:
    def requests(chance: Random) -> list:
        if what == CLEANED:
            return list(map(system.clean_set, sources))
        return [system.request(tens_from(first), stored=what == STORED)
                for first in chance.choices(firsts(run), k=round(KEYS_A_SECOND * run.seconds / 2))]

    return run.contender(system, requests, connections)


def of_postgres(run: Run, system: PostgreSQL, sources: list[str], what: str,
                connections: int) -> Callable:
    statement, values = ((CLEAN, range(int(sources[0]), int(sources[-1]) + 1)) if what == CLEANED
                         else (STORE_FEW, firsts(run)))
    return lambda _: system.under_load(statement, values, connections, run.seconds)


def storer(run: Run, system, sources: list[str], what: str, connections: int) -> Callable:
    """A contender, each of whose answers must have left a set."""
    contender = (of_entityd if isinstance(system, Sales) else of_postgres)(
        run, system, sources, what, connections)
    system.release_all_but(sources)

    def one_turn(chance: Random):
        sample = contender(chance)
        if (stored := system.release_all_but(sources)) < sample.requests:
            raise WrongAnswer(f"{system.name} answered {sample.requests} times to {what}, "
                              f"but has {stored} more sets")
        return sample

    return one_turn


def many(name: str) -> str:
    return f"{name}, {MANY_CONNECTIONS} connections"


def small_sets(run: Run) -> None:
    with ExitStack() as stack, run.short_turns(TURN_SECONDS):
        systems = direct([stack.enter_context(run.fresh(kind)) for kind in kinds(run)])
        sources = {name: prepare(run, system) for name, system in systems.items()}
        connections = dict.fromkeys([UNSAVED, *systems], CONNECTIONS) | dict.fromkeys(
            map(many, systems), MANY_CONNECTIONS)

        for what in STORED, CLEANED:
            work = f"sales: {what}"
            contenders = {label: storer(run, system, sources[name], what, connections[label])
                          for name, system in systems.items() for label in (name, many(name))}
            if Entityd.name in systems:
                contenders[UNSAVED] = of_entityd(run, systems[Entityd.name], [], UNSAVED,
                                                 CONNECTIONS)
            median = run.race(work, contenders, connections).get

            ours, crowded = median(Entityd.name), median(many(Entityd.name))
            run.report.faster(work, ours, [median(UNSAVED)], 0.3)
            run.report.faster(work, ours, [median(PostgreSQL.name)], 1)
            if ours:
                run.report.faster(many(work), crowded,
                                  [ours._replace(name=f"{CONNECTIONS} connections")], 1)
            run.report.faster(many(work), crowded, [median(many(PostgreSQL.name))], 1)
