"""Changing the sales, and the room that they take."""

import json
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path
from random import Random

from ..reference import expect
from ..report import megabytes
from ..run import CONNECTIONS, Run
from ..sales import rows as data
from ..sales.entityd import Sales
from ..sales.postgres import PostgreSQL
from ..sales.queries import Query
from ..sales.reference import COLUMNS, check_page, keys, select
from ..systems import Entityd, PostgREST
from ..wire import Sample, one_by_one
from .sales_reads import INDEXED, PLAIN, kinds
from .writes import inserter, updater

QUARTER = "status = 'cancelled'"
NEW_VALUES = {"amount": lambda chance: chance.randrange(10**8) / 100,
              "note": lambda chance: " ".join(chance.choices(data.WORDS, k=10))}


def stored_value(system, key: str, attribute: str):
    return dict(zip(data.TABLES["Sale"], system.ask(Query(key=key)).rows[0]))[attribute]


def single_writes(run: Run) -> None:
    """New sales are like the old, but for their keys and their higher numbers."""
    models = [dict(zip(data.TABLES["Sale"], cells)) for cells in
              select(run.rows, f"select {COLUMNS} from Sale limit 2000")]

    def new_sale(chance: Random) -> dict:
        sale = chance.choice(models) | {"number": data.order_number(run.rows + chance.randrange(
            run.rows))}
        del sale["id"]
        return sale | {"info": json.loads(sale["info"] or "null")}

    def changer(system, attribute: str):
        return updater(run, system, lambda chance: (
            chance.choice(keys(run.rows)), attribute, NEW_VALUES[attribute](chance)),
            lambda *which: stored_value(system, *which))

    with ExitStack() as stack, run.short_rounds(0.5):
        systems = [stack.enter_context(run.fresh(kind)) for kind in kinds(run)]
        for what, contender in {
            "updates of a number, by key": lambda system: changer(system, "amount"),
            "updates of an unindexed text, by key": lambda system: changer(system, "note"),
            "single inserts": lambda system: inserter(run, system, new_sale, type(system).count),
        }.items():
            work = f"sales: {what}"
            medians = run.race(work, {system.name: contender(system) for system in systems},
                               CONNECTIONS)
            run.report.faster(work, medians.get(Entityd.name), [medians.get(PostgREST.name)])


def delete_and_import(run: Run, path: Path, count: int) -> tuple[Sample, Sample]:
    """On a new copy, since the imported rows no longer lie scattered."""
    with run.fresh(Sales) as system:
        deletion = one_by_one(system.http_port, [system.deletion(QUARTER)], 0)
        check_page(system, Query(), system.ask(Query()), among=f"not {QUARTER}")
        seconds, _, added = system.import_file("Sale", path)
        expect("entities imported, and in all", (added, system.count()), (count, run.rows))
    return deletion, Sample(seconds)


def delete(run: Run) -> None:
    work = "sales: deleting a quarter by filter"
    print(f"Timing: {work}", file=sys.stderr)
    (count,), = select(run.rows, f"select count(*) from Sale where {QUARTER}")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "Sale.csv")
        data.write_table(path, data.TABLES["Sale"], select.__wrapped__(
            run.rows, f"select {COLUMNS} from Sale where {QUARTER}"))
        deletions, imports = zip(*(delete_and_import(run, path, count) for _ in range(run.rounds)))
    run.report.within(work, run.report.timing(work, Entityd.name, 1, deletions)[0],
                      run.report.timing(work, "importing them again", 1, imports)[0], 1)


def size(run: Run) -> None:
    for what, variants, at_most in [("the file, after an import", PLAIN, 1.5),
                                    ("the file, with object and keyword indexes", INDEXED, None)]:
        ours, theirs = (megabytes(name, variants[kind].size(run.rows)) if run.among(kind) else None
                        for kind, name in [(Entityd, Entityd.name), (PostgREST, PostgreSQL.name)])
        run.report.within(f"sales: {what}", ours, theirs, at_most)
        for figure in filter(None, [ours, theirs]):
            run.report.size(f"sales: {what}", figure)
