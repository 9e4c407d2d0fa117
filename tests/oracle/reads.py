"""Random requests that read, for comparing two servers or two ways to ask. They come without an
answer, which makes them much cheaper than those of a trial."""

from typing import NamedTuple
from urllib.parse import quote

from . import values, worlds
from .questions import Question
from .values import chance


class Read(NamedTuple):
    url: str
    options: dict = {}
    arguments: list = None  # of a function

    def plus(self, **options):
        return self._replace(options={**self.options, **options})

    def send(self, client):
        return client.request("GET" if self.arguments is None else "POST", self.url, self.arguments,
                              **self.options)


class Reads:
    """About one table of a twin. `sets` are the ids of its stored sets."""

    def __init__(self, random, twin, table, sets=()):
        self.random, self.table, self.sets = random, table, sets
        self.url = f"/rest/{twin}{table.name}"

    def chance(self, percent):
        return chance(self.random, percent)

    def key(self):
        return worlds.some_key(self.random, self.table)

    def entity_url(self, key):
        return f"{self.url}[{quote(str(key), safe='')}]"

    def search(self):
        """A filter or None, its parameters, and a sort list."""
        question = Question(self.random, self.table)
        if self.chance(30):
            condition, order = question.along_an_index()
        else:
            draw = self.random.choice([question.by_terms, question.about_related, question.filter,
                                       question.filter, question.comparison, lambda: None])
            condition, order = draw(), question.order()
        return condition and condition[0], question.params, order[0]

    def selection(self, sorts=True, function=""):
        text, params, order = self.search()
        url, options = self.url + function, {}
        if self.sets and self.chance(45):
            url += f"/$entityset/{self.random.choice(self.sets)}"
            text = text if self.chance(50) else None
            if not function and self.chance(35):
                options["logicOperator"] = self.random.choice(["AND", "OR", "EXCEPT"])
                options["otherCollection"] = self.random.choice(self.sets)
            if not function and self.chance(25):
                options["clean"] = True
        if text:
            options |= {"filter": f'"{text}"', "params": params}
        if sorts and self.chance(60):
            options["orderby"] = order
        return Read(url, options)

    def page(self):
        top = self.random.choice([10, 10, 0, 1, 50, 600, -1])
        names = [*self.table.types, *self.table.aliases] if 0 <= top <= 10 else ["ID"]
        return self.selection().plus(skip=self.random.choice([0, 0, 0, 1, 30, 447]), top=top,
                                     attributes=",".join(names))

    def aggregate(self):
        question = Question(self.random, self.table)
        path = question.path(question.route(to_many=False), tags=[""])
        keyword = self.random.choice(
            [None, None, "count", "$all", *["min", "max"] * (path.type != "bool"),
             *["sum", "average"] * (path.type in ("number", "object", *values.INTEGER_BITS))])
        return self.selection(sorts=False).plus(
            attributes=path.text, distinct=not keyword or self.chance(25),
            **({"compute": keyword} if keyword else {}))
