"""Random models and data."""

from harness import dataclass
from harness.office import to_many, to_one

from . import values
from .data import Path, Step, Table
from .families import make_family
from .values import chance

DESCRIPTIONS = {"day": {"type": "date", "simpleDate": True}, "instant": {"type": "date"}}
TERM_KEYS = {"string": "keywordIndexed", "object": "indexed"}


def make_tables(random, sizes):
    tables = [make_table(random, name, size) for name, size in zip("ABC", sizes)]
    for number, table in enumerate(tables):
        relate(table, "up", tables[(number + 1) % len(tables)])
        relate(table, "by", random.choice(tables))
    for table in tables:
        name, type = random.choice([item for item in table.to_one["up"].types.items()
                                    if item[1] != "object"])
        table.aliases["alias"] = Path(f"up.{name}", (Step("one", "up"), Step("value", name)), type)
        scalars = [name for name, type in table.types.items() if type != "object"]
        table.indexes = [[name] for name in scalars if name == "string0" or chance(random, 70)]
        table.indexes += [random.sample(scalars, width) for width in (2, 3, 4)]
        table.indexes.append(["string0", random.choice(scalars[2:])])
        for serial in random.sample(range(table.size), table.size):
            table.create(make_row(random, table, serial))
    return tables


def make_table(random, name, size):
    types = ["string", "object", *random.sample(values.SCALAR_TYPES, 4), "string", "string"]
    families = {"string6": make_family(random, [0]),
                "string7": make_family(random, [1, 3, 12, 12, 100, 300])}
    return Table(name, size, {"ID": random.choice(["long", "string", "uuid"]),
                              **{f"{type}{n}": type for n, type in enumerate(types)}},
                 families=families)


def relate(table, name, target):
    table.types[name + "ID"] = target.types["ID"]
    table.to_one[name] = target
    target.to_many[f"{name}{table.name}s"] = table, name


def some_key(random, table):
    """A few lead nowhere."""
    return values.key(table.types["ID"], random.randrange(table.size + table.size // 8 + 2))


def some_value(random, table, name):
    if name.endswith("ID"):
        return some_key(random, table.to_one.get(name.removesuffix("ID"), table))
    if name in table.families:
        serial = random.randrange(table.size + 2)
        return table.families[name].text(random, serial, chance(random, 40))
    return values.value(random, table.types[name])


def make_row(random, table, serial):
    row = {name: None if chance(random, 12) else some_value(random, table, name)
           for name in table.types if name not in table.families}
    for name, family in table.families.items():
        row[name] = (None if chance(random, family.nulls) else
                     family.text(random, serial, table.created > table.size * 0.6))
    return {**row, "ID": values.key(table.types["ID"], serial)}


def describe(table, twin):
    """The dataclass of a table in the "Plain" or the "Indexed" twin of the model."""
    indexes = table.indexes if twin == "Indexed" else []
    attributes = {name: {**DESCRIPTIONS.get(type, {"type": type}), "indexed": [name] in indexes}
                  for name, type in table.types.items()}
    for name, type in table.types.items():
        if indexes and type in TERM_KEYS:
            attributes[name][TERM_KEYS[type]] = True
    for name, target in table.to_one.items():
        attributes[name] = to_one(twin + target.name, name + "ID")
    for name, (source, relation) in table.to_many.items():
        attributes[name] = to_many(twin + source.name, relation)
    for name, path in table.aliases.items():
        attributes[name] = {"kind": "alias", "path": path.text}
    return dataclass(twin + table.name, indexes=[index for index in indexes if len(index) > 1],
                     **attributes)
