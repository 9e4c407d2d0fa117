"""A computed attribute that mirrors another is filtered, sorted, summed and shown as that is.

oracle/rounds.py tells how to run it for longer.
"""

from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from harness import Database, Pool, model
from harness.gateway import FastCgi
from oracle import mirrors, worlds
from oracle.mirrors import GOT, HANDLED
from oracle.reads import Read, Reads
from oracle.rounds import SEED, examples

TWIN = "Indexed"


def renamings(random, tables):
    """The values by getter; by handler; and any mixture, with relations too."""
    names = sorted({name for table in tables for name in mirrors.valued(table)})
    relations = sorted({name for table in tables for name in [*table.to_one, *table.to_many]})
    return [dict.fromkeys(names, GOT), dict.fromkeys(names, HANDLED),
            {name: random.choice(["", GOT, HANDLED]) for name in names}
            | {name: random.choice(["", GOT]) for name in relations}]


def sets_with_holes(client, url, table):
    ids = [Read(url, {"method": "entityset", **order}).send(client).ok()["__ENTITYSET"][-32:]
           for order in ({}, {"orderby": "string7 desc"})]
    client.post(url, method="delete", filter="__KEY in :1", params=[list(table.live)[:40:7]]).ok()
    return ids


@pytest.mark.parametrize("sizes, count", [
    ((70, 40, 12), 80), pytest.param((1000, 447, 60), 20, marks=pytest.mark.once)], ids=str)
def test_a_mirror_gives_the_same_answers(sandbox, sizes, count):
    print(f"ENTITYD_SEED={SEED}")
    tables = worlds.make_tables(Random(f"{SEED} {sizes}"), sizes)
    db = Database(sandbox, model(*(worlds.describe(table, TWIN) for table in tables)),
                  {TWIN + table.name: [entity.values for entity in table.live.values()]
                   for table in tables}, code=mirrors.code(tables, TWIN))
    client = FastCgi(sandbox, Pool(sandbox, db.path).address)
    sets = {table: sets_with_holes(client, f"/rest/{TWIN}{table.name}", table) for table in tables}

    @examples(count)
    @given(st.sampled_from(tables), st.integers(0, 2**32))
    def agree(table, seed):
        random = Random(f"{seed} {table}")
        reads = Reads(random, TWIN, table, sets[table])
        for read in reads.page(), reads.aggregate():
            right = mirrors.answer(read.send(client))
            for suffixes in renamings(random, tables):
                asked = mirrors.mirrored(read, suffixes)
                assert mirrors.answer(asked.send(client)) == right, asked

    agree()
