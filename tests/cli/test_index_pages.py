"""How full an index is that was built in one go."""

import re
from random import Random

from harness import dataclass, model

ROWS = 20_000


def leaves(database):
    report = database.sandbox.run("mdb_stat", "-s", "indexes", database.path / "data").stdout
    return int(re.search(r"Leaf pages: (\d+)", report)[1])


def test_scattered_inserts_after_an_import_split_few_pages(database):
    random = Random(1)

    def rows(count):
        return [{"name": f"{random.random():.{random.randrange(5, 15)}f}"} for _ in range(count)]

    db = database(model(dataclass("Row", indexes=[["name"]], name="string")), {"Row": rows(ROWS)})
    before = leaves(db)
    db.ctl("import", "Row", db.file(rows(ROWS // 50)))
    assert 280 < before < 340
    assert leaves(db) - before < before // 20
