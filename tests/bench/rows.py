"""The data: the same for every system, and from run to run."""

import csv
import json
import random

# Types are those of a model; each system maps them to its own.
TABLES = {
    "Employee": {"id": "long", "fname": "string", "lname": "string", "city": "string",
                 "dept": "long", "salary": "number", "age": "long", "active": "bool"},
    "Project": {"id": "long", "title": "string", "leader": "long"},
}
INDEXES = {"Employee": ["dept", "salary"], "Project": ["leader"]}

DEPTS, AGES = range(100), range(18, 68)
SYLLABLES = "ma ri ko na to shi an son ga vi ch or lé dü ber el".split()
# The peers do not fold accents, so a search leaves out the letters that have one here.
SEARCHED = [syllable for syllable in SYLLABLES if not set(syllable) & set("eéuü")]

# Cubing is a permutation modulo this prime. So no two salaries are equal, and an order by salary
# does not depend on how a system breaks ties.
MOST_ROWS = 15_000_017


def words(chance, syllables, length, count):
    return ["".join(chance.choices(syllables, k=length)).title() for _ in range(count)]


def employees(rows):
    chance = random.Random(1)
    fnames, lnames = words(chance, SYLLABLES, 3, 2000), words(chance, SYLLABLES, 4, 50_000)
    cities = words(chance, SEARCHED, 3, 1000)
    for key in range(1, rows + 1):
        n = chance.getrandbits(128)
        cents = 2_000_000 + pow(key * 7919, 3, MOST_ROWS)
        yield (key, fnames[n % len(fnames)], lnames[(n >> 20) % len(lnames)],
               cities[(n >> 40) % len(cities)], DEPTS[(n >> 60) % len(DEPTS)], cents / 100,
               AGES[(n >> 80) % len(AGES)], bool(n >> 127))


def projects(rows):
    """A tenth as many, so that both sides of a join grow."""
    chance = random.Random(2)
    titles = words(chance, SYLLABLES, 4, 10_000)
    for key in range(1, rows // 10 + 1):
        yield key, chance.choice(titles), chance.randint(1, rows)


def new_employee(chance):
    fname, lname, city = words(chance, SYLLABLES, 4, 3)
    return {"fname": fname, "lname": lname, "city": city, "dept": chance.choice(DEPTS),
            "salary": chance.randrange(MOST_ROWS) / 100, "age": chance.choice(AGES),
            "active": chance.random() < 0.5}


GENERATORS = {"Employee": employees, "Project": projects}


def write_csv(folder, rows):
    for table, generate in GENERATORS.items():
        with open(folder / f"{table}.csv", "w", encoding="utf-8") as file:
            writer = csv.writer(file, lineterminator="\n")
            writer.writerow(TABLES[table])
            writer.writerows(generate(rows))


def write_jsonl(folder, rows):
    encode = json.JSONEncoder(ensure_ascii=False, separators=(",", ":")).encode
    with open(folder / "Employee.jsonl", "w", encoding="utf-8") as file:
        for row in employees(rows):
            print(encode(dict(zip(TABLES["Employee"], row))), file=file)
