"""Does the same to the oracle and to a server, and checks that they agree.

The server has every dataclass twice, with and without indexes, and each request goes to both.
"""

import re
from collections import Counter
from fractions import Fraction
from typing import NamedTuple
from urllib.parse import quote

from harness import Database, Server, model

from . import answers, values, worlds
from .data import Step, follow, values_at
from .questions import Question
from .values import chance

TWINS = ("Plain", "Indexed")


class Source(NamedTuple):
    urls: dict  # by twin
    entities: list


class Trial:
    def __init__(self, sandbox, random, sizes):
        self.tables = worlds.make_tables(random, sizes)
        self.sets = {table: [] for table in self.tables}
        self.means = Counter()  # what $querypath has reported
        self.server = Server(Database(
            sandbox, model(*(worlds.describe(table, twin)
                             for twin in TWINS for table in self.tables)),
            {twin + table.name: [entity.values for entity in table.live.values()]
             for twin in TWINS for table in self.tables if table.live}))

    def whole(self, table):
        return Source({twin: f"/rest/{twin}{table.name}" for twin in TWINS},
                      list(table.live.values()))

    def step(self, random):
        """One random request that may change the data or add a set."""
        action = random.choice([self.read, self.read, self.store, self.store, self.store_related,
                                self.aggregate, self.intersect, self.save, self.save, self.delete,
                                self.wear])
        action(random, random.choice(self.tables))

    def select(self, random, table, sorts=True):
        """A source, the options for each twin, and the selection that they should give."""
        question, sets = Question(random, table), self.sets[table]
        is_set = sets and chance(random, 40)
        source = random.choice(sets) if is_set else self.whole(table)
        if chance(random, 30):
            condition, order = question.along_an_index()
        elif chance(random, 20):
            condition, order = question.by_terms(), question.order()
        elif chance(random, 20):
            condition, order = question.about_related(), question.order()
        else:
            condition, order = question.filter() if chance(random, 75) else None, question.order()

        options, found, other = {}, source.entities, None
        if condition:
            options["filter"], found = f'"{condition[0]}"', answers.query(found, condition[1])
        if question.params:
            options["params"] = question.params
        if is_set and chance(random, 35):
            operator, other = random.choice(list(answers.SET_OPERATORS)), random.choice(sets)
            options["logicOperator"] = operator
            found = answers.combine(found, operator, other.entities)
        if is_set and chance(random, 30):
            options["clean"], found = True, answers.clean(found)
        if sorts and chance(random, 60):
            options["orderby"], found = order[0], answers.order(found, order[1])
        return source, {twin: {**options, **other_set(other, twin)} for twin in TWINS}, found

    def read(self, random, table):
        source, options, found = self.select(random, table)
        skip, top = random.choice([0, 0, 0, 1, 30, 447]), random.choice([10, 0, 1, 50, 600, -1])
        page = found[skip:skip + top] if top >= 0 else found[skip:]
        names = ["ID"] if len(page) > 10 else [*table.types, *table.aliases]
        for twin in TWINS:
            reply = self.server.get(source.urls[twin], skip=skip, top=top, querypath=True,
                                    attributes=",".join(names), **options[twin])
            check_page(reply, found, page, names, (twin, options[twin], skip, top))
            self.means.update(re.findall(r'"description":"[^"]* \(by ([a-z ,]+)\)"',
                                         reply.body.decode()))

    def store(self, random, table):
        source, options, found = self.select(random, table)
        self.keep(table, found, {
            twin: self.server.get(source.urls[twin], method="entityset", top=3, **options[twin])
            for twin in TWINS}, options)

    def store_related(self, random, table):
        if not table.live:
            return
        parent, name = random.choice(list(table.live.values())), random.choice(list(table.to_many))
        related = table.to_many[name][0]
        text, keys = Question(random, related).order()
        self.keep(related, answers.order(follow(parent, Step("many", name)), keys), {
            twin: self.server.get(f"{entity_url(parent, twin)}/{name}", expand=name, top=3,
                                  method="subentityset", subOrderby=text) for twin in TWINS}, text)

    def keep(self, table, found, replies, asked):
        urls = {twin: reply.ok()["__ENTITYSET"] for twin, reply in replies.items()}
        for twin in TWINS:
            check_page(replies[twin], found, found[:3], ["ID"], asked)
            check_page(self.server.get(urls[twin], top=-1, attributes="ID"), found, found, ["ID"],
                       asked)
        self.sets[table].append(Source(urls, found))

    def intersect(self, random, table):
        if not self.sets[table]:
            return
        one, other = random.choice(self.sets[table]), random.choice(self.sets[table])
        shared = answers.clean(answers.combine(one.entities, "AND", other.entities))
        for twin in TWINS:
            assert self.server.get(one.urls[twin], logicOperator="INTERSECT",
                                   **other_set(other, twin)).ok() is bool(shared)

    def aggregate(self, random, table):
        source, options, found = self.select(random, table, sorts=False)
        question = Question(random, table)
        path = question.path(question.route(to_many=False), tags=[""])
        found = answers.values(found, path)
        keyword = random.choice(
            [None, None, "count", *["min", "max"] * (path.type != "bool"),
             *["sum", "average"] * (path.type in ("number", "object", *values.INTEGER_BITS))])
        distinct = not keyword or chance(random, 25)
        found = answers.distinct(found) if distinct else found
        for twin in TWINS:
            asked = {"attributes": path.text, "distinct": distinct, **options[twin],
                     **({"compute": keyword} if keyword else {})}
            answer = self.server.get(source.urls[twin], **asked).ok()
            if keyword:
                check_summary(answer, keyword, found, path.type, (twin, asked))
            else:
                assert typed(answer) == typed([sent(v, path.type) for v in found]), (twin, asked)

    def save(self, random, table):
        """Creates entities, some under the keys of deleted ones, and changes others."""
        bodies = []
        for _ in range(random.choice([1, 5, 40])):
            row = worlds.make_row(random, table, random.randrange(table.size * 3 // 2 + 9))
            if row["ID"] in table.live:
                changes = {name: row[name] for name in random.sample(list(row), 3)}
                table.live[row["ID"]].update(changes)
                bodies.append({"__KEY": str(row["ID"]), **changes})
            else:
                table.create(row)
                bodies.append(dict(row))
        for url in self.whole(table).urls.values():
            self.server.post(url, bodies, method="update", attributes="ID").ok()

    def wear(self, random, table):
        """Changes the texts and objects of some of the oldest entities, and deletes others."""
        oldest = list(table.live.values())[:max(len(table.live) // 2, 9)]
        chosen = random.sample(oldest, min(len(oldest), random.choice([2, 12, 90])))
        changed, doomed, bodies = chosen[::2], chosen[1::2], []
        for entity in changed:
            row = worlds.make_row(random, table, random.randrange(table.size * 2 + 9))
            changes = {name: row[name]
                       for name in random.sample(["string0", "object1", *table.families], 3)}
            entity.update(changes)
            bodies.append({"__KEY": str(entity.values["ID"]), **changes})
        for twin, url in self.whole(table).urls.items():
            if bodies:
                self.server.post(url, bodies, method="update", attributes="ID").ok()
            for entity in doomed:
                self.server.post(entity_url(entity, twin), method="delete").ok()
        for entity in doomed:
            entity.delete()

    def delete(self, random, table):
        """By a filter if that spares most entities, and else one of them."""
        question = Question(random, table)
        text, condition = question.filter()
        doomed = answers.query(table.live.values(), condition)
        by_filter = len(doomed) < len(table.live) / 3
        doomed = doomed if by_filter else doomed[:1]
        for twin, url in self.whole(table).urls.items():
            if by_filter:
                self.server.post(url, method="delete", filter=f'"{text}"',
                                 params=question.params).ok()
            elif doomed:
                self.server.post(entity_url(doomed[0], twin), method="delete").ok()
        for entity in doomed:
            entity.delete()


def entity_url(entity, twin):
    return f"/rest/{twin}{entity.table.name}[{quote(str(entity.values['ID']), safe='')}]"


def other_set(source, twin):
    return {"otherCollection": source.urls[twin].rpartition("/")[2]} if source else {}


def sent(value, type):
    return f"!!{value}!!" if type == "day" and value else value


def typed(items):
    """Python would take true for 1."""
    return [(isinstance(item, bool), item) for item in items]


def shown(entity, name):
    alias = entity.table.aliases.get(name)
    if alias:
        return sent(values_at(entity, alias.steps)[0], alias.type)
    return sent(entity.values[name], entity.table.types[name])


def check_page(reply, found, page, names, asked):
    assert reply.status == 200, (asked, reply.body)
    answer = reply.json
    assert answer["__COUNT"] == len(found), asked
    assert [None if entity == {"__STAMP": 0} else [entity[name] for name in names]
            for entity in answer["__ENTITIES"]] == [
        entity.values and [shown(entity, name) for name in names] for entity in page], asked


def check_summary(answer, keyword, found, type, asked):
    expected = answers.summary(found)[keyword]
    if keyword in ("sum", "average") and expected is not None:
        size = sum(abs(Fraction(value)) for value in found if isinstance(value, (int, float)))
        assert abs(Fraction(answer) - expected) <= size / 10**15 + Fraction(5e-324), asked
    elif keyword in ("min", "max") and type == "day" and expected:
        assert answer == f"{expected}T00:00:00.000Z", asked
    else:
        assert typed([answer]) == typed([expected]), asked
