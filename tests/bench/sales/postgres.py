"""The sales in PostgreSQL, which is asked over its socket, and through PostgREST beside it."""

import time
from collections.abc import Callable, Iterable, Iterator
from itertools import repeat

from ..pgwire import Connection, pgbench
from ..queries import PAGE, Answer
from ..reference import expect
from ..systems import PostgREST, postgrest
from ..wire import Request, Sample
from . import rows as data
from .queries import FEW, Query
from .reference import listed, row_of, row_of_cells

TYPES = postgrest.TYPES | {"uuid": "uuid", "date": "date", "object": "jsonb"}
SCORE, WORDS = "(info ->> 'score')::int", "to_tsvector('simple', note)"

# Small sets are synced, as entityd's are. The large one is spared the log, which would cost it more
# than a sync costs entityd.
SETS = """
create table sets (id bigserial primary key, members uuid[]);
create unlogged table large_sets (id bigserial primary key, members uuid[]);
alter table large_sets alter members set storage external;
"""

# Each of these is one statement, which stores a set and answers with its id and its entities.
STORING = """
with found as ({}),
     stored as (insert into sets (members) select array(select id from found) returning id)
select stored.id, found.* from stored, found"""
NUMBER = f"'{data.NUMBER_PREFIX}' || lpad(({{}})::text, {data.NUMBER_DIGITS}, '0')"
STORE_FEW = STORING.format(f"select * from sale where number >= {NUMBER.format(':n + 0')} "
                           f"and number < {NUMBER.format(f':n + {FEW}')}")
CLEAN = STORING.format("select * from sale where id = any "
                       "((select members from sets where id = :n)::uuid[])")


def condition_of(query: Query) -> str:
    if query.equal:
        return f"{query.equal[0]} in ({listed(query.equal[1:])})"
    if query.between:
        return "{0} >= '{1}' and {0} < '{2}'".format(*query.between)
    if query.word:
        return f"{WORDS} @@ to_tsquery('simple', '{query.word}')"
    return "true" if query.score is None else f"{SCORE} = {query.score}"


class Cluster(PostgREST):
    """Its own requests are PostgREST's. `direct` is PostgreSQL itself."""

    variant, sources = "sales", [data.__file__, postgrest.__file__]
    # With this much memory, sorting all URLs needs no files.
    settings, prewarmed = postgrest.SETTINGS | {"work_mem": "256MB"}, "^(sale|customer)"
    folds = keeps_ties = False

    def load(self) -> int:
        self.create()
        for table, types in data.TABLES.items():
            columns = ",".join(f'"{name}" {TYPES[kind]}' for name, kind in types.items())
            indexes = "".join(f'create index on {table} ("{name}");'
                              for name in data.INDEXED[table])
            with open(data.data_file(self.rows, table), "rb") as file:
                self.sql(f"""create table {table} ({columns});
                             copy {table} from stdin (format csv, header, freeze);
                             alter table {table} add primary key (id); {indexes}""",
                         input=None, stdin=file)
        self.sql("alter table sale alter id set default gen_random_uuid(); "
                 f"create extension pg_prewarm; {SETS}")
        return self.finish_loading(data.TABLES)

    def serve(self) -> None:
        super().serve()
        self.direct = PostgreSQL(self)

    def request(self, query: Query) -> Request:
        if query.key:
            return Request(f"/sale?id=eq.{query.key}")
        bounds = "{0}=gte.{1}&{0}=lt.{2}&".format(*query.between) if query.between else ""
        return Request(f"/sale?{bounds}limit={PAGE}", headers={"Prefer": "count=exact"})

    def answer(self, query: Query, reply) -> Answer:
        count = reply.headers["Content-Range"].partition("/")[2]
        return Answer(list(map(row_of, reply.json)), None if query.key else int(count))

    def insert(self, sale: dict) -> Request:
        return Request("/sale", "POST", sale)

    def update(self, key: str, values: dict) -> Request:
        return Request(f"/sale?id=eq.{key}", "PATCH", values)

    def count(self) -> int:
        return int(self.sql("select count(*) from sale"))


class IndexedCluster(Cluster):
    """With an expression index on the score, and GIN on the notes' words."""

    variant = "indexed sales"

    def load(self) -> int:
        self.copy_from(Cluster)
        self.start_postgres()
        self.sql(f"create index on sale (({SCORE})); create index on sale using gin ({WORDS})")
        return self.finish_loading(data.TABLES)


