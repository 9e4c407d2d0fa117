"""The things that clients compete for. Each makes the requests for the actions of its model, and
gives their results in the model's terms."""

import itertools
import random

from harness import dataclass, model

from . import models
from .answers import ask, meaning
from .history import Outcome
from .models import EXISTS, LOCKED, MISSING, STALE

DOORS = 20_000
MODEL = model(
    dataclass("Item", ID="long", value={"type": "long", "indexed": True}),
    dataclass("Part", ID="long", batch={"type": "long", "indexed": True}, value="long",
              text="string"),
    dataclass("Claim", name={"type": "string", "unique": True}, owner="long"),
    dataclass("Door", value="long"),
    dataclass("Probe"))
ROWS = {"Door": [{}] * DOORS}

_values = itertools.count(1)


def new_value():
    return next(_values)


class Subject:
    """choose(chance, login) returns an action and its arguments, and last_look() one that shows the
    state. `weights` say how often each action is chosen."""

    # These keep the search for an order short.
    MOST_TURNS, MOST_UNKNOWN = 60, 3

    def __init__(self, number):
        self.number, self.operations, self.turns = number, [], 0

    def __str__(self):
        return f"{type(self).__name__} {self.number}"

    @property
    def is_used_up(self):
        unknown = sum(each.outcome is Outcome.UNKNOWN for each in self.operations)
        return self.turns >= self.MOST_TURNS or unknown >= self.MOST_UNKNOWN

    def choose(self, chance, login):
        [action] = chance.choices(list(self.weights), self.weights.values())
        return action, () if action in ("read", "delete") else self.arguments(action, chance, login)

    def arguments(self, action, chance, login):
        return (new_value(),)

    def last_look(self, login):
        return "read", ()


def save(client, name, body, **options):
    return ask(client, "POST", f"/rest/{name}", body, method="update", **options)


def select(client, name, condition, attribute):
    reply = ask(client, "GET", f"/rest/{name}/{attribute}", filter=condition)
    return meaning(reply, {}, lambda page: tuple(each[attribute] for each in page["__ENTITIES"]))


def delete(client, name, condition):
    return meaning(ask(client, "POST", f"/rest/{name}", method="delete", filter=condition,
                       atomic=True), {})


class Entity(Subject):
    model = models.Entity
    weights = {"read": 5, "create": 3, "save": 10, "delete": 0.5}
    last_stamp = 1

    def arguments(self, action, chance, login):
        stamp = [chance.choice([None, self.last_stamp, self.last_stamp])] * (action == "save")
        return new_value(), *stamp

    def read(self, client):
        reply = ask(client, "GET", f"/rest/Item[{self.number}]")
        return meaning(reply, {1542: MISSING}, lambda item: (self._stamp(item), item["value"]))

    def create(self, client, value):
        reply = save(client, "Item", {"ID": self.number, "value": value})
        return meaning(reply, {1545: EXISTS}, self._stamp)

    def save(self, client, value, stamp):
        guard = {"__STAMP": stamp} if stamp else {}
        reply = save(client, "Item", {"__KEY": self.number, **guard, "value": value})
        result = meaning(reply, {1542: MISSING, 1263: STALE}, self._stamp)
        return (STALE, self._stamp(reply.json), reply.json["value"]) if result == STALE else result

    def delete(self, client):
        return meaning(ask(client, "DELETE", f"/rest/Item[{self.number}]"), {1542: MISSING})

    def _stamp(self, item):
        self.last_stamp = item["__STAMP"]
        return item["__STAMP"]


class Batch(Subject):
    model = models.Batch
    weights = {"read": 4, "create": 3, "save": 6, "spoil": 1, "delete": 0.5}

    def read(self, client):
        return select(client, "Part", f"batch={self.number}", "value")

    def create(self, client, value):
        return self._write(client, self._parts("ID", value))

    def save(self, client, value):
        return self._write(client, self._parts("__KEY", value))

    def spoil(self, client, value):
        *parts, last = self._parts("__KEY", value)
        return self._write(client, [*parts, {**last, "__STAMP": 10**6}])

    def delete(self, client):
        return delete(client, "Part", f"batch={self.number}")

    def _parts(self, key, value):
        """Now and then too large for one piece of the log, even when compressed."""
        chance, size = random.Random(value), 50_000 if value % 16 == 0 else 10
        return [{key: self.number * self.model.SIZE + place, "batch": self.number, "value": value,
                 "text": chance.randbytes(size).hex()} for place in range(self.model.SIZE)]

    def _write(self, client, parts):
        return meaning(save(client, "Part", parts, atomic=True, attributes="value"),
                       {1545: EXISTS, 1542: MISSING, 1263: STALE})


class Name(Subject):
    """`keys` has what the sequence gave to its winners."""

    model = models.Name
    weights = {"read": 3, "claim": 5, "delete": 2}

    def __init__(self, number):
        super().__init__(number)
        self.keys = []

    def read(self, client):
        return select(client, "Claim", f"name=n{self.number}", "owner")

    def claim(self, client, owner):
        reply = save(client, "Claim", {"name": f"n{self.number}", "owner": owner})
        if reply.status == 200:
            self.keys.append(reply.json["ID"])
        return meaning(reply, {1545: EXISTS})

    def delete(self, client):
        return delete(client, "Claim", f"name=n{self.number}")


class Lock(Subject):
    model = models.Lock
    weights = {"lock": 3, "unlock": 4, "save": 3}
    holder = None  # perhaps

    def choose(self, chance, login):
        # Left to chance, the holder would seldom let go.
        if login == self.holder and chance.random() < 0.7:
            return "unlock", (login,)
        return super().choose(chance, login)

    def arguments(self, action, chance, login):
        return (login,)

    def last_look(self, login):
        return "save", (login,)

    def lock(self, client, login):
        if (result := self._set(client, True)) is True:
            self.holder = login
        return result

    def unlock(self, client, login):
        if (result := self._set(client, False)) is True:
            self.holder = None
        return result

    def save(self, client, login):
        reply = save(client, "Door", {"__KEY": self.number, "value": new_value()})
        return meaning(reply, {9010: LOCKED})

    def _set(self, client, wanted):
        reply = ask(client, "GET", f"/rest/Door[{self.number}]", lock=wanted)
        return meaning(reply, {}, lambda answer: answer["result"] or (
            LOCKED if answer["__STATUS"]["status"] == 3 else answer))


class EntitySet(Subject):
    """Only the client that begins it stores it. The others learn of it by its `uri`."""

    MOST_TURNS = 5
    model = models.EntitySet
    weights = {"read": 7, "release": 1}
    uri = None

    def arguments(self, action, chance, login):
        return ()

    def beginning(self, chance):
        size = chance.choice([5, 5, 50, 2000])
        return "store", ((size, chance.choice([1, size])),)

    def store(self, client, content):
        self.size, last = content
        reply = ask(client, "GET", "/rest/Door/ID", filter=f"ID<={self.size}", method="entityset",
                    skip=self.size - 1, **({"orderby": "ID desc"} if last == 1 else {}))
        self.uri = reply.json.get("__ENTITYSET")
        return meaning(reply, {}, self._content)

    def read(self, client):
        reply = ask(client, "GET", self.uri, skip=self.size - 1)
        return meaning(reply, {1802: MISSING}, self._content)

    def release(self, client):
        return meaning(ask(client, "GET", self.uri, method="release"), {1802: MISSING})

    @staticmethod
    def _content(page):
        return page["__COUNT"], *(entity.get("ID") for entity in page["__ENTITIES"])
