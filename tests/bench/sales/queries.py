"""What is asked of the sales, in no system's language. Each function draws a query at random."""

from dataclasses import dataclass, replace
from random import Random

from .reference import keys, some
from .rows import DAYS, SCORES, WORDS, YEARS, order_number

FEW = 20
# Each is in about one note of a thousand. PostgreSQL does not fold accents, so they have none.
KEYWORDS = [word for word in WORDS[800:1200] if word.isascii()]


@dataclass(frozen=True)
class Query:
    """One entity by `key`, an aggregate of the amounts, the `distinct` values of a column, or else
    the first page. It has one condition at most."""

    key: str = ""
    compute: str = ""
    distinct: str = ""
    equal: tuple = ()       # column, and the values of which it has one
    wildcard: bool = False  # whether entityd may take an @ in them for any text
    between: tuple = ()     # column, the least value, and the first that is too great
    begins: tuple = ()      # the same order numbers as `between`, by their beginnings
    score: int | None = None
    word: str = ""
    order: str = ""         # url, or customer.name


def key(chance: Random, rows: int) -> Query:
    return Query(key=chance.choice(keys(rows)))


def numbered_from(serial: int) -> Query:
    return Query(between=("number", order_number(serial), order_number(serial + FEW)))


def tens_from(serial: int) -> Query:
    """For a multiple of ten."""
    return replace(numbered_from(serial), begins=tuple(
        order_number(first)[:-1] for first in range(serial, serial + FEW, 10)))


def few(chance: Random, rows: int) -> Query:
    return numbered_from(chance.randint(1, rows - FEW))


def day(chance: Random, _: int) -> Query:
    first = chance.randrange(len(DAYS) - 1)
    return Query(between=("day", *DAYS[first:first + 2]))


def year(chance: Random) -> tuple:
    first = chance.choice(YEARS)
    return "day", f"{first}-01-01", f"{first + 1}-01-01"


def status(chance: Random, _: int) -> Query:
    return Query(equal=("status", chance.choice(["delivered", "cancelled", "processing"])))


def statuses(chance: Random, _: int) -> Query:
    return Query(equal=("status", *chance.sample(
        ["processing", "awaiting payment", "awaiting pickup", "refunded"], 3)))


def url(chance: Random, rows: int) -> Query:
    return Query(equal=("url", chance.choice(some(rows, "url"))))


def urls(chance: Random, rows: int) -> Query:
    return Query(equal=("url", *chance.sample(some(rows, "url"), 5)))


def email(chance: Random, rows: int) -> Query:
    return Query(equal=("email", chance.choice(some(rows, "email"))))


def email_as_pattern(chance: Random, rows: int) -> Query:
    return Query(equal=("email", chance.choice(some(rows, "email"))), wildcard=True)


def score(chance: Random, _: int) -> Query:
    return Query(score=chance.choice(SCORES))


def keyword(chance: Random, _: int) -> Query:
    return Query(word=chance.choice(KEYWORDS))
