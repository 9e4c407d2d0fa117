"""How workers behave: beside a heavy client, and in memory."""

import http.client
import random
import re
from contextlib import closing

from .. import queries
from ..memory import watch_memory
from ..reference import expect
from ..report import megabytes
from ..rows import new_employee
from ..run import CONNECTIONS, OTHER_QUERIES
from ..systems import Entityd
from ..wire import LONGEST_SECONDS, load
from .sets import ORDERS, anywhere, pager, with_holes

PAGING_BYTES, MEMBER_BYTES = 32e6, 4


def beside(contender, system, requests):
    """The contender, while one more client sends `requests`."""
    def one_round(chance):
        with load(system.http_port, requests, 1):
            sample = contender(chance)
        system.send(requests[0])
        return sample

    return one_round


def disturbed(run):
    chance, turns = random.Random(0), range(OTHER_QUERIES)
    with run.fresh(Entityd) as system:
        reader = run.reader(system, queries.key, CONNECTIONS)
        others = {"sorts all rows": [system.request(queries.sort(chance, run.rows)) for _ in turns],
                  "writes in a loop": [system.insert(new_employee(chance)) for _ in turns]}
        contenders = {f"another client {doing}": beside(reader, system, requests)
                      for doing, requests in others.items()}
        results = run.race_with_p99("reads by key", {"quiet": reader} | contenders, CONNECTIONS)
    for name in contenders:
        run.report.within(f"p99 of reads while {name}", results[name][1], results["quiet"][1], 5)


def read_whole(system, source):
    """Returns how many entities the answer says that it holds, without keeping it."""
    connection = http.client.HTTPConnection("127.0.0.1", system.http_port, LONGEST_SECONDS)
    with closing(connection):
        connection.request("GET", f"{source}?$top={system.rows}")
        response, end = connection.getresponse(), b""
        while piece := response.read(1 << 20):
            end = (end + piece)[-600:]
    sent = re.search(rb'"__SENT":(\d+)', end)
    return int(sent[1]) if sent else end


def memory(run):
    order = ORDERS["ordered"]
    with with_holes(run, Entityd) as (system, sources):
        # New workers, which have not sorted or deleted anything.
        system.pool.stop()
        system.pool.start()
        page_through = pager(run, system, sources[order], order, anywhere(run.rows))
        with watch_memory(system.pool.workers()) as paging:
            page_through(random.Random(0))
        with watch_memory(system.pool.workers()) as sending:
            expect("entities sent", read_whole(system, sources[order]), run.rows)

    run.report.within("private memory of a worker, paging", megabytes(system.name, max(paging)),
                      megabytes("limit", PAGING_BYTES), 1)
    run.report.within(f"private memory of a worker, sending {run.rows:,} entities",
                      megabytes(system.name, max(sending)),
                      megabytes("limit and member list", PAGING_BYTES + MEMBER_BYTES * run.rows), 1)
