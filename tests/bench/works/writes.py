"""Single inserts, updates and deletes, each synced before it is answered."""

import math
import random
from contextlib import ExitStack
from itertools import islice

from ..queries import PAGE, Query
from ..reference import WrongAnswer, expect
from ..rows import new_employee
from ..run import CHECKED_QUERIES, CONNECTIONS
from ..systems import Entityd, PostgREST
from ..wire import one_by_one

NEW_ENTITIES, UPDATES_A_SECOND = 20_000, 20_000


def count(system):
    return system.ask(Query()).count


def inserter(run, system, new=new_employee, count=count):
    def requests(chance):
        return [system.insert(new(chance)) for _ in range(min(run.rows, NEW_ENTITIES))]

    contender = run.contender(system, requests, CONNECTIONS)

    def one_round(chance):
        before = count(system)
        sample = contender(chance)
        if (added := count(system) - before) <= sample.requests:
            raise WrongAnswer(f"{system.name} answered {sample.requests} inserts and one more, "
                              f"but has {added} more rows")
        return sample

    return one_round


def insert(run):
    work = "single inserts"
    with ExitStack() as stack:
        medians = run.race(work, {kind.name: inserter(run, stack.enter_context(run.fresh(kind)))
                                  for kind in run.systems}, CONNECTIONS)
    run.report.faster(work, medians.get(Entityd.name), [medians.get(PostgREST.name)], 2, spare=True)


def updater(run, system, draw, stored):
    """A contender for the changes that `draw(chance)` gives as (key, attribute, value). They are
    more than a round can send, since sending one again would change nothing.
    `stored(key, attribute)` reads a value back."""
    changes = []

    def requests(chance):
        changes[:] = [draw(chance) for _ in range(math.ceil(UPDATES_A_SECOND * run.seconds))]
        return [system.update(key, {attribute: value}) for key, attribute, value in changes]

    contender = run.contender(system, requests, CONNECTIONS)

    def one_round(chance):
        sample = contender(chance)
        # The first is also sent apart from the load, and so would prove nothing.
        for key, attribute, _ in changes[1:1 + CHECKED_QUERIES]:
            sent = [value for other, _, value in changes if other == key]
            if (found := stored(key, attribute)) not in sent:
                raise WrongAnswer(f"{system.name} has {found} as the {attribute} of {key}, "
                                  f"after updates to {sent}")
        return sample

    return one_round


def deleter(run, system):
    keys = iter(random.Random(0).sample(range(1, run.rows + 1), run.rows // 2))

    def one_round(_):
        before = count(system)
        requests = map(system.delete, islice(keys, run.rows // 2 // run.rounds))
        sample = one_by_one(system.http_port, requests, run.seconds)
        expect("entities deleted", before - count(system), sample.requests)
        return sample

    return one_round


def delete(run):
    """Every row is in one set, or in none."""
    sets = run.rows // PAGE
    work, stored = f"a delete with {sets:,} sets stored", f"{sets:,} sets"
    with run.fresh(Entityd) as bare, run.fresh(Entityd) as crowded:
        for first in range(0, sets * PAGE, PAGE):
            reply = crowded.send(crowded.create_set(condition=f"id>{first} AND id<={first + PAGE}"))
            expect("the members of a set", reply.json["__COUNT"], PAGE)
        medians = run.race(work, {stored: deleter(run, crowded), "no sets": deleter(run, bare)}, 1)
    run.report.within(work, medians[stored], medians["no sets"], 1.2)
