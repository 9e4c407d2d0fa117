"""entityd alone on the benchmark's data, with the commands that put each work's load on it."""

import random
import shlex
import time

from . import queries
from .rows import new_employee
from .run import CONNECTIONS, OTHER_QUERIES, SCAN_CONNECTIONS
from .systems import Entityd
from .wire import wrk_command
from .works.sets import DELETED, ORDERS, anywhere, store

MANY_REQUESTS, LOAD_SECONDS = 100_000, 10
READS = {CONNECTIONS: [queries.key, queries.page, queries.indexed],
         SCAN_CONNECTIONS: [queries.unindexed, queries.contains],
         1: [queries.join, queries.sort, queries.two_key_sort, queries.distinct]}


def loads(system, sources):
    """Yields a name, the connections, and a function that draws a request."""
    chance, skips = random.Random(0), anywhere(system.rows)
    for connections, draws in READS.items():
        for draw in draws:
            yield draw.__name__, connections, lambda: system.request(draw(chance, system.rows))
    yield "insert", CONNECTIONS, lambda: system.insert(new_employee(chance))
    for form, order in ORDERS.items():
        yield f"page_{form}", CONNECTIONS, lambda: system.request(
            queries.Query(skip=chance.choice(skips)), sources[order])
        # wrk releases nothing, so these sets have to expire.
        yield f"clean_{form}", 1, lambda: expiring(system.clean_set(sources[order]))
    yield "create", 1, lambda: expiring(system.create_set())


def expiring(request):
    return request._replace(url=f"{request.url}&$timeout=1")


def serve(run, seconds, output):
    system = run.shared(Entityd)
    sources = {order: store(system, order) for order in ORDERS.values()}
    origin = f"http://127.0.0.1:{system.http_port}"
    lines = [f"Serving {origin}/rest/Employee from {system.home}",
             f"Workers: {','.join(map(str, system.pool.workers()))}",
             *(f"The {form} set: {sources[order]}" for form, order in ORDERS.items()),
             "To delete 1% of the rows: "
             f"curl -X POST '{origin}{system.deletion(DELETED).url}'", ""]
    for name, connections, draw in loads(system, sources):
        count = min(run.rows, MANY_REQUESTS if name in ("key", "insert") else OTHER_QUERIES)
        lines.append(shlex.join(wrk_command(system.http_port, [draw() for _ in range(count)],
                                            connections, LOAD_SECONDS, system.folder / name)))
    print(*lines, f"\nStops after {seconds:g} s, or at Ctrl-C.", sep="\n", file=output, flush=True)
    time.sleep(seconds)
