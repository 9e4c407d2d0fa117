"""The right answers, from SQLite. Every system is held to them before it is timed."""

import sqlite3
import unicodedata
from contextlib import closing

from .cache import cached
from .queries import PAGE, Answer
from .rows import GENERATORS, TABLES


class WrongAnswer(Exception):
    pass


def expect(what, found, wanted):
    if found != wanted:
        raise WrongAnswer(f"{what}\n   found {str(found)[:600]}\n  wanted {str(wanted)[:600]}")


def fold(text):
    return unicodedata.normalize("NFD", text).encode("ascii", "ignore").decode().lower()


def reference_file(rows):
    def load(folder):
        with closing(sqlite3.connect(folder / "rows.db")) as db, db:
            for table, (key, *columns) in TABLES.items():
                db.execute(f"create table {table} ({key} integer primary key, {','.join(columns)})")
                db.executemany(f"insert into {table} values (?{',?' * len(columns)})",
                               GENERATORS[table](rows))

    return cached("reference", rows, load, __file__) / "rows.db"


def select(rows, sql):
    with closing(sqlite3.connect(reference_file(rows))) as db:
        return db.execute(sql).fetchall()


def count(rows, condition, table="Employee"):
    return select(rows, f"select count(*) from {table} where {condition}")[0][0]


def condition_of(query):
    if query.equal:
        return "{} = {}".format(*query.equal)
    if query.contains:
        return "{} like '%{}%'".format(*query.contains)
    if query.leader:
        return "leader in (select id from Employee where {} = {})".format(*query.leader)
    return "true"


def answer(rows, query, among="true"):
    """To a query on the rows that meet the SQL condition `among`."""
    if query.key:
        return Answer(select(rows, f"select * from {query.table} where id = {query.key}"))
    if query.distinct:
        values = select(rows, f"select distinct {query.distinct} from {query.table}")
        return Answer(sorted({fold(value) for value, in values})[query.skip:][:PAGE])

    condition = f"{condition_of(query)} and {among}"
    page = select(rows, f"select * from {query.table} where {condition} order by "
                        f"{query.order_by(' desc') or 'id'} limit {PAGE} offset {query.skip}")
    return Answer(page, count(rows, condition, query.table))
