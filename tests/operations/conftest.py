import shutil

import pytest

from harness import Sandbox
from harness.archive import serve_archive, snapshot_of


@pytest.fixture(scope="session")
def archive():
    """A Server of harness.archive, with a `snapshot`. Both are shared: change neither."""
    with Sandbox() as box:
        server = serve_archive(box)
        server.snapshot = snapshot_of(server.db)
        yield server


@pytest.fixture
def copy(archive, sandbox):
    """A copy of that snapshot, to damage."""
    return shutil.copytree(archive.snapshot, sandbox.path("copy"))
