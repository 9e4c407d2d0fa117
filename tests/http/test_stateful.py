"""Random sequences of saves, deletes, set operations, waits and restarts, against a plain model.

SEED=n chooses other sequences, and SOAK=1, as in make soak, runs many more and longer ones.
"""

import itertools
from dataclasses import dataclass as record

import pytest
from hypothesis import HealthCheck, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import (Bundle, RuleBasedStateMachine, initialize, invariant, multiple,
                                 rule, run_state_machine_as_test)

from faults.control import SEED, Clock, sized
from harness import dataclass, model

ITEMS, GONE = "/rest/Item", (404, 1802)
MODEL = model(dataclass("Item", ID="long", size={"type": "long", "indexed": True}))

# No number of waits comes near a timeout, so neither real time nor a set's slack decides anything.
WAIT, TIMEOUTS = 6000, (9000, 15000, 1000000)

keys = st.integers(1, 10)
sizes = st.none() | st.integers(0, 4)
timeouts = st.sampled_from(TIMEOUTS)
least_sizes = st.none() | st.integers(0, 3)
orders = st.sampled_from([None, "size", "size desc"])


@record(eq=False)
class Item:
    """One life of a key. It stays in its sets, with stamp 0, once it is deleted."""
    born: int
    key: int
    size: int | None
    stamp: int = 1


@record
class Set:
    uri: str
    members: list
    timeout: int
    ends: int


def shown(items):
    return [(item.key, item.stamp, item.size) if item.stamp else None for item in items]


def received(page):
    return [None if entity == {"__STAMP": 0} else (entity["ID"], entity["__STAMP"], entity["size"])
            for entity in page["__ENTITIES"]]


def by_birth(items):
    return sorted(items, key=lambda item: item.born)


def select(items, least, order):
    """The members that a filter and a sort leave, and the options that ask for them."""
    options = {}
    if least is not None:
        options["filter"] = f"size >= {least}"
        items = by_birth(item for item in items
                         if item.stamp and item.size is not None and item.size >= least)
    if order:
        options["orderby"] = order
        items = sorted(items, reverse=order.endswith("desc"),
                       key=lambda item: item.size if item.stamp and item.size is not None else -1)
    return items, options


