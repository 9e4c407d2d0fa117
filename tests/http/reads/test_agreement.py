"""The server agrees with tests/oracle on random models, data and requests.

oracle/rounds.py tells how to run it for longer, which also adds a world of 70,000 entities.
"""

import unicodedata
from random import Random

import pytest
from hypothesis import given, note
from hypothesis import strategies as st

from harness import Sandbox, dataclass, model
from oracle.answers import distinct
from oracle.rounds import ROUNDS, SEED, examples
from oracle.trial import Trial

# A column's chunk has 448 rows. Executor and sorter change their ways at 32, 64 and 4,096 rows, and
# bitmaps start a new container at 65,536.
SIZES = [0, 1, 12, 33, 65, 200, 446, 447, 448, 900, 1400]
WORLDS = [((70, 40, 12), 120), ((1400, 447, 60), 90), ((4600, 1000, 20), 30)]
LARGE_WORLD = ((70_000, 5000, 500), 1)
MEANS = {"index", "composite index", "index, in order", "column", "rows", "index, from this side",
         "index, from the other side", "keyword index", "object index"}


def run_questions(sandbox, sizes, count):
    """Ages a world with saves, deletes and sets, and then only reads, so that failures shrink."""
    print(f"ENTITYD_SEED={SEED}")
    random = Random(f"{SEED} {sizes}")
    trial = Trial(sandbox, random, sizes)
    for table in trial.tables:
        for action in (trial.store, trial.store, trial.delete, trial.wear, trial.save, trial.store,
                       trial.delete, trial.wear, trial.wear):
            action(random, table)

    @examples(count)
    @given(st.sampled_from(trial.tables), st.randoms(use_true_random=False), st.integers(0, 2**32))
    def agree(table, shrinking, plain_seed):
        trial.read(shrinking, table)
        # Hypothesis favours simple choices; these are spread evenly.
        even = Random(plain_seed)
        trial.read(even, trial.tables[0])
        trial.read(even, trial.tables[1])
        trial.aggregate(even, table)

    agree()
    return set(trial.means)


def test_questions_get_the_same_answers_by_every_means(sandbox):
    worlds = WORLDS + [LARGE_WORLD] * (ROUNDS > 1)
    assert set().union(*(run_questions(sandbox, *world) for world in worlds)) == MEANS


@examples(5)
@given(st.integers(0, 2**32), st.tuples(*[st.sampled_from(SIZES)] * 3),
       st.lists(st.integers(0, 2**32), min_size=1, max_size=8))
def test_histories_leave_the_same_data_and_sets(world_seed, sizes, episodes):
    note(f"ENTITYD_SEED={SEED}")
    with Sandbox() as sandbox:
        trial = Trial(sandbox, Random(world_seed), sizes)
        for random in map(Random, episodes):
            for _ in range(20):
                trial.step(random)


@pytest.mark.once
def test_every_character_folds_as_in_the_oracle(serve):
    characters = [chr(code) for code in range(0x20000)
                  if unicodedata.category(chr(code)) not in ("Cn", "Co", "Cs", "Lo")
                  or unicodedata.decomposition(chr(code))]
    server = serve(model(dataclass("Sign", text="string")),
                   {"Sign": [{"text": character} for character in characters]})
    assert server.get("/rest/Sign/text", distinct=True).ok() == distinct(characters)
