"""Dataclasses and entities in memory, and the paths that lead through them."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from .text import fold


class Step(NamedTuple):
    kind: str  # "one", "many", "value", "member" or "element"
    name: str = ""
    tag: str = ""  # the 2 of {2}, or the a of [a]

    def __str__(self):
        if self.kind == "element":
            return f"[{self.tag}]"
        return f".{self.name}{{{self.tag}}}" if self.tag else f".{self.name}"


LENGTH = Step("member", "length")


class Path(NamedTuple):
    text: str
    steps: tuple
    type: str  # of the attribute at the end, or "relation"


@dataclass(eq=False, repr=False)
class Table:
    name: str
    size: int  # to begin with
    types: dict  # of the stored attributes; the key is ID, and relation r has the foreign key rID
    to_one: dict = field(default_factory=dict)  # name: Table
    to_many: dict = field(default_factory=dict)  # name: (Table, the name of its to-one)
    aliases: dict = field(default_factory=dict)  # name: Path
    families: dict = field(default_factory=dict)  # name: Family, for some of the texts
    indexes: list = field(default_factory=list)
    live: dict = field(default_factory=dict)  # key: Entity, in the order of creation
    created: int = 0
    referrers: dict = field(default_factory=dict)  # a cache, by to-one and key

    def __repr__(self):
        return self.name

    def create(self, values):
        self.created += 1
        self.live[values["ID"]] = Entity(self, self.created, values)
        self.referrers.clear()

    def referring(self, relation, key):
        if relation not in self.referrers:
            self.referrers[relation] = defaultdict(list)
            for entity in self.live.values():
                self.referrers[relation][entity.values[relation + "ID"]].append(entity)
        return self.referrers[relation][key]


@dataclass(eq=False, repr=False)
class Entity:
    table: Table
    number: int
    values: dict  # None once it is deleted

    def update(self, values):
        self.values.update(values)
        self.table.referrers.clear()

    def delete(self):
        del self.table.live[self.values["ID"]]
        self.values = None
        self.table.referrers.clear()


def follow(node, step):
    """What one step leads to, as a list. `node` is an entity, a JSON value, or None."""
    if step == LENGTH and isinstance(node, list):
        return [len(node)]
    if step.kind == "member":
        return [node.get(step.name) if isinstance(node, dict) else None]
    if step.kind == "element":
        items = node if isinstance(node, list) else [None]
        return [item for item in items if item is not None] if step.tag else items
    if node is None or node.values is None:
        return [] if step.kind == "many" else [None]
    if step.kind == "value":
        return [node.values[step.name]]
    if step.kind == "one":
        return [node.table.to_one[step.name].live.get(node.values[step.name + "ID"])]
    table, relation = node.table.to_many[step.name]
    return table.referring(relation, node.values["ID"])


def values_at(node, steps):
    nodes = [node]
    for step in steps:
        nodes = [found for each in nodes for found in follow(each, step)]
    return nodes


def rank(value):
    """Sorts as null, booleans, text, numbers, and last objects and arrays, which all tie.
    Dates are kept as ISO text, which has their order."""
    if value is None:
        return 0, 0
    if isinstance(value, bool):
        return 1, value
    if isinstance(value, str):
        return 2, fold(value)
    return (3, value) if isinstance(value, (int, float)) else (4, 0)
