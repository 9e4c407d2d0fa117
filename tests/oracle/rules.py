"""Random `restrict` functions, and the entities that they let through."""

import json
from contextlib import contextmanager
from typing import NamedTuple

from . import answers
from .filters import Both, Either, Not
from .questions import Question
from .values import chance

DRAWS = 200
COMBINATIONS = {"|": Either, "&": Both, "-": lambda left, right: Both(left, Not(right))}


class Rule(NamedTuple):
    lua: str  # an expression, in which `own` is the dataclass
    condition: tuple


def draw_search(random, table):
    question = Question(random, table)
    text, condition = random.choice([question.filter, question.filter, question.about_related,
                                     question.by_terms, question.comparison])()
    arguments = json.dumps([text, *question.params])
    return Rule(f"own:query(table.unpack(json.decode([==[{arguments}]==])))", condition)


def draw_any(random, table):
    rule = draw_search(random, table)
    if chance(random, 30):
        sign, other = random.choice(list(COMBINATIONS)), draw_search(random, table)
        rule = Rule(f"({rule.lua} {sign} {other.lua})",
                    COMBINATIONS[sign](rule.condition, other.condition))
    return rule._replace(lua=rule.lua + ':orderBy("string0 desc")' * chance(random, 20))


def draw_rule(random, table):
    """One that splits the entities, as most random filters do not."""
    sample = random.sample(list(table.live.values()), min(len(table.live), 40))
    for _ in range(DRAWS):
        rule = draw_any(random, table)
        if 0.25 <= len(answers.query(sample, rule.condition)) / len(sample) <= 0.9:
            return rule
    raise AssertionError(f"no filter splits {table}")


@contextmanager
def showing(entities_by_table):
    """Meanwhile relations lead only to these."""
    def show(tables):
        for table, live in tables.items():
            table.live = live
            table.referrers.clear()

    before = {table: table.live for table in entities_by_table}
    show(entities_by_table)
    try:
        yield
    finally:
        show(before)


def visible(rules, table, running=()):
    """The entities by key. While a rule runs it is off, as are those that wait for it, and the
    others are on."""
    running = (*running, table)
    with showing({other: visible(rules, other, running) for other in rules
                  if other not in running}):
        return {entity.values["ID"]: entity
                for entity in answers.query(table.live.values(), rules[table].condition)}
