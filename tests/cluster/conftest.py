from functools import partial

import pytest

from cluster.stories import Story
from harness.cluster import Etcd


@pytest.fixture(scope="module")
def etcd(module_sandbox):
    """One member, which carries a module's clusters under different names. Leave it running."""
    return Etcd(module_sandbox)


@pytest.fixture
def new_cluster(etcd, sandbox):
    """new_cluster(hosts, settings=, ...) takes the arguments of Story."""
    return partial(Story, etcd, sandbox)


@pytest.fixture(scope="module")
def module_cluster(etcd, module_sandbox):
    """As `new_cluster`, for a module's own fixture."""
    return partial(Story, etcd, module_sandbox)
