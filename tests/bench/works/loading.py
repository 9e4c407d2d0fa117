"""Importing the employees into an empty database, and the size of a full one."""

import os

from ..cache import data_file
from ..reference import expect
from ..report import megabytes
from ..systems import Entityd, PostgREST
from ..wire import Sample
from .growth import LINEAR, sizes

COPY = "PostgreSQL COPY"


def importer(rows, form, peaks):
    def one_round(_):
        path = data_file(rows, "Employee", form)
        with Entityd(rows) as system:
            system.create()
            os.sync()
            seconds, peak, added = system.import_file("Employee", path)
        expect("entities imported", added, rows)
        peaks.append(peak)
        return Sample(seconds)

    return one_round


def copier(rows):
    def one_round(_):
        path = data_file(rows, "Employee")
        with PostgREST(rows) as system:
            system.create()
            os.sync()
            seconds = system.import_file("Employee", path)
            expect("rows copied", int(system.sql("select count(*) from employee")), rows)
        return Sample(seconds)

    return one_round


def import_rows(run):
    few, many = sizes(run)
    files = {f"{rows:,} rows of {name}": (rows, form) for rows, form, name in
             [(few, "csv", "CSV"), (many, "csv", "CSV"), (many, "jsonl", "JSON Lines")]
             if run.among(Entityd)}
    peaks = {name: [] for name in files}
    contenders = {name: importer(*file, peaks[name]) for name, file in files.items()}
    if run.among(PostgREST):
        contenders[COPY] = copier(many)
    medians = run.race("import", contenders, 1)

    if files:
        small, large, _ = (medians[name] for name in files)
        run.report.faster(f"import {large.name}", large, [medians.get(COPY)], 1)
        run.report.within(f"import {large.name}", large, small, LINEAR)
    for name in files:
        run.report.size(f"private memory, importing {name}",
                        megabytes("entityctl", max(peaks[name])))


def size(run):
    for kind in run.systems:
        run.report.size(f"tables and indexes, {run.rows:,} rows",
                        megabytes(kind.name, kind.size(run.rows)))
