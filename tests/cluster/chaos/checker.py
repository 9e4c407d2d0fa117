"""Whether one server could have given the answers of a history: linearizability, by the search of
Wing and Gong with a memory of the places that it has been to.

A lost save, a torn batch, a second winner and a refusal that wrote all show as an answer that no
order explains."""

import math

from .history import Outcome

SHOWN_BEFORE, SHOWN_AFTER = 12, 4


def violation(model, operations):
    """Describes what is wrong with the history of one subject, or returns None."""
    history = sorted(operations, key=lambda operation: operation.start)
    culprit = next((each for each in history if each.outcome is Outcome.STRANGE), None)
    if culprit:
        return f"an unexpected answer:\n{culprit}"
    culprit = _first_unexplained(model, list(filter(_may_count, history)))
    return culprit and f"no order explains the marked answer:\n{_excerpt(history, culprit)}"


def _may_count(operation):
    return operation.outcome is Outcome.DONE or (
        operation.outcome is Outcome.UNKNOWN and operation.action != "read")


def _first_unexplained(model, history):
    """The answer that the best order did not get past. A place in the search is the operations
    that are still to be ordered, as bits, and the state."""
    start = ((1 << len(history)) - 1, model.initial)
    places, seen, furthest = [start], {start}, None
    while places:
        left, state = places.pop()
        candidates, due = _candidates(history, left)
        if due is None:
            return None
        if furthest is None or due.end > furthest.end:
            furthest = due
        for index in candidates:
            operation = history[index]
            after, result = getattr(model, operation.action)(state, *operation.arguments)
            place = left & ~(1 << index), after
            if _fits(operation, result, after != state) and place not in seen:
                seen.add(place)
                places.append(place)
    return furthest


def _fits(operation, result, changes_state):
    if operation.outcome is Outcome.UNKNOWN:
        return changes_state  # or else it might as well not have happened yet
    return any(operation.result == each for each in (result if type(result) is set else [result]))


def _candidates(history, left):
    """Those that may come next, the likeliest last, and the answered one that ends first."""
    candidates, due, deadline = [], None, math.inf
    while left:
        index = (left & -left).bit_length() - 1
        left &= left - 1
        if history[index].start > deadline:
            break
        candidates.append(index)
        if history[index].deadline < deadline:
            due, deadline = history[index], history[index].deadline
    return sorted(candidates, key=lambda index: -history[index].deadline), due


def _excerpt(history, culprit):
    place = history.index(culprit)
    return "\n".join(
        f"{'>' if index == place else ' '} {operation}" for index, operation in enumerate(history)
        if index <= place + SHOWN_AFTER and (index >= place - SHOWN_BEFORE or (
            operation.action != "read" and operation.outcome is not Outcome.DONE))
        or index > place and operation.start < culprit.end)
