"""Entity sets of all employees: creating, cleaning and paging."""

import subprocess
import tempfile
from contextlib import ExitStack, contextmanager
from functools import cache
from itertools import repeat

from harness import BUILD

from .. import reference
from ..queries import PAGE, Query
from ..reference import expect
from ..run import CONNECTIONS, OTHER_QUERIES
from ..systems import Entityd, PostgREST
from ..wire import Sample, one_by_one

ORDERS = {"unordered": "", "ordered": "salary"}
DELETED = "dept=0"  # one row in a hundred, at random
PEER = "PostgreSQL int[]"
NAMES = {Entityd: Entityd.name, PostgREST: PEER}


def store(system, order):
    return system.set_of(system.send(system.create_set(order)))


@contextmanager
def with_holes(run, kind, rows=None):
    """Yields a server, and by order its sets, made before 1% of the rows were deleted."""
    with run.fresh(kind, rows) as system:
        sources = {order: store(system, order) for order in ORDERS.values()}
        system.delete_where(DELETED)
        yield system, sources


@cache
def right_page(rows, order, skip, among="true"):
    """The keys, and the count."""
    page, count = reference.answer(rows, Query(order=(order or "id",), skip=skip), among)
    return [row[0] for row in page], count


def maker(run, system, request, order, among):
    """A contender for a request that makes a set, which must hold the rows `among`."""
    made, skip = system.set_of(system.send(request)), system.rows // 2
    expect(f"the set that {system.name} made for {request.url}", system.read_set(made, skip),
           right_page(system.rows, order, skip, among))
    system.release_set(made)
    return lambda _: one_by_one(system.http_port, repeat(request), run.seconds,
                                lambda reply: system.release_set(system.set_of(reply)))


def cleaner(run, system, sources, order):
    return maker(run, system, system.clean_set(sources[order]), order, f"not {DELETED}")


def bare_loop(run, form):
    def one_round(_):
        with tempfile.TemporaryDirectory() as folder:
            times = subprocess.check_output(
                [BUILD / "bench/clean_loop", folder, form, str(run.rows), str(run.seconds)])
        return Sample.of_times([float(time) for time in times.split()])

    return one_round


def pager(run, system, source, order, skips):
    """A contender for pages that start in the range `skips`, of a set with holes."""
    keys, count = right_page(system.rows, order, skips[-1])
    gone = {key for key, in reference.select(system.rows,
                                             f"select id from Employee where {DELETED}")}
    expect(f"a page of {source}", system.read_set(source, skips[-1]),
           ([None if key in gone else key for key in keys], count))
    return run.contender(system, lambda chance: [
        system.request(Query(skip=skip), source) for skip in chance.choices(skips, k=OTHER_QUERIES)
    ], CONNECTIONS)


def anywhere(rows):
    """Where a full page may start."""
    return range(rows - PAGE + 1)


def create(run):
    work = "create a set of all rows"
    systems = {NAMES[kind]: run.shared(kind) for kind in run.among(*NAMES)}
    medians = run.race(work, {name: maker(run, system, system.create_set(), "", "true")
                              for name, system in systems.items()}, 1)
    run.report.faster(work, medians.get(Entityd.name), [medians.get(PEER)], 100)


def clean(run):
    with ExitStack() as stack:
        servers = {NAMES[kind]: stack.enter_context(with_holes(run, kind))
                   for kind in run.among(*NAMES)}
        for form, target in ("unordered", 100), ("ordered", 15):
            work = f"`$clean` an {form} set, 1% deleted"
            contenders = {name: cleaner(run, *server, ORDERS[form])
                          for name, server in servers.items()}
            medians = run.race(work, contenders | {"bare loop": bare_loop(run, form)}, 1)
            if ours := medians.get(Entityd.name):
                run.report.faster(work, ours, [medians.get(PEER)], target, spare=True)
                run.report.within(work, ours, medians["bare loop"], 3, spare=True)


def pages(run):
    """The first and last pages vary, by up to a page's length."""
    skips = anywhere(run.rows)
    places = {"first page": skips[:PAGE], "last page": skips[-PAGE:], "any page": skips}
    with with_holes(run, Entityd) as (system, sources):
        for form, order in ORDERS.items():
            work, source = f"an {form} set, 1% deleted", sources[order]
            contenders = {name: pager(run, system, source, order, place)
                          for name, place in places.items()}
            contenders["floor"] = run.floor(system.send(system.request(Query(), source)))
            medians = run.race(f"page of {work}", contenders, CONNECTIONS)
            run.report.within(f"last page of {work}", medians["last page"], medians["first page"],
                              1.5)
            run.report.faster(f"any page of {work}", medians["any page"], [medians["floor"]])
