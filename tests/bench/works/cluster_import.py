"""An import on one of three running hosts, beside one into a plain database."""

import os
import time
from concurrent.futures import ThreadPoolExecutor

from harness import Client, wait_until

from ..cache import data_file
from ..queries import Query
from ..reference import expect
from ..run import right_answer
from ..systems.cluster import Plain
from ..wire import LONGEST_SECONDS, Sample, succeeded
from .cluster import HOSTS, shapes

QUERY = Query(equal=("dept", 0), order=("-salary",))


def await_answer(system, host):
    """The first answer must have the new rows. Until then a host may say that it is behind."""
    request = system.request(QUERY)

    def answer():
        reply = Client(host.port).get(request.url)
        return reply.status != 503 and succeeded(request, reply)

    return system.answer(QUERY, wait_until(answer, "a host to catch up", LONGEST_SECONDS))


def catch_up(system, wanted):
    """The seconds until both other hosts have answered."""
    with ThreadPoolExecutor() as threads:
        start = time.perf_counter()
        answers = list(threads.map(lambda host: await_answer(system, host), system.hosts[1:]))
        seconds = time.perf_counter() - start
    expect("the answers of the other hosts after an import", answers, [wanted] * (HOSTS - 1))
    return seconds


def importer(rows, kind, waits):
    def one_round(_):
        path, wanted = data_file(rows, "Employee"), right_answer(rows, QUERY)
        with kind(rows) as system:
            system.create()
            system.serve()
            os.sync()
            seconds, _, added = system.import_file("Employee", path)
            expect("entities imported", added, rows)
            if kind is not Plain:
                waits.append(Sample(catch_up(system, wanted)))
        return Sample(seconds)

    return one_round


def import_rows(run):
    work, waits = f"import {run.rows:,} rows of CSV", {detail: [] for detail in shapes(run)}
    contenders = {Plain.name: importer(run.rows, Plain, [])} | {
        f"{HOSTS} hosts{detail}": importer(run.rows, shape, waits[detail])
        for detail, shape in shapes(run).items()}
    plain, *medians = run.race(work, contenders, 1).values()
    for (detail, samples), median in zip(waits.items(), medians):
        run.report.within(f"{HOSTS} hosts: {work}{detail}", median, plain, None if detail else 4)
        then = "from the end of that import until the other hosts answer"
        wait, _ = run.report.timing(then, median.name, 1, samples)
        run.report.within(f"{HOSTS} hosts: {then}{detail}", wait,
                          plain._replace(name="the plain import"))
