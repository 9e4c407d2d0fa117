"""The checker, on histories small enough to judge by eye."""

import itertools
import random

import pytest

from cluster.chaos.checker import violation
from cluster.chaos.history import Operation, Outcome
from cluster.chaos.models import (EXISTS, LOCKED, MISSING, STALE, Batch, Entity, EntitySet, Lock,
                                  Name)

pytestmark = pytest.mark.once

UNKNOWN, REFUSED, STRANGE = Outcome.UNKNOWN, Outcome.REFUSED, Outcome.STRANGE


def operation(start, end, action, *rest):
    """The last of `rest` is the result, or the outcome if there was none."""
    *arguments, result = rest
    outcome = result if isinstance(result, Outcome) else Outcome.DONE
    return Operation(action, tuple(arguments), start, end, outcome, result)


MADE, WHOLE = (0, 1, "create", "a", 1), (0, 1, "create", "a", True)
STORED = (0, 1, "store", (5, 1), (5, 1))

POSSIBLE = {
    "nothing": (Entity, []),
    "a read during a save sees either": (Entity, [
        MADE, (2, 9, "save", "b", 1, 2), (3, 4, "read", (1, "a")), (5, 6, "read", (2, "b"))]),
    "the later request may be served first": (Entity, [
        MADE, (2, 9, "save", "b", None, 3), (3, 4, "save", "c", None, 2)]),
    "an unknown save never lands": (Entity, [
        MADE, (2, 3, "save", "b", 1, UNKNOWN), (4, 5, "read", (1, "a"))]),
    "an unknown save lands long after its answer": (Entity, [
        MADE, (2, 3, "save", "b", 1, UNKNOWN), (4, 5, "read", (1, "a")), (6, 7, "read", (2, "b"))]),
    "one of two stamped saves wins": (Entity, [
        MADE, (2, 5, "save", "b", 1, (STALE, 2, "c")), (3, 4, "save", "c", 1, 2)]),
    "a name is free again": (Name, [
        (0, 1, "claim", 1, True), (2, 3, "claim", 2, EXISTS), (4, 5, "delete", UNKNOWN),
        (6, 7, "claim", 3, True)]),
    "a lock changes hands": (Lock, [
        (0, 1, "lock", 1, True), (2, 3, "save", 2, LOCKED), (4, 7, "unlock", 1, True),
        (5, 6, "lock", 2, True)]),
    "two releases both succeed": (EntitySet, [
        STORED, (2, 4, "release", True), (3, 5, "release", True)]),
    "a set may have been released": (EntitySet, [
        STORED, (2, 3, "release", UNKNOWN), (4, 5, "read", MISSING)]),
}

# The last operation of each is the one to blame.
IMPOSSIBLE = {
    "a stale read": (Entity, [MADE, (2, 3, "save", "b", 1, 2), (4, 5, "read", (1, "a"))]),
    "a read goes back": (Entity, [
        MADE, (2, 9, "save", "b", 1, UNKNOWN), (3, 4, "read", (2, "b")), (5, 6, "read", (1, "a"))]),
    "a lost entity": (Entity, [MADE, (2, 3, "read", MISSING)]),
    "a deleted entity is back": (Entity, [MADE, (2, 3, "delete", True), (4, 5, "read", (1, "a"))]),
    "a stamp wins twice": (Entity, [MADE, (2, 4, "save", "b", 1, 2), (3, 5, "save", "c", 1, 2)]),
    "a save is carried out twice": (Entity, [
        MADE, (2, 3, "save", "b", None, UNKNOWN), (4, 5, "read", (3, "b"))]),
    "a refusal wrote": (Entity, [MADE, (2, 3, "save", "b", 1, REFUSED), (4, 5, "read", (2, "b"))]),
    "a read from the future": (Entity, [
        MADE, (4, 5, "save", "b", 1, UNKNOWN), (2, 3, "read", (2, "b"))]),
    "a torn batch": (Batch, [
        WHOLE, (2, 3, "save", "b", UNKNOWN), (4, 5, "read", ("b", "b", "a", "a"))]),
    "half a batch": (Batch, [(0, 1, "create", "a", UNKNOWN), (2, 3, "read", ("a", "a"))]),
    "a cancelled batch wrote": (Batch, [
        WHOLE, (2, 3, "spoil", "b", STALE), (4, 5, "read", ("b",) * Batch.SIZE)]),
    "a name has two winners": (Name, [(0, 2, "claim", 1, True), (1, 3, "claim", 2, True)]),
    "a name has no winner": (Name, [(0, 1, "claim", 1, REFUSED), (2, 3, "claim", 2, EXISTS)]),
    "a lock has two winners": (Lock, [(0, 2, "lock", 1, True), (1, 3, "lock", 2, True)]),
    "a save passes a lock": (Lock, [(0, 1, "lock", 1, True), (2, 3, "save", 2, True)]),
    "a lost set": (EntitySet, [STORED, (2, 3, "read", MISSING)]),
    "a release misses a live set": (EntitySet, [STORED, (2, 3, "release", MISSING)]),
    "a set has changed": (EntitySet, [STORED, (2, 3, "read", (4, 1))]),
    "a refused release released": (EntitySet, [
        STORED, (2, 3, "release", REFUSED), (4, 5, "read", MISSING)]),
}


@pytest.mark.parametrize("case", POSSIBLE)
def test_what_one_server_could_answer_passes(case):
    model, rows = POSSIBLE[case]
    assert violation(model, [operation(*row) for row in rows]) is None


@pytest.mark.parametrize("case", IMPOSSIBLE)
def test_what_no_server_could_answer_is_named(case):
    model, rows = IMPOSSIBLE[case]
    history = [operation(*row) for row in rows]
    assert f"> {history[-1]}" in violation(model, history)
    assert violation(model, history[:-1]) is None


def test_a_strange_answer_fails():
    assert "unexpected" in violation(Entity, [operation(0, 1, "read", STRANGE)])


def fits(order):
    state = Name.initial
    for place, each in enumerate(order):
        state, result = getattr(Name, each.action)(state, *each.arguments)
        if each.outcome is Outcome.DONE and result != each.result or any(
                later.deadline < each.start for later in order[place:]):
            return False
    return True


def random_operation(chance):
    start, owner = chance.uniform(0, 5), chance.randint(1, 2)
    return operation(start, start + chance.uniform(0, 3), *chance.choice([
        ("claim", owner, chance.choice([True, EXISTS, UNKNOWN])),
        ("delete", chance.choice([True, UNKNOWN])), ("read", chance.choice([(), (owner,)]))]))


def test_the_search_agrees_with_trying_every_order():
    chance, verdicts = random.Random(1), set()
    for _ in range(500):
        history = [random_operation(chance) for _ in range(5)]
        possible = any(map(fits, itertools.permutations(history)))
        assert (violation(Name, history) is None) == possible, "\n".join(map(str, history))
        verdicts.add(possible)
    assert verdicts == {True, False}
