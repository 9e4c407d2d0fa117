"""A mixed load that remembers what it was promised, to hold a database to it afterwards."""

import itertools
import json
import math
import random
import threading
from collections import Counter, defaultdict
from dataclasses import dataclass as record

from faults.control import SEED
from harness import dataclass, model

MODEL = model(dataclass("Entry", batch={"type": "long", "indexed": True}, version="long",
                        text="string"),
              dataclass("Member"))
MEMBERS = 1500
ROWS = {"Member": [{}] * MEMBERS}
SETTINGS = {"sets_per_owner": 10**7}
ABSENT = 0


@record
class Change:
    version: int
    acknowledged: float = math.inf  # when, by the ledger's clock


class Batch:
    """Entities that are only ever created, changed and deleted together."""

    def __init__(self, number, size):
        self.number, self.size, self.keys = number, size, []
        self.changes = [Change(ABSENT, -math.inf)]

    def text(self, version):
        """Now and then larger than a page."""
        return f"{self.number}.{version} " * (900 if (self.number + version) % 16 == 0 else 3)

    def begin(self, version):
        """Notes a change that is about to be asked for, and returns its entities."""
        self.changes.append(Change(version))
        return [{"batch": self.number, "version": version, "text": self.text(version)}] * self.size

    def check(self, found, moment):
        last_promised = max(i for i, change in enumerate(self.changes)
                            if change.acknowledged <= moment)
        version = found[0]["version"] if found else ABSENT
        assert version in [change.version for change in self.changes[last_promised:]], (
            f"batch {self.number} lost a change: it has version {version} after {self.changes}")
        assert [(entity["version"], entity["text"]) for entity in found] == (
            [(version, self.text(version))] * self.size if found else []), (
            f"batch {self.number} is torn")


class Ledger:
    """step() makes one request, on any thread. `clock` orders the acknowledgements."""

    def __init__(self, client, clock=lambda: 0, *, may_die=False):
        self.client, self.clock, self.may_die = client, clock, may_die
        self.batches, self.idle, self.sets, self.counts = [], [], [], Counter()
        self._numbers, self._lock = itertools.count(1), threading.Lock()

    def new_batch(self, size):
        self.batches.append(batch := Batch(next(self._numbers), size))
        return batch

    def step(self, turn):
        chance = random.Random(f"{SEED} {turn}")
        action = chance.choice([self.create, self.update, self.delete, self.store_set, self.read])
        outcome = action.__name__ if action(chance) else "unanswered"
        with self._lock:
            self.counts[outcome] += 1

    def create(self, chance):
        return self._save(self.new_batch(chance.choice([1, 3, 20])))

    def update(self, chance):
        return self._save(self._take())

    def delete(self, chance):
        batch = self._take()
        batch.begin(ABSENT)
        reply = self.client.post("/rest/Entry", method="delete", filter=f"batch={batch.number}")
        return self._acknowledge(batch, reply)

    def store_set(self, chance):
        size = chance.choice([5, 5, 5, 50, MEMBERS])
        order = {"orderby": "ID desc"} if chance.random() < 0.5 else {}
        reply = self.client.get("/rest/Member", filter=f"ID<={size}", method="entityset", top=0,
                                **order)
        if self._answered(reply):
            self.sets.append((self.clock(), reply.ok()["__ENTITYSET"], size, 1 if order else size))
        return self._answered(reply)

    def read(self, chance):
        """A reader sees no batch half made."""
        batch = chance.choice(self.batches[-8:] or [Batch(0, 0)])
        reply = self.client.get("/rest/Entry", filter=f"batch={batch.number}", top=-1)
        if self._answered(reply):
            batch.check(reply.ok()["__ENTITIES"], -math.inf)
        return self._answered(reply)

    def check_entities(self, exported, moment=0):
        """`exported` is all of Entry as JSON Lines, in a database as it was at `moment`."""
        found = defaultdict(list)
        for entity in map(json.loads, exported.splitlines()):
            found[entity["batch"]].append(entity)
        for batch in self.batches:
            batch.check(found.pop(batch.number, []), moment)
        assert not found

    def missing_sets(self, client, sets):
        """Those that are gone. The others must be whole."""
        missing = []
        for _, uri, size, last in sets:
            reply = client.get(uri, skip=size - 1)
            if reply.error == (404, 1802):
                missing.append(uri)
            else:
                assert (reply.ok()["__COUNT"], reply.column("ID")) == (size, [last])
        return missing

    def _take(self):
        with self._lock:
            return self.idle.pop(0) if self.idle else self.new_batch(2)

    def _save(self, batch):
        entities = batch.begin(batch.changes[-1].version + 1)
        keys = [{"__KEY": key} for key in batch.keys] or [{}] * batch.size
        reply = self.client.post("/rest/Entry", [{**a, **b} for a, b in zip(keys, entities)],
                                 method="update", atomic=True)
        if not self._acknowledge(batch, reply):
            return False  # nobody knows its state now, so it is left alone
        batch.keys = reply.column()
        self.idle.append(batch)
        return True

    def _acknowledge(self, batch, reply):
        if self._answered(reply):
            reply.ok()
            batch.changes[-1].acknowledged = self.clock()
        return self._answered(reply)

    def _answered(self, reply):
        return not (self.may_die and reply.status == 502)
