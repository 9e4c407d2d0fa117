"""What becomes of a selection, which is a list of entities. A deleted one is a hole."""

from fractions import Fraction

from .data import rank, values_at
from .filters import holds

SET_OPERATORS = {"AND": set.intersection, "OR": set.union, "EXCEPT": set.difference}


def clean(selection):
    return [entity for entity in selection if entity.values]


def unordered(selection):
    return sorted(selection, key=lambda entity: entity.number)


def query(selection, condition):
    return unordered(entity for entity in clean(selection) if holds(condition, entity))


def combine(selection, operator, other):
    return unordered(SET_OPERATORS[operator](set(selection), other))


def order(selection, keys):
    """`keys` are pairs of a path and whether it descends."""
    for path, descending in reversed(keys):
        selection = sorted(selection, key=lambda entity: rank(values_at(entity, path.steps)[0]),
                           reverse=descending)
    return selection


def values(selection, path):
    return [value for entity in unordered(selection) for value in values_at(entity, path.steps)
            if value is not None]


def distinct(found):
    """Of values that compare as equal, the first stands for all."""
    first = {}
    for value in found:
        if not isinstance(value, (dict, list)):
            first.setdefault(rank(value), value)
    return sorted(first.values(), key=rank)


def summary(found):
    """Of values of several kinds, the least and greatest are those of the kind that sorts last."""
    scalars = distinct(found)
    ends = [value for value in scalars if rank(value)[0] == rank(scalars[-1])[0]] or [None]
    numbers = [Fraction(value) for value in found if type(value) in (int, float)]
    return {"count": len(found), "min": ends[0], "max": ends[-1], "sum": sum(numbers),
            "average": sum(numbers) / len(numbers) if numbers else None}
