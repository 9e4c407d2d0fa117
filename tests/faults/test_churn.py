"""Files and memory level off, however much comes and goes."""

import random

import pytest

from faults.control import SEED, Disk, memory_of, sized
from faults.ledger import MODEL, ROWS
from harness import Pool, wait_until
from harness.gateway import FastCgi
from harness.office import save

pytestmark = [pytest.mark.once, pytest.mark.soak]

MIB, ROUNDS = 1 << 20, 10


def churn(sandbox, db, part, one_round, report):
    """The sizes of the file and of the worker after each round."""
    pool = Pool(sandbox, db.path, env=Disk(sandbox, skip_syncs=True).env)
    client, [worker] = FastCgi(sandbox, pool.address), pool.workers()
    files, memory = [], []
    for _ in range(ROUNDS):
        one_round(client)
        files.append((db.path / part / "data.mdb").stat().st_size)
        memory.append(memory_of(worker, "RssAnon"))
    for name, sizes in (f"{part}/", files), ("worker", memory):
        report(f"{name} after each round, in MiB: {[round(size / MIB, 1) for size in sizes]}")
    return files, memory


def test_sets_that_expire(sandbox, database, report):
    count, chance = sized(4000, 1_000_000), random.Random(SEED)
    alive = sized(400, 5000)

    def one_round(client):
        """The quota keeps the number alive from depending on the machine's speed."""
        for _ in range(count // ROUNDS):
            options = chance.choice([{}, {}, {"orderby": "ID desc"}])
            size = chance.choice([3, 30, 300, 1500])
            wait_until(lambda: client.get("/rest/Member", filter=f"ID<={size}", method="entityset",
                                          timeout=1, top=0, **options).status == 200, "room")

    files, memory = churn(sandbox, database(MODEL, ROWS, settings={"sets_per_owner": alive}),
                          "sets", one_round, report)
    assert files[-1] < alive * 3000 + MIB / 2  # a set takes about 1,500 bytes
    assert memory[-1] < memory[2] + 2 * MIB


def test_entities_that_are_created_and_deleted(sandbox, database, report):
    cycles, chance = sized(40, 2000), random.Random(SEED)

    def one_round(client):
        for _ in range(cycles // ROUNDS):
            save(client, "Entry", [{"batch": chance.randrange(1000),
                                    "text": "x" * chance.choice([20] * 30 + [300, 9000])}
                                   for _ in range(1000)], attributes="ID").ok()
            client.post("/rest/Entry", method="delete", filter="batch < 500").ok()
            client.post("/rest/Entry", method="delete").ok()

    files, memory = churn(sandbox, database(MODEL), "data", one_round, report)
    assert files[-1] < files[2] * 1.5
    assert memory[-1] < memory[2] + 2 * MIB
