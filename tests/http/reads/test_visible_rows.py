"""Under random `restrict` functions, every read answers as if the hidden entities were deleted.

oracle/rounds.py tells how to run it for longer.
"""

from random import Random

import pytest
from hypothesis import given, note
from hypothesis import strategies as st

from harness import Sandbox
from oracle.hiding import Pair, World
from oracle.rounds import ROUNDS, SEED, examples


# What is left of the large tables still takes several chunks, indexes and shortlists.
@pytest.mark.parametrize("twin, sizes, count", [
    ("Indexed", (500, 120, 30), 25), ("Indexed", (6000, 500, 40), 6), ("Plain", (6000, 90, 900), 6)
], ids=["small", "indexed", "unindexed"])
def test_hidden_entities_read_as_deleted_ones(sandbox, twin, sizes, count):
    print(f"ENTITYD_SEED={SEED}")
    random = Random(f"{SEED} {twin} {sizes}")
    world = World(sandbox, random, twin, sizes)
    for restricted in [world.tables, random.sample(world.tables, 2)] * ROUNDS:
        with Sandbox() as box:
            pair = Pair(box, random, world, restricted)

            @examples(count, rounds=1)
            @given(st.sampled_from(world.tables), st.integers(0, 2**32))
            def agree(table, seed):
                note({table: rule.lua for table, rule in pair.rules.items()})
                pair.ask(Random(f"{seed} {table}"), table)

            agree()
            assert any(pair.hidden.values()) and pair.statuses[200] > 3 * pair.statuses[404] > 0
