"""What is asked, in no system's language. Each function draws a query at random."""

from dataclasses import dataclass
from typing import NamedTuple

from .rows import AGES, DEPTS, SEARCHED, TABLES

PAGE = 100


@dataclass(frozen=True)
class Query:
    """One entity by `key`, the `distinct` values of a column, or else a page."""

    table: str = "Employee"
    key: int = 0
    distinct: str = ""
    equal: tuple = ()     # column, value
    contains: tuple = ()  # column, text
    leader: tuple = ()    # column of the Employee who leads a Project, value
    order: tuple = ()     # columns, with "-" before a descending one; by key if there are none
    skip: int = 0
    counted: bool = True

    def order_by(self, descending):
        """The order as a list, with the suffix `descending` where that applies."""
        return ",".join(column[1:] + descending if column[0] == "-" else column
                        for column in self.order)

    def row_of(self, entity):
        return tuple(entity[column] for column in TABLES[self.table])


class Answer(NamedTuple):
    rows: list
    count: int | None = None


def key(chance, rows):
    return Query(key=chance.randint(1, rows))


def page(chance, _):
    """One of the first ten, since a deep OFFSET would cost the peers dearly."""
    return Query(skip=chance.randrange(10) * PAGE)


def department(chance, _):
    return Query(equal=("dept", chance.choice(DEPTS)))


def indexed(chance, _):
    return Query(equal=("dept", chance.choice(DEPTS)), order=("-salary",))


def unindexed(chance, _):
    return Query(equal=("age", chance.choice(AGES)))


def contains(chance, _):
    return Query(contains=("lname", "".join(chance.sample(SEARCHED, 2))))


def join(chance, _):
    return Query("Project", leader=("age", chance.choice(AGES)))


def sort(chance, rows):
    """A page from the middle, which takes more than finding the first few."""
    return Query(order=("salary",), skip=rows // 2 + chance.randrange(PAGE))


def two_key_sort(chance, rows):
    return Query(order=("city", "-salary"), skip=rows // 2 + chance.randrange(PAGE))


def distinct(chance, _):
    return Query(distinct="lname", skip=chance.randrange(PAGE))
