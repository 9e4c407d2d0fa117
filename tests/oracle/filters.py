"""What a filter means.

Each to-many path and each lettered element is a variable. A filter holds if some choice for its
variables makes it true, and a NOT chooses afresh. solutions() yields those choices.
"""

import operator
from typing import NamedTuple

from .data import Path, Step, follow, rank, values_at
from .text import fold, has_keyword, pattern

ORDERS = {"===": operator.eq, "<": operator.lt, "<=": operator.le, ">": operator.gt,
          ">=": operator.ge}
OPPOSITES = {"!=": "=", "!==": "==="}
ANY_ELEMENT = Step("element")


def matches(value, comparator, wanted):
    if comparator == "in":
        return any(matches(value, "=", item) for item in wanted)
    (kind, own), (wanted_kind, other) = rank(value), rank(wanted)
    if kind != wanted_kind:
        return False
    if comparator == "%":
        return has_keyword(value, wanted)
    if comparator in ORDERS:
        if comparator != "===" and isinstance(wanted, str) and wanted.endswith("@"):
            other = fold(wanted.rstrip("@"))
            own = own[:len(other)]
        return ORDERS[comparator](own, other)
    if isinstance(wanted, str):
        return bool(pattern(wanted + "@" * (comparator == "begin")).fullmatch(own))
    return own == other


def reach(node, steps, chosen, done=0):
    """Yields each value at the end of `steps`, with the choices that lead to it."""
    if done == len(steps):
        yield node, chosen
        return
    step, variable = steps[done], steps[:done + 1]
    is_variable = step.kind == "many" or step.tag
    for found in [chosen[variable]] if variable in chosen else follow(node, step):
        yield from reach(found, steps, {**chosen, variable: found} if is_variable else chosen,
                         done + 1)


def numbered(steps):
    """The steps, with the {n} that counts on each to-many, and none on any other relation."""
    tags = [step.tag if step.kind != "element" else "" for step in steps]

    def tag_at(at):
        return next(filter(None, tags[at:] + tags[::-1]), "") if steps[at].kind == "many" else ""

    return tuple(step if step.kind == "element" else step._replace(tag=tag_at(at))
                 for at, step in enumerate(steps))


class Comparison(NamedTuple):
    path: Path
    comparator: str
    value: object

    def solutions(self, entity, chosen):
        steps, rest = self.split()
        for node, choice in reach(entity, steps, chosen):
            if self.holds(node, rest):
                yield choice

    def split(self):
        """The steps that choose, and those that ask about a relation or an array as a whole."""
        steps = numbered(self.path.steps)
        if self.path.type == "relation":
            return steps[:-1], steps[-1:]
        if self.comparator in OPPOSITES and self.value is not None:
            for at, step in enumerate(steps):
                if step == ANY_ELEMENT and not any(later.tag for later in steps[at:]):
                    return steps[:at], steps[at:]
        return steps, ()

    def holds(self, node, rest):
        opposite = OPPOSITES.get(self.comparator)
        if self.value is None:
            return any(value is not None for value in values_at(node, rest)) == bool(opposite)
        if self.comparator == "in" and self.path.text.endswith("__KEY"):
            return node in self.value
        if not opposite:
            return matches(node, self.comparator, self.value)
        if node is None or (rest and not isinstance(node, list)):
            return False
        return not any(matches(value, opposite, self.value) for value in values_at(node, rest))


class Not(NamedTuple):
    inner: tuple

    def solutions(self, entity, chosen):
        if not holds(self.inner, entity):
            yield chosen


class Both(NamedTuple):
    left: tuple
    right: tuple

    def solutions(self, entity, chosen):
        for choice in self.left.solutions(entity, chosen):
            yield from self.right.solutions(entity, choice)


class Either(NamedTuple):
    left: tuple
    right: tuple

    def solutions(self, entity, chosen):
        yield from self.left.solutions(entity, chosen)
        yield from self.right.solutions(entity, chosen)


def holds(condition, entity):
    return next(condition.solutions(entity, {}), None) is not None
