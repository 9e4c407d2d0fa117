"""How long the property tests run, and on which inputs.

ENTITYD_ROUNDS=N makes a run about N times as long, and draws new seeds. ENTITYD_SEED repeats such
a run: its seed is in the tests' output.
"""

import os
from random import Random

from hypothesis import HealthCheck, seed, settings

ROUNDS = int(os.environ.get("ENTITYD_ROUNDS", 1))
SEED = int(os.environ.get("ENTITYD_SEED", Random().randrange(10**9) if ROUNDS > 1 else 1))


def examples(count, rounds=ROUNDS):
    def decorate(test):
        return seed(SEED)(settings(max_examples=count * rounds, deadline=None, database=None,
                                   suppress_health_check=list(HealthCheck))(test))
    return decorate
