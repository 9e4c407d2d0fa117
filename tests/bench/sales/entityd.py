"""The sales in entityd, which is asked through nginx."""

import json
from collections.abc import Iterable
from itertools import repeat

from harness import dataclass, model

from ..queries import PAGE, Answer
from ..systems import Entityd
from ..systems.system import url
from ..wire import Request, Sample, one_by_one
from . import rows as data
from .queries import Query
from .reference import row_of

RELEASED_AT_ONCE = 10_000


def sales_model(**more: dict) -> dict:
    """`more` adds to the descriptions of a sale's attributes."""
    def attributes(table: str) -> dict:
        return {name: {"type": kind} | ({"indexed": True} if name in data.INDEXED[table] else {})
                | {"id": {"autogenerate": True}, "day": {"simpleDate": True}, **more}.get(name, {})
                for name, kind in data.TABLES[table].items()}

    return model(
        dataclass("Customer", "id", **attributes("Customer")),
        dataclass("Sale", "id", **attributes("Sale"), customer={
            "kind": "relatedEntity", "type": "Customer", "foreignKey": "customerID"}))


def filter_of(query: Query) -> str:
    if query.equal:
        column, *values = query.equal
        if len(values) > 1:
            return f"{column} in {json.dumps(values, ensure_ascii=False)}"
        return f"{column} {'===' if '@' in values[0] and not query.wildcard else '='} '{values[0]}'"
    if query.begins:
        return " or ".join(f"number begin '{start}'" for start in query.begins)
    if query.between:
        return "{0} >= '{1}' and {0} < '{2}'".format(*query.between)
    if query.word:
        return f"note % {query.word}"
    return "" if query.score is None else f"info.score = {query.score}"


class Sales(Entityd):
    variant, sources, model, written = "sales", [data.__file__], sales_model(), "Sale"
    folds = keeps_ties = True
    rounding = 1e-15  # of a sum, which leaves it the last few bits

    def load(self) -> int:
        self.create()
        for name in data.TABLES:
            self.import_file(name, data.data_file(self.rows, name))
        return self.file_size()

    def request(self, query: Query, stored: bool = False) -> Request:
        if query.key:
            return Request(f"/rest/Sale({query.key})")
        if query.distinct:
            return Request(f"/rest/Sale/{query.distinct}?$distinct=true")
        if query.compute:
            return Request(url("/rest/Sale/amount",
                               {"$filter": filter_of(query), "$compute": query.compute}))
        return Request(url("/rest/Sale", {"$filter": filter_of(query), "$orderby": query.order,
                                          "$method": stored and "entityset", "$top": PAGE}))

    def answer(self, query: Query, reply):
        body = reply.json
        if query.compute or query.distinct:
            return body
        if query.key:
            return Answer([row_of(body)])
        return Answer(list(map(row_of, body["__ENTITIES"])), body["__COUNT"])

    def time(self, queries: Iterable[Query], seconds: float) -> Sample:
        return one_by_one(self.http_port, map(self.request, queries), seconds)

    def store_large(self, query: Query) -> str:
        return self.store(query)[0]

    def page_of_large(self, source: str, skip: int) -> Answer:
        return self.page_of_set(source, skip)

    def time_storing(self, query: Query, seconds: float) -> Sample:
        return one_by_one(self.http_port, repeat(self.request(query, stored=True)), seconds,
                          lambda reply: self.release_set(self.set_of(reply)))

    def store(self, query: Query) -> tuple[str, Answer]:
        """The set, and the page that came with it."""
        reply = self.send(self.request(query, stored=True))
        return self.set_of(reply), self.answer(query, reply)

    def clean_set(self, source: str) -> Request:
        return Request(f"{source}?$clean=true&$method=entityset")

    def clean(self, source: str) -> tuple[str, Answer]:
        reply = self.send(self.clean_set(source))
        return self.set_of(reply), self.answer(Query(), reply)

    def page_of_set(self, source: str, skip: int = 0) -> Answer:
        return self.answer(Query(), self.send(Request(f"{source}?$skip={skip}&$top={PAGE}")))

    def release_all_but(self, sources: list[str]) -> int:
        """Returns how many sets there were to release."""
        stored = json.loads(self.run(self.program, "sets", self.home, "--json").stdout)
        ids = list({each["id"] for each in stored} - {source.split("/")[-1] for source in sources})
        for first in range(0, len(ids), RELEASED_AT_ONCE):
            self.send(Request("/rest/$entityset/$release", "POST", ids[first:][:RELEASED_AT_ONCE]))
        return len(ids)

    def delete_numbers(self, numbers: list[str]) -> None:
        self.delete_where(f"number in {json.dumps(numbers)}")

    def count(self) -> int:
        return self.ask(Query()).count


class IndexedSales(Sales):
    """With an index on the object, and one of the notes' words."""

    variant = "indexed sales"
    model = sales_model(info={"indexed": True}, note={"keywordIndexed": True})

    def load(self) -> int:
        self.copy_from(Sales)
        (self.folder / "model.json").write_text(json.dumps(self.model))
        self.run(self.program, "migrate", self.home, "--model", self.folder / "model.json")
        return self.file_size()
