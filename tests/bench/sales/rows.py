"""The sales and their customers: the same for every system, and from run to run."""

import csv
import json
import random
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date, timedelta
from itertools import accumulate, islice, product
from pathlib import Path

from ..cache import cached

# Types are those of a model; each system maps them to its own.
TABLES = {
    "Customer": {"id": "uuid", "name": "string", "city": "string"},
    "Sale": {"id": "uuid", "number": "string", "customerID": "uuid", "status": "string",
             "amount": "number", "day": "date", "note": "string", "url": "string",
             "email": "string", "info": "object"},
}
INDEXED = {"Customer": [], "Sale": ["number", "customerID", "day"]}

SALES_A_CUSTOMER = 20
NUMBER_PREFIX, NUMBER_DIGITS = "ORDER-2026-", 8
STATUSES = {"delivered": 55, "cancelled": 25, "processing": 11, "awaiting payment": 5,
            "awaiting pickup": 3, "refunded": 1}
YEARS, SCORES = range(2021, 2027), range(100)
DAYS = [str(date(YEARS[0], 1, 1) + timedelta(days)) for days in range(365 * len(YEARS) + 1)]

HOSTS = ["https://www.example.com", "https://shop.example.com", "https://www.example.org",
         "https://shop.example.co.uk", "https://marketplace.partner.example"]
FOLDERS = ["catalog/products", "catalog/products/outlet", "catalog/offers",
           "en-gb/catalog/products", "de-de/katalog/produkte", "account/wishlist",
           "Campaigns/Spring"]
DOMAINS = ["mail.example.com", "example.com", "post.example.org", "Example.net", "firma.example"]
DESKS = ["accounts.payable", "customer.service", "purchasing.department"]
CHANNELS = ["web", "mobile app", "telephone", "marketplace", "shop"]
COUNTRIES = "US DE GB FR JP PL ES BR NL SE".split()

SYLLABLES = "ba de ki lo mu na pe ri so tu va ze gra sten chor fil wen jas".split()
ACCENTS = str.maketrans("aeou", "áéöü")


def skewed(chance: random.Random, values: Sequence, flatten: int = 1) -> Callable[..., list]:
    """Returns a function that draws some of the values, the earlier ones more often, by Zipf's
    law. A larger `flatten` takes the peak off."""
    weights = list(accumulate(1 / (rank + flatten) for rank in range(len(values))))
    return lambda count=1: chance.choices(values, cum_weights=weights, k=count)


def vocabulary(seed: int, count: int) -> list[str]:
    """Words that differ even without their accents, which one in twenty has."""
    chance = random.Random(seed)
    words = [word for length, share in ((2, 300), (3, 4000), (4, 4000)) for word in
             chance.sample(list(map("".join, product(SYLLABLES, repeat=length))), share)]
    return [word.translate(ACCENTS) if chance.random() < 0.05 else word
            for word in chance.sample(words, count)]


WORDS, FIRST_NAMES, LAST_NAMES = vocabulary(1, 5000), vocabulary(2, 800), vocabulary(3, 8000)


def uuid(chance: random.Random) -> str:
    return f"{chance.getrandbits(128):032X}"


def order_number(serial: int) -> str:
    return f"{NUMBER_PREFIX}{serial:0{NUMBER_DIGITS}}"


def customers(rows: int) -> Iterator[tuple]:
    chance = random.Random(4)
    first, last = skewed(chance, FIRST_NAMES, 5), skewed(chance, LAST_NAMES, 20)
    city = skewed(chance, WORDS[:1000])
    for _ in range(rows // SALES_A_CUSTOMER):
        spell = chance.choices([str.title, str.upper, str.lower], [94, 4, 2])[0]
        yield (uuid(chance), spell(f"{first()[0]} {last()[0]}"),
               city()[0].title() if chance.random() < 0.9 else None)


def odd_url(chance: random.Random, url: str) -> str:
    """Few sort before the usual ones, so that a first page is not made of them alone."""
    forms = [url.upper(), url.removeprefix("https://"), f"{url}#{'x' * 250}",
             url.replace("https", "http"), "/cart"]
    return chance.choices(forms, [30, 30, 38, 1, 1])[0]


def sales(rows: int) -> Iterator[tuple]:
    chance = random.Random(5)
    share = chance.random
    customer, word = skewed(chance, list(customers(rows)), 50), skewed(chance, WORDS)
    host, folder, domain, channel, country = (
        skewed(chance, values) for values in (HOSTS, FOLDERS, DOMAINS, CHANNELS, COUNTRIES))
    statuses = [status for status, percent in STATUSES.items() for _ in range(percent)]

    for serial in range(1, rows + 1):
        (customer_id, name, _), = customer()
        words = word(chance.randint(6, 14))
        note = f"{' '.join(words[:4]).capitalize()}, {' '.join(words[4:])}."

        url = f"{host()[0]}/{folder()[0]}/{chance.choice(WORDS)}-{chance.randrange(100_000)}"
        if share() < 0.1:
            url += "?utm_source=newsletter"
        if share() < 0.001:
            url = odd_url(chance, url)

        person = name.replace(" ", ".")
        if share() < 0.3:
            person = f"{chance.choice(DESKS)}.{person}"
        email = f"{person if share() < 0.1 else person.lower()}@{domain()[0]}"

        info = {"channel": channel()[0], "score": chance.choice(SCORES),
                "ship": {"country": country()[0]}}
        if share() < 0.2:
            info["tags"] = word(2)
        if share() < 0.05:
            del info["score"]

        yield (uuid(chance), order_number(serial), customer_id, chance.choice(statuses),
               round(chance.lognormvariate(4, 1.2), 2) if share() < 0.99 else None,
               chance.choice(DAYS), note if share() < 0.95 else None, url,
               email if share() < 0.92 else None,
               json.dumps(info, ensure_ascii=False, separators=(",", ":"))
               if share() < 0.97 else None)


def write_table(path: Path, columns: Iterable[str], rows: Iterable[Sequence]) -> None:
    with open(path, "w", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(columns)
        writer.writerows(rows)


def data_file(rows: int, table: str) -> Path:
    def write(folder: Path) -> None:
        for name, generate in ("Customer", customers), ("Sale", sales):
            write_table(folder / f"{name}.csv", TABLES[name], generate(rows))

    return cached("sales-csv", rows, write, __file__) / f"{table}.csv"


def read_table(rows: int, table: str) -> Iterator[list]:
    """The cells of the file, as text or None, which is quicker than generating them again."""
    with open(data_file(rows, table), encoding="utf-8") as file:
        for cells in islice(csv.reader(file), 1, None):
            yield [cell or None for cell in cells]
