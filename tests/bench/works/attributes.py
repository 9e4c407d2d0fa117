"""A dataclass of 80 attributes, beside one of 8 with as many entities."""

import copy
from collections.abc import Callable
from random import Random

from harness import dataclass, model

from ..queries import PAGE
from ..reference import expect
from ..run import CHECKED_QUERIES, CONNECTIONS, KEYS_A_SECOND, Run
from ..sales.rows import WORDS, write_table
from ..systems import Entityd
from ..systems.system import url
from ..wire import Request
from .writes import inserter, updater

WIDTHS = {"Many": 80, "Few": 8}  # with the key
GROUPS = 50
# The attributes take these types in turn. Each makes a value of a large number.
TYPES = {"string": lambda n: f"{WORDS[n % 5000]} {WORDS[n % 4999]}" if n % 7 else None,
         "number": lambda n: n % 10**6 / 100, "bool": lambda n: n % 3 == 0,
         "long": lambda n: n % GROUPS}


def types_of(name: str) -> dict[str, str]:
    """Of the attributes after the key. The last is a long."""
    return {f"field{place}": list(TYPES)[place % len(TYPES)] for place in range(1, WIDTHS[name])}


TYPED = {name: types_of(name) for name in WIDTHS}


def value(key: int, place: int, kind: str):
    return TYPES[kind](pow(key * 100 + place, 3, 1_000_000_007))


def values_of(name: str, key: int) -> dict:
    return {attribute: value(key, place, kind)
            for place, (attribute, kind) in enumerate(TYPED[name].items(), 1)}


class Attributes(Entityd):
    """Both dataclasses, of which it is asked about the one that is `written`."""

    variant = "attributes"
    model = model(*(dataclass(name, "id", **types) for name, types in TYPED.items()))

    def load(self) -> int:
        self.create()
        for name, types in TYPED.items():
            path = self.folder / f"{name}.csv"
            write_table(path, types,
                        (values_of(name, key).values() for key in range(1, self.rows + 1)))
            self.import_file(name, path)
        return self.file_size()

    def about(self, name: str) -> "Attributes":
        side = copy.copy(self)
        side.written, side.last = name, list(TYPED[name])[-1]
        return side

    def by_key(self, key: int) -> Request:
        return Request(f"/rest/{self.written}({key})")

    def page(self, skip: int) -> Request:
        return Request(url(f"/rest/{self.written}", {"$skip": skip, "$top": PAGE}))

    def filtered(self, group: int) -> Request:
        return Request(url(f"/rest/{self.written}",
                           {"$filter": f"{self.last}={group}", "$top": PAGE}))

    def count(self) -> int:
        return self.send(self.page(0)).json["__COUNT"]

    def check(self, request: Request, keys: list[int], count: int | None) -> None:
        body = self.send(request).json
        found = [{name: entity[name] for name in ("id", *TYPED[self.written])}
                 for entity in body.get("__ENTITIES", [body])]
        expect(f"the answer to {request.url}", (found, body.get("__COUNT")),
               ([{"id": key} | values_of(self.written, key) for key in keys[:PAGE]], count))


def reader(run: Run, side: Attributes, request: Callable, choices: range, right: Callable):
    """A contender for `request(choice)`. `right(choice)` gives the keys and the count."""
    for choice in Random(0).choices(choices, k=CHECKED_QUERIES):
        side.check(request(choice), *right(choice))
    return run.contender(side, lambda chance: list(map(request, chance.choices(
        choices, k=round(KEYS_A_SECOND * run.seconds)))), CONNECTIONS)


def contenders(run: Run, side: Attributes) -> dict[str, Callable]:
    """Functions that make them, with the reads first, while the rows are as they were loaded."""
    keys, name = range(1, side.rows + 1), side.written
    new = [values_of(name, key) for key in range(PAGE)]

    def members(group: int) -> tuple[list[int], int]:
        found = [key for key in keys if value(key, len(TYPED[name]), "long") == group]
        return found, len(found)

    return {
        "entity by random key": lambda: reader(run, side, side.by_key, keys,
                                               lambda key: ([key], None)),
        "page of 100 with count": lambda: reader(run, side, side.page, range(0, 10 * PAGE, PAGE),
                                                 lambda skip: (keys[skip:], len(keys))),
        "unindexed filter with count": lambda: reader(run, side, side.filtered, range(GROUPS),
                                                      members),
        "updates of a number, by key": lambda: updater(
            run, side, lambda chance: (chance.choice(keys), side.last, chance.randrange(10**9)),
            lambda key, attribute: side.send(side.by_key(key)).json[attribute]),
        "single inserts": lambda: inserter(
            run, side, lambda chance: chance.choice(new), Attributes.count),
    }


def many_attributes(run: Run) -> None:
    with run.fresh(Attributes, run.rows // 10) as system, run.short_rounds(0.25):
        sides = {f"{width} attributes": contenders(run, system.about(name))
                 for name, width in WIDTHS.items()}
        wide, _ = sides
        for what in sides[wide]:
            work = f"{wide}: {what}"
            medians = run.race(work, {name: side[what]() for name, side in sides.items()},
                               CONNECTIONS)
            run.report.within(work, *medians.values())
