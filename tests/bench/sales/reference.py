"""The right answers about the sales, from SQLite.

entityd compares text without case and accents, and PostgreSQL byte for byte, which is its quickest
way. Each is held to its own rule: a system's `folds` tells which.
"""

import json
import math
import re
import sqlite3
from contextlib import closing
from functools import cache
from pathlib import Path

from ..cache import cached
from ..queries import PAGE, Answer
from ..reference import WrongAnswer, expect, fold
from . import rows as data

COLUMNS = ",".join(data.TABLES["Sale"])
SCHEMA = """
create table Sale (id, number, customerID, status, amount real, day, note, url, email, info,
                   name, status_folded, url_folded, email_folded, name_folded, words, score)"""
INDEXED = "id", "number", "day", "url", "url_folded", "name", "name_folded", "score"


def reference_file(rows: int) -> Path:
    def extended():
        names = {key: name for key, name, _ in data.read_table(rows, "Customer")}
        for row in data.read_table(rows, "Sale"):
            _, _, customer, status, _, _, note, url, email, info = row
            texts = status, url, email, names[customer]
            words = " ".join(["", *re.findall(r"\w+", fold(note or "")), ""])
            yield (*row, names[customer], *(text and fold(text) for text in texts), words,
                   json.loads(info or "{}").get("score"))

    def load(folder: Path) -> None:
        with closing(sqlite3.connect(folder / "rows.db")) as db, db:
            db.execute(SCHEMA)
            db.executemany(f"insert into Sale values (?{',?' * SCHEMA.count(',')})", extended())
            for column in INDEXED:
                db.execute(f"create index by_{column} on Sale ({column})")

    return cached("sales-reference", rows, load, __file__, data.__file__) / "rows.db"


@cache
def select(rows: int, sql: str) -> list[tuple]:
    with closing(sqlite3.connect(reference_file(rows))) as db:
        return db.execute(sql).fetchall()


@cache
def keys(rows: int) -> list[str]:
    return [key for key, in select(rows, "select id from Sale order by id")]


@cache
def some(rows: int, column: str) -> list[str]:
    """The values of about a thousand sales from all over the table."""
    return [value for value, in select(
        rows, f"select {column} from Sale where rowid % {rows // 1000} = 0 and {column} not null")]


def row_of(entity: dict) -> tuple:
    """In one spelling, whichever system it came from."""
    key, number, customer, status, amount, day, note, url, email, info = (
        entity[column] for column in data.TABLES["Sale"])
    return (plain_uuid(key), number, plain_uuid(customer), status,
            None if amount is None else float(amount), day.strip("!"), note, url, email,
            json.loads(info) if isinstance(info, str) else info)


def row_of_cells(cells: tuple) -> tuple:
    return row_of(dict(zip(data.TABLES["Sale"], cells)))


def plain_uuid(text: str) -> str:
    return text.replace("-", "").upper()


def listed(values) -> str:
    return ",".join(f"'{value}'" for value in values)


def condition_of(query, folds: bool) -> str:
    if query.key:
        return f"id = '{query.key}'"
    if query.equal:
        column, *values = query.equal
        if folds and query.wildcard:
            return f"{column}_folded glob '{fold(values[0]).replace('@', '*')}'"
        return (f"{column}_folded in ({listed(map(fold, values))})" if folds
                else f"{column} in ({listed(values)})")
    if query.between:
        return "{0} >= '{1}' and {0} < '{2}'".format(*query.between)
    if query.word:
        return f"instr(words, ' {query.word} ')"
    return "true" if query.score is None else f"score = {query.score}"


def aggregate(rows: int, query) -> float:
    amounts = [amount for amount, in select(
        rows, f"select amount from Sale where amount not null and {condition_of(query, False)}")]
    return {"sum": math.fsum(amounts), "average": math.fsum(amounts) / len(amounts),
            "min": min(amounts), "max": max(amounts)}[query.compute]


def check_page(system, query, found: Answer, skip: int = 0, among: str = "true") -> None:
    """SQL leaves the order of ties open, and so which of them are on a page. So the rows must be
    whole, meet the condition, and have the values to sort by that the right page has. entityd must
    also keep ties in the order of creation."""
    what, rows = f"{system.name}'s answer to {query}", system.rows
    matching = f"from Sale where {condition_of(query, system.folds)} and {among}"
    sort, order = "null", "rowid"
    if query.order:
        sort = query.order.removeprefix("customer.") + ("_folded" if system.folds else "")
        order = f"{sort}, rowid"
    right = select(rows, f"select id, {sort} {matching} order by {order} limit {skip}, {PAGE}")

    found_keys = [row[0] for row in found.rows]
    known = {cells[0]: (row_of_cells(cells), value) for value, *cells in select(
        rows, f"select {sort}, {COLUMNS} {matching} and id in ({listed(found_keys)})")}
    expect(f"different entities that meet the condition, in {what}", len(known), len(right))
    for row in found.rows:
        expect(f"an entity in {what}", row, known.get(row[0], [None])[0])
    expect(f"the order of {what}", [known[key][1] for key in found_keys],
           [value for _, value in right])
    if system.keeps_ties:
        expect(f"the keys of {what}", found_keys, [key for key, _ in right])
    if found.count is not None:
        (count,), = select(rows, f"select count(*) {matching}")
        expect(f"the count of {what}", found.count, count)


def check(system, query, found) -> None:
    if query.compute:
        right = aggregate(system.rows, query)
        if not math.isclose(found, right, rel_tol=system.rounding):
            raise WrongAnswer(f"{system.name}'s answer to {query} is {found}, and not {right}")
    elif query.distinct:
        expect(f"{system.name}'s answer to {query}", found, [value for value, in select(
            system.rows, f"select distinct {query.distinct} from Sale order by 1")])
    else:
        check_page(system, query, found)