class PostgreSQL:
    """Asked in SQL, on one connection that stays open."""

    name, folds, keeps_ties = "PostgreSQL", Cluster.folds, Cluster.keeps_ties
    rounding = 1e-9  # of a sum

    def __init__(self, cluster: Cluster):
        self.cluster, self.rows = cluster, cluster.rows
        self.connection = Connection(cluster.folder)
        cluster.defer(self.connection.socket.close)

    def select(self, query: Query, columns: str = "sale.*") -> str:
        join = 'left join customer on customer.id = "customerID"' if "." in query.order else ""
        order = f"order by {query.order} nulls first" if query.order else ""
        return f"select {columns} from sale {join} where {condition_of(query)} {order}"

    def ask(self, query: Query):
        """A count takes a second statement, so it is left out where the page tells it, and after
        a sort of all rows."""
        rows = self.connection.rows
        if query.compute:
            function = query.compute.replace("average", "avg")
            return float(rows(self.select(query, f"{function}(amount)"))[0][0])
        if query.distinct:
            return [value for value, in
                    rows(f"select distinct {query.distinct} from sale order by 1")]
        page = list(map(row_of_cells, rows(f"{self.select(query)} limit {PAGE}")))
        if query.order:
            return Answer(page)
        return Answer(page, len(page) if len(page) < PAGE else
                      int(rows(self.select(query, "count(*)"))[0][0]))

    def timed(self, action: Callable, query: Query) -> float:
        """How long the action waited for the server."""
        before = self.connection.seconds
        action(query)
        return self.connection.seconds - before

    def time(self, queries: Iterable[Query], seconds: float) -> Sample:
        return Sample.of_times([self.timed(self.ask, query) for query in during(seconds, queries)])

    def store_large(self, query: Query) -> str:
        return self.connection.rows("insert into large_sets (members) select "
                                    f"array({self.select(query, 'id')}) returning id")[0][0]

    def page_of_large(self, source: str, skip: int) -> Answer:
        page = self.connection.rows(
            f"select cardinality(members), sale.* from large_sets, "
            f"unnest(members[{skip + 1}:{skip + PAGE}]) with ordinality as member (key, place) "
            f"join sale on sale.id = key where large_sets.id = {source} order by place")
        return Answer([row_of_cells(cells) for _, *cells in page], int(page[0][0]))

    def time_storing(self, query: Query, seconds: float) -> Sample:
        times = []
        for _ in during(seconds, repeat(query)):
            times.append(self.timed(self.store_large, query))
            self.connection.rows("truncate large_sets")
        return Sample.of_times(times)

    def _store(self, statement: str, n: int | str) -> tuple[str, Answer]:
        found = self.connection.rows(statement.replace(":n", str(n)))
        return found[0][0], Answer([row_of_cells(cells) for _, *cells in found], len(found))

    def store(self, query: Query) -> tuple[str, Answer]:
        """The set of a few, and the page that came with it."""
        return self._store(STORE_FEW, int(query.between[1].removeprefix(data.NUMBER_PREFIX)))

    def clean(self, source: str) -> tuple[str, Answer]:
        return self._store(CLEAN, source)

    def page_of_set(self, source: str) -> Answer:
        page = self.connection.rows("select sale.* from sets, unnest(members) as key left join "
                                    f"sale on sale.id = key where sets.id = {source}")
        expect(f"holes in the set {source}", [cells for cells in page if not cells[0]], [])
        return Answer(list(map(row_of_cells, page)), len(page))

    def under_load(self, statement: str, values: range, connections: int, seconds: float) -> Sample:
        """Of a statement whose :n is drawn from `values`."""
        script = f"\\set n random({values[0]}, {values[-1]})\n{statement};"
        return pgbench(self.cluster.tool("pgbench"), self.cluster.folder, script, connections,
                       seconds)

    def release_all_but(self, sources: list[str]) -> int:
        """Returns how many sets there were to release."""
        (released,), = self.connection.rows(
            f"with gone as (delete from sets where id not in ({listed(sources)}) returning 1) "
            "select count(*) from gone")
        self.connection.rows("vacuum sets")
        return int(released)

    def delete_numbers(self, numbers: list[str]) -> None:
        self.connection.rows(f"delete from sale where number in ({listed(numbers)})")


def during(seconds: float, items: Iterable) -> Iterator:
    """The first item, and more until the time is up."""
    deadline = time.monotonic() + seconds
    for item in items:
        yield item
        if time.monotonic() > deadline:
            return
