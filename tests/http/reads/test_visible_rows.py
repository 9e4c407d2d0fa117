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


# The large tables take several chunks, indexes and shortlists. `rules` has an item for each pair of
# copies: how many of the three dataclasses are restricted.
@pytest.mark.parametrize("twin, sizes, rules, count", [
    pytest.param("Indexed", (300, 100, 30), [3, 2], 15, id="small"),
    pytest.param("Indexed", (5000, 200, 40), [3], 6, id="indexed", marks=pytest.mark.once),
    pytest.param("Plain", (5000, 90, 200), [2], 6, id="unindexed", marks=pytest.mark.once)])
def test_hidden_entities_read_as_deleted_ones(sandbox, twin, sizes, rules, count):
    print(f"ENTITYD_SEED={SEED}")
    random = Random(f"{SEED} {twin} {sizes}")
    world = World(sandbox, random, twin, sizes)
    for restricted in rules * ROUNDS:
        with Sandbox() as box:
            pair = Pair(box, random, world, random.sample(world.tables, restricted))
            for read in pair.about(random, largest := world.tables[0]).best_few():
                pair.compare(read, largest)

            @examples(count, rounds=1)
            @given(st.sampled_from(world.tables), st.integers(0, 2**32))
            def agree(table, seed):
                note({table: rule.lua for table, rule in pair.rules.items()})
                pair.ask(Random(f"{seed} {table}"), table)

            agree()
            assert any(pair.hidden.values()) and pair.statuses[200] > 3 * pair.statuses[404]
