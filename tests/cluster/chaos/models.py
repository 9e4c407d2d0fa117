"""What one server would answer. Each method takes a state, and returns the next and the result, or
a set of results that are all right. None is the state of what does not exist."""

MISSING, EXISTS, STALE, LOCKED = "missing", "exists", "stale", "locked"


class Entity:
    """Its state is (stamp, value). No value is saved twice, so each save raises the stamp."""

    initial = None

    def read(state):
        return state, state or MISSING

    def create(state, value):
        return (state, EXISTS) if state else ((1, value), 1)

    def save(state, value, stamp):
        """A stamp of None overrides any."""
        if not state:
            return state, MISSING
        if stamp not in (None, state[0]):
            return state, (STALE, *state)
        return (state[0] + 1, value), state[0] + 1

    def delete(state):
        return None, True if state else MISSING


class Batch:
    """Entities that are only ever written together. Its state is the value of them all."""

    SIZE = 4
    initial = None

    def read(state):
        return state, (state,) * Batch.SIZE if state else ()

    def create(state, value):
        return (state, EXISTS) if state else (value, True)

    def save(state, value):
        return (value, True) if state else (state, MISSING)

    def spoil(state, value):
        """A save whose last entity has a wrong stamp."""
        return state, STALE if state else MISSING

    def delete(state):
        return None, True


class Name:
    """A unique value. Its state is the owner of the one entity that has it."""

    initial = None

    def read(state):
        return state, (state,) if state else ()

    def claim(state, owner):
        return (state, EXISTS) if state else (owner, True)

    def delete(state):
        return None, True


class Lock:
    """Its state is the login that holds it."""

    initial = None

    def lock(state, login):
        return (login, True) if state in (None, login) else (state, LOCKED)

    def unlock(state, login):
        return (None, True) if state in (None, login) else (state, LOCKED)

    def save(state, login):
        return state, True if state in (None, login) else LOCKED


class EntitySet:
    """Its state is its size and its last member."""

    initial = None

    def store(state, content):
        return content, content

    def read(state):
        return state, state or MISSING

    def release(state):
        """A release looks the set up before it writes, so on one host too, two may both succeed."""
        return None, True if state else {True, MISSING}
