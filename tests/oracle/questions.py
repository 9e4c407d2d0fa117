"""Random paths, filters and sort lists, each as text for the server and a tree for the oracle."""

import json
import re

from . import values, worlds
from .data import LENGTH, Path, Step
from .filters import Both, Comparison, Either, Not, numbered
from .text import words
from .values import chance

SPELLINGS = {
    "=": ["=", "==", " eq ", " like "], "===": ["===", " IS ", " eqeq "], "!=": ["!=", "#"],
    "!==": ["!==", " is not ", "##"], "<": ["<", " lt "], "<=": ["<=", " lte "],
    ">": [">", " gt "], ">=": [">=", " gteq "], "begin": [" begin "], "%": [" % ", "%%"],
    "in": [" IN "], "and": ["AND", "and", "&", "&&"], "or": ["OR", "|", "||"],
    "except": ["EXCEPT", "^"], "not": ["NOT ", "not ", "!"]}
COMPARATORS = ["=", "=", "===", "!=", "!==", "<", "<=", ">", ">=", "in"]
ORACLE_EFFORT = 12_000  # choices of related entities that one filter may make it try


class Question:
    """The parts of one request about `table`. Placeholders collect in `params`."""

    def __init__(self, random, table):
        self.random, self.table, self.params = random, table, []
        self.effort, self.variables, self.routes = table.size, set(), []
        self.element = ()  # properties that the paths of some filters all start with
        if self.chance(12):
            self.element = Step("member", random.choice(values.MEMBERS)), Step("element", tag="a")

    def chance(self, percent):
        return chance(self.random, percent)

    def spell(self, word):
        return self.random.choice(SPELLINGS[word])

    def route(self, to_many):
        """Steps through relations, and the table at their end. Often those of an earlier path."""
        if to_many and self.routes and self.chance(50):
            return self.random.choice(self.routes)
        steps, table = (), self.table
        while len(steps) < 3 and self.chance(35):
            name = self.random.choice([*table.to_one, *(table.to_many if to_many else ())])
            kind = "one" if name in table.to_one else "many"
            further = (*steps, Step(kind, name, self.random.choice("23") * self.chance(20)))
            if self.can_afford(further):
                steps, table = further, table.to_one.get(name) or table.to_many[name][0]
        self.routes.append((steps, table))
        return steps, table

    def can_afford(self, steps):
        steps, table = numbered(steps), self.table
        for at, step in enumerate(steps, 1):
            target = table.to_one.get(step.name) or table.to_many[step.name][0]
            if step.kind == "many" and steps[:at] not in self.variables:
                choices = target.size // max(table.size, 1) + 1
                if self.effort * choices > ORACLE_EFFORT:
                    return False
                self.effort *= choices
                self.variables.add(steps[:at])
            table = target
        return True

    def properties(self, tags):
        steps = ()
        while not steps or (len(steps) < 4 and self.chance(50)):
            steps += (Step("member", values.member(self.random)),)
            if tags and self.chance(50):
                steps += (Step("element", tag=self.random.choice(tags)),)
        return steps[:self.random.choice([1, 2])] + (LENGTH,) if self.chance(15) else steps

    def path(self, route, name=None, tags=()):
        steps, table = route
        if tags and self.element and not name:
            inside = self.properties(tags)[:2] * self.chance(70)
            steps += (Step("value", "object1"), *self.element, *inside)
            return Path(written(*steps), steps, "object")
        name = name or self.random.choice([*table.types, *table.aliases, *table.families,
                                           "string0", "object1"])
        if name in table.aliases:
            alias = table.aliases[name]
            return Path(written(*steps, Step("value", name)), steps + alias.steps, alias.type)
        if name == "ID" and self.chance(50):
            return Path(written(*steps, Step("value", "__KEY")), (*steps, Step("value", name)),
                        table.types[name])
        steps += (Step("value", name),)
        steps += self.properties(tags) if table.types[name] == "object" else ()
        return Path(written(*steps), steps, table.types[name])

    def operand(self, table, path, comparator):
        name = path.steps[-1].name
        if path.type == "object":
            value = (self.random.randrange(4) if name == LENGTH.name else
                     values.json_scalar(self.random))
        elif name in table.types and not path.text.endswith("alias"):
            value = worlds.some_value(self.random, table, name)
        else:
            value = values.value(self.random, path.type)
        if comparator in ("begin", "%") and not isinstance(value, str):
            value = "a"
        if comparator == "%":
            return self.keyword(value)
        if path.type in values.INTEGER_BITS and self.chance(15):
            return self.random.choice([0.5, -0.5, 2.5, 10**19, -10**19])
        if isinstance(value, str) and path.type in ("string", "object") and self.chance(35):
            return self.with_wildcards(value)
        return value

    def keyword(self, text):
        """Mostly a word of the text, and else any part of it."""
        if self.chance(30):
            return text[self.random.choice([0, self.random.randint(0, len(text))]):][:99]
        return self.random.choice(words(text) or ["a"]).upper()

    def with_wildcards(self, text):
        for _ in range(self.random.randint(1, 2)):
            start = self.random.choice([0, len(text), self.random.randint(0, len(text))])
            text = text[:start] + "@" + text[start + self.random.choice([0, 1, 300]):]
        return text

    def placeholder(self, value):
        self.params.append(value)
        return f":{len(self.params)}"

    def literal(self, value, type):
        if type == "day":
            year, month, day = map(int, value.split("-"))
            value = self.random.choice([value, f"!!{value}!!", f"{day}!{month}!{year}"])
        if self.chance(25) or (isinstance(value, str) and re.search("[\0'\"]", value)):
            return self.placeholder(value)
        if not isinstance(value, str):
            return json.dumps(value)
        if re.fullmatch(r"(?!null|true)[^\W\d][\w@]*", value, re.I) and self.chance(50):
            return value
        return f"'{value}'"

    def item(self, value, type):
        if type == "string" and re.fullmatch(r'[^\0\\]*"[^\0\\]*', value):
            return '"' + value.replace('"', '\\"') + '"'
        return self.literal(value, type)

    def comparison(self, route=None, name=None, comparator=None):
        route = steps, table = route or self.route(to_many=True)
        if not name and self.chance(7):
            name = self.random.choice([*table.to_one, *table.to_many])
            steps += (Step("one" if name in table.to_one else "many", name),)
            return self.null_test(Path(written(*steps), steps, "relation"))
        path = self.path(route, name, tags=["", "", "a", "a", "b"])
        if self.chance(10):
            return self.null_test(path)
        comparator = comparator or self.random.choice(
            COMPARATORS + ["begin", "%"] * (path.type in ("string", "object")))
        if comparator == "in":
            value = [self.operand(table, path, "=")
                     for _ in range(self.random.choice([2, 0, 1, 3, 18]))]
            text = (self.placeholder(value) if len(value) > 3 or self.chance(30) else
                    f"[{', '.join(self.item(item, path.type) for item in value)}]")
        else:
            value = self.operand(table, path, comparator)
            text = self.literal(value, path.type)
        left = self.placeholder(path.text) if self.chance(5) else path.text
        return f"{left}{self.spell(comparator)}{text}", Comparison(path, comparator, value)

    def null_test(self, path):
        comparator = self.random.choice(["=", "!=", "===", "!=="])
        return f"{path.text}{self.spell(comparator)}null", Comparison(path, comparator, None)

    def term(self, depth):
        if self.chance(12):
            text, inner = self.term(depth)
            return self.spell("not") + text, Not(inner)
        if depth and self.chance(25):
            text, inner = self.filter(depth - 1)
            return f"({text})", inner
        text, tree = self.comparison()
        return f"'{text}'" if self.chance(8) and not re.search("['\"]", text) else text, tree

    def filter(self, depth=2):
        text, tree = self.term(depth)
        for _ in range(self.random.choice([0, 0, 1, 1, 2]) + bool(self.element)):
            conjunction = self.random.choice(["and", "and", "or", "or", "except"])
            right_text, right = self.term(depth)
            text = f"{text} {self.spell(conjunction)} {right_text}"
            tree = (Either(tree, right) if conjunction == "or" else
                    Both(tree, Not(right) if conjunction == "except" else right))
        return text, tree

    def order(self, names=None):
        names = names or [None] * self.random.choice([1, 1, 2, 3])
        keys = [(self.path(((), self.table) if name else self.route(to_many=False), name),
                 self.chance(50)) for name in names]
        return ", ".join(path.text + (" desc" if down else self.random.choice(["", " ASC"]))
                         for path, down in keys), keys

    def along_an_index(self):
        """A filter that an index could answer, or None, and a sort that it could give."""
        *first, last = self.random.choice(self.table.indexes + self.table.indexes[-4:]
                                          + [["string0"]] * 3)
        here = (), self.table
        model = self.random.choice(list(self.table.live.values()) or [None])
        tests = [self.same_as(model, name) if model else self.comparison(here, name, "===")
                 for name in first]
        comparator = self.random.choice([None, "<", "<=", ">", ">="])
        tests += [self.comparison(here, last, comparator)] * self.chance(70)
        text, tree = tests[0] if tests else (None, None)
        for more_text, more in tests[1:]:
            text, tree = f"{text} AND {more_text}", Both(tree, more)
        return (text, tree) if tests else None, self.order([last])

    def by_terms(self):
        """A filter that a keyword index, or that of an object, could answer."""
        here = (), self.table
        if self.chance(35):
            return self.comparison(here, self.random.choice(["string0", *self.table.families]), "%")
        if self.chance(50):
            return self.comparison(here, "object1")
        self.element = Step("member", self.random.choice(values.MEMBERS)), Step("element", tag="a")
        (a, one), (b, two), (c, three) = (self.comparison(here) for _ in range(3))
        return self.random.choice([(f"{a} AND {b}", Both(one, two)),
                                   (f"{a} OR {b}", Either(one, two)),
                                   (f"{a} OR {b} AND {c}", Both(Either(one, two), three))])

    def about_related(self):
        """A filter whose parts are about one related entity, or two, or the entity itself."""
        name = self.random.choice(list(self.table.to_many))
        source = self.table.to_many[name][0]
        routes = [((Step("many", name, tag),), source) for tag in ("", "", "", "2")]
        routes += [((Step("many", name), Step("one", "up", tag)), source.to_one["up"])
                   for tag in ("", "2")]
        routes = [((), self.table), *(route for route in routes if self.can_afford(route[0]))]
        (a, one), (b, two), (c, three) = (
            self.comparison(self.random.choice(routes), comparator=self.random.choice("<>"))
            for _ in range(3))
        if self.chance(50):
            return f"{a} AND ({b} OR {c})", Both(one, Either(two, three))
        return f"{a} AND {b} AND {c}", Both(Both(one, two), three)

    def same_as(self, entity, name):
        path, value = self.path(((), self.table), name), entity.values[name]
        text = "null" if value is None else self.literal(value, path.type)
        return f"{name} === {text}", Comparison(path, "===", value)


def written(*steps):
    return "".join(map(str, steps))[1:]
