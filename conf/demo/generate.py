"""Writes the demo's data, the same on every run, as one DATACLASS.json for each dataclass.

usage: generate.py FOLDER

Every person and company is made up. Speciality is not generated: it is a saved REST page, so that
its stamps and timestamps are those of the $clean example in 4D's documentation.
"""

import json
import shutil
import sys
from datetime import date, timedelta
from itertools import product
from pathlib import Path
from random import Random

Row = dict[str, object]

HERE = Path(__file__).resolve().parent
EMPLOYEES = 4000

# First and last names that go together.
NAMES = [
    ("Alice Ben Chloe Daniel Emma Frank Grace Henry Isla Jack",
     "Adams Baker Clarke Evans Hughes Miller O'Brien Smith Taylor Walker"),
    ("Amélie André Éléonore Éloi François Hélène Jérôme Noël Océane Zoé",
     "Bélanger Côté D'Arcy Dupré Ferré Lefèvre Lemaître Mérieux Noël Thévenin"),
    ("Björn Dörte Jürgen Åsa Søren Käthe Łukasz Zoë Tomáš İpek",
     "Müller Schröder Weiß Åberg Sørensen Nyström Wałęsa Dvořák Çelik Öztürk"),
    ("Álvaro Begoña Inês João José Lucía María Nuño Raúl Sofía",
     "Álvarez Conceição Fernández García Gonçalves Ibáñez López Muñoz Peña Simões"),
    ("Amara Chidi Priya Arjun Mei Wei Fatima Omar Linh Thảo",
     "Okafor Adeyemi Sharma Patel Chen Wang Haddad Rahman Nguyễn Trần"),
    ("さくら ひなた 結衣 陽菜 美咲 蓮 大翔 悠真 健太 ユウキ",
     "佐藤 鈴木 高橋 田中 伊藤 渡辺 山本 中村 小林 加藤"),
]
BRANDS = "Alder Boréal Cobalt Delta Étoile Fjord Granite Hélios Ibis Jade Königsee 青空".split()
TRADES = "Analytics Bakeries Clinics Energy Freight Optics Press Robotics Studios Textiles".split()
CITIES = ["Bergen", "Ghent", "Kraków", "Lagos", "Lyon", "Málaga", "Montréal", "München", "Porto",
          "São Paulo", "Toronto", "Zürich", "京都", "東京"]
LANGUAGES = "de en es fr ja nl pt".split()
WEEKDAYS = "Monday Tuesday Wednesday Thursday Friday".split()


def day_between(random: Random, first_year: int, last_year: int) -> str:
    first = date(first_year, 1, 1)
    days = (date(last_year, 12, 31) - first).days
    return (first + timedelta(days=random.randint(0, days))).isoformat()


def infos(random: Random, specialities: int) -> list[Row]:
    rows: list[Row] = []
    for speciality in range(1, specialities + 1):
        notes = {"Location": f"Building {random.choice('ABC')}, floor {random.randint(1, 6)}",
                 "Hours": f"{random.choice(WEEKDAYS)}s from {random.randint(7, 10)}:00"}
        for topic, text in notes.items():
            rows.append({"ID": len(rows) + 1, "topic": topic, "text": text,
                         "specialityID": speciality})
    return rows


def companies(random: Random) -> list[Row]:
    return [{"ID": key, "name": f"{brand} {trade}", "city": random.choice(CITIES),
             "founded": day_between(random, 1950, 2004),
             "revenue": random.randrange(500_000, 90_000_000, 1000)}
            for key, (trade, brand) in enumerate(product(TRADES, BRANDS), 1)]


def extra(random: Random) -> Row:
    spoken = random.sample(LANGUAGES, random.randint(1, 3))
    return {"remote": random.random() < 0.3, "badge": {"level": random.randint(1, 5)},
            "langs": [{"code": code, "level": random.randint(1, 5)} for code in spoken]}


def employee(random: Random, key: int, employers: int) -> Row:
    first_names, last_names = random.choice(NAMES)
    return {"ID": key,
            "firstName": random.choice(first_names.split()),
            "lastName": random.choice(last_names.split()),
            "salary": random.randrange(2_400_000, 12_000_000, 50) / 100,
            "active": random.random() < 0.85,
            "hired": day_between(random, 2005, 2024),
            "extra": extra(random) if random.random() < 0.9 else None,
            "employerID": random.randint(1, employers) if random.random() < 0.98 else None}


def generate(folder: Path) -> None:
    random = Random(4)
    page = HERE / "Speciality.json"
    tables = {"Info": infos(random, json.loads(page.read_bytes())["__COUNT"]),
              "Company": companies(random)}
    tables["Employee"] = [employee(random, key, len(tables["Company"]))
                          for key in range(1, EMPLOYEES + 1)]

    folder.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(page, folder / page.name)
    for name, rows in tables.items():
        lines = ",\n".join(json.dumps(row, ensure_ascii=False) for row in rows)
        (folder / f"{name}.json").write_text(f"[\n{lines}\n]\n", encoding="utf-8")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("usage: generate.py FOLDER")
    generate(Path(sys.argv[1]))
