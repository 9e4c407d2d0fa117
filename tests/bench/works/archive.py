"""Writes with an archive, beside the same without."""

import json
import os
import time

from harness.database import write_settings

from ..cache import data_file
from ..queries import Query
from ..reference import expect
from ..report import megabytes
from ..run import CONNECTIONS
from ..systems import Entityd
from ..wire import Sample
from .writes import inserter

PLAIN, ARCHIVING = "without an archive", "with an archive"


def start_archive(system):
    """Returns a snapshot that can be brought forward."""
    write_settings(system.home, {"archive": system.folder / "archive"})
    system.run(system.program, "snapshot", system.home, system.folder / "snapshot")
    return system.folder / "snapshot"


def restore(system, snapshot):
    """Returns the seconds that it took, and the number of employees."""
    start, restored = time.perf_counter(), system.folder / "restored"
    system.run(system.program, "restore", snapshot, restored,
               "--archive", system.folder / "archive")
    seconds = time.perf_counter() - start
    stats = json.loads(system.run(system.program, "stats", restored, "--json").stdout)
    return seconds, stats["dataClasses"]["Employee"]["entities"]


def archive_size(system):
    return sum(file.stat().st_size for file in (system.folder / "archive").iterdir())


def insert(run):
    work = "single inserts, with an archive"
    with run.fresh(Entityd) as plain, Entityd(run.rows) as ours, run.short_turns(0.5):
        ours.copy_from(Entityd)
        snapshot = start_archive(ours)
        os.sync()
        ours.serve()
        medians = run.race(work, {ARCHIVING: inserter(run, ours), PLAIN: inserter(run, plain)},
                           CONNECTIONS)
        ours.pool.stop()  # which ends the inserts that are still under way
        ours.pool.start()
        count = ours.ask(Query()).count
        seconds, restored = restore(ours, snapshot)
        expect("the entities of the restored database", restored, count)
        added = count - run.rows
        run.report.note(f"An insert took {archive_size(ours) / added:.0f} bytes of the archive. "
                        f"Restoring with {added:,} of them took {seconds:.1f} s.")
    run.report.faster(work, medians[ARCHIVING], [medians[PLAIN]], 0.85)


def import_rows(run):
    work, sizes = f"import {run.rows:,} rows of CSV, with an archive", []

    def importer(archives):
        def one_round(_):
            with Entityd(run.rows) as system:
                system.create()
                snapshot = archives and start_archive(system)
                os.sync()
                seconds, _, _ = system.import_file("Employee", data_file(run.rows, "Employee"))
                if archives and not sizes:
                    expect("entities restored", restore(system, snapshot)[1], run.rows)
                    sizes.extend([megabytes("the archive", archive_size(system)),
                                  megabytes("data/", system.file_size())])
            return Sample(seconds)

        return one_round

    run.report.within(work, *run.race(work, {ARCHIVING: importer(True), PLAIN: importer(False)},
                                      1).values())
    for size in sizes:
        run.report.size("that import", size)