class Session(RuleBasedStateMachine):
    sets = Bundle("sets")

    def __init__(self, server, clock, waits):
        """The clock goes on from the last session, whose sets would otherwise come back."""
        super().__init__()
        self.server, self.clock, self.waits = server, clock, waits
        self.wait()
        self.items, self.stored, self.births = {}, [], itertools.count()
        server.post(ITEMS, method="delete").ok()

    def teardown(self):
        try:
            for stored in self.stored:
                self.page(stored, 0, 100, False)
        finally:
            ids = [stored.uri.rpartition("/")[2] for stored in self.stored]
            self.server.post("/rest/$entityset/$release", ids).ok()

    def use(self, stored, reply):
        """Whether the set was still there, as the reply must agree."""
        if stored.ends <= self.now:
            assert reply.error == GONE
            return False
        stored.ends = self.now + stored.timeout
        return True

    def keep(self, reply, members, timeout):
        page = reply.ok()
        assert (received(page), page["__COUNT"]) == (shown(members), len(members))
        assert page["__ENTITYSET"] not in [stored.uri for stored in self.stored]
        self.stored.append(Set(page["__ENTITYSET"], members, timeout, self.now + timeout))
        return self.stored[-1]

    def forget(self, items):
        for item in items:
            if item.stamp:
                item.stamp = 0
                del self.items[item.key]

    @initialize(target=sets, first=st.lists(sizes, min_size=4, max_size=8), order=orders)
    def begin(self, first, order):
        self.create(list(enumerate(first, 1)), True)
        return self.query(None, order, TIMEOUTS[-1])

    @rule(batch=st.lists(st.tuples(keys, sizes), min_size=1, max_size=4), atomic=st.booleans())
    def create(self, batch, atomic):
        new = {}
        for key, size in batch:
            if key not in self.items:
                new.setdefault(key, Item(next(self.births), key, size))
        reply = self.server.post(ITEMS, [{"ID": key, "size": size} for key, size in batch],
                                 atomic=atomic)
        assert reply.status == (200 if len(new) == len(batch) else 500)
        if reply.status == 200 or not atomic:
            self.items.update(new)

    @rule(key=keys, size=sizes, stale=st.booleans())
    def update(self, key, size, stale):
        item = self.items.get(key)
        stamp = item.stamp + stale if item else 1
        reply = self.server.post(ITEMS, {"__KEY": str(key), "__STAMP": stamp, "size": size})
        if not item or stale:
            assert reply.error[1] == (1263 if item else 1542)
            return
        item.stamp, item.size = item.stamp + (size != item.size), size
        assert reply.ok()["__STAMP"] == item.stamp

    @rule(key=keys)
    def delete(self, key):
        reply = self.server.post(f"{ITEMS}[{key}]", method="delete")
        assert reply.error == ((200,) if key in self.items else (404, 1542))
        self.forget([self.items[key]] if key in self.items else [])

    @rule(source=sets, least=least_sizes)
    def delete_members(self, source, least):
        members, options = select(source.members, least, None)
        reply = self.server.post(source.uri, method="delete", **options)
        if self.use(source, reply):
            assert reply.ok() == {"ok": True}
            self.forget(members)

    @rule(target=sets, least=least_sizes, order=orders, timeout=timeouts)
    def query(self, least, order, timeout):
        members, options = select(by_birth(self.items.values()), least, order)
        reply = self.server.get(ITEMS, method="entityset", timeout=timeout, **options)
        return self.keep(reply, members, timeout)

    @rule(target=sets, source=sets, least=least_sizes, order=orders, clean=st.booleans(),
          timeout=timeouts)
    def derive(self, source, least, order, clean, timeout):
        members, options = select(source.members, least, order)
        if clean or not options:
            members, options["clean"] = [item for item in members if item.stamp], True
        reply = self.server.get(source.uri, method="entityset", timeout=timeout, **options)
        return self.keep(reply, members, timeout) if self.use(source, reply) else multiple()

    @rule(target=sets, first=sets, second=sets, operator=st.sampled_from(["AND", "OR", "EXCEPT"]),
          clean=st.booleans(), timeout=timeouts)
    def combine(self, first, second, operator, clean, timeout):
        reply = self.server.get(first.uri, logicOperator=operator, clean=clean, timeout=timeout,
                                otherCollection=second.uri.rpartition("/")[2], method="entityset")
        if not self.use(first, reply):
            return multiple()
        if second.ends <= self.now:
            assert 1820 in reply.error
            return multiple()
        self.use(second, reply)
        a, b = set(first.members), set(second.members)
        members = by_birth({"AND": a & b, "OR": a | b, "EXCEPT": a - b}[operator])
        return self.keep(reply, [item for item in members if item.stamp or not clean], timeout)

    @rule(source=sets, skip=st.integers(0, 4), top=st.integers(0, 8), clean=st.booleans())
    def page(self, source, skip, top, clean):
        reply = self.server.get(source.uri, skip=skip, top=top, clean=clean)
        if self.use(source, reply):
            members = [item for item in source.members if item.stamp or not clean]
            assert received(reply.ok()) == shown(members[skip:skip + top])
            assert reply.json["__COUNT"] == len(members)

    @rule(source=sets)
    def release(self, source):
        reply = self.server.get(source.uri, method="release")
        if self.use(source, reply):
            assert reply.ok() == {"ok": True}
            source.ends = self.now

    @rule()
    def wait(self):
        self.now = next(self.waits) * WAIT
        self.clock.set(self.now)

    # An orderly stop takes a second.
    @rule(end=st.sampled_from(sized(["kill"], ["kill", "stop"])))
    def restart(self, end):
        getattr(self.server, end)()
        self.server.start()

    @invariant()
    def entities_and_sets_are_as_expected(self):
        assert received(self.server.get(ITEMS).ok()) == shown(by_birth(self.items.values()))
        listed = {each["id"]: each["selectionSize"]
                  for each in self.server.get("/rest/$info").ok().get("entitySet", [])}
        assert listed == {stored.uri.rpartition("/")[2]: len(stored.members)
                          for stored in self.stored if stored.ends > self.now}


@pytest.mark.once
@pytest.mark.soak
def test_the_server_follows_the_model(serve, sandbox):
    clock, waits = Clock(sandbox), itertools.count()
    server = serve(MODEL, env=clock.env)
    run_state_machine_as_test(
        seed(SEED)(lambda: Session(server, clock, waits)),
        settings=settings(max_examples=sized(25, 200), stateful_step_count=sized(30, 100),
                          deadline=None, database=None, suppress_health_check=list(HealthCheck)))
