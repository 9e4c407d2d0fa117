"""What an application's code costs, beside the same request without it and beside PostgREST."""

from contextlib import ExitStack

from .. import queries
from ..run import CONNECTIONS, Run
from ..systems import Entityd, PostgREST
from ..systems.code import EntitydFunction, EntitydRestrict, PostgRESTFunction, PostgRESTPolicy
from ..systems.system import System

KEY_READ, CLIENT_FILTER = "a key read", "the client's filter"
UNCOUNTED = f"{PostgREST.name}, no count"


def start(run: Run, stack: ExitStack, ours: type, peer: type) -> list[System | None]:
    """None for one that is left out of the run."""
    return [stack.enter_context(run.fresh(kind)) if run.among(plain) else None
            for kind, plain in ((ours, Entityd), (peer, PostgREST))]


def function(run: Run) -> None:
    with ExitStack() as stack:
        ours, peer = start(run, stack, EntitydFunction, PostgRESTFunction)
        for verb in "POST", "GET":
            work = f"a function that reads one entity, by {verb}"
            sides = {Entityd.name: ours and ours.by(verb), KEY_READ: ours and ours.plain,
                     PostgREST.name: peer and peer.by(verb)}
            found = run.race(work, {name: run.reader(side, queries.key, CONNECTIONS)
                                    for name, side in sides.items() if side}, CONNECTIONS).get
            run.report.faster(work, found(Entityd.name), [found(KEY_READ)], 0.6)
            run.report.faster(work, found(Entityd.name), [found(PostgREST.name)], 3)


def restrict(run: Run) -> None:
    with ExitStack() as stack:
        ours, peer = start(run, stack, EntitydRestrict, PostgRESTPolicy)
        sides = {Entityd.name: ours, CLIENT_FILTER: ours and ours.plain, PostgREST.name: peer,
                 UNCOUNTED: peer}
        for work, draw in {"a page under `restrict`": queries.department,
                           "a sorted page under `restrict`": queries.indexed}.items():
            found = run.race(work, {name: run.reader(side, draw, CONNECTIONS, name != UNCOUNTED)
                                    for name, side in sides.items() if side}, CONNECTIONS).get
            run.report.within(work, found(Entityd.name), found(CLIENT_FILTER), 1.5)
            run.report.faster(work, found(Entityd.name), [found(PostgREST.name)], 5)
            run.report.faster(work, found(Entityd.name), [found(UNCOUNTED)])
