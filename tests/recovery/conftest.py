import pytest

from faults.conftest import report  # noqa: F401
from recovery.stories import Story


@pytest.fixture
def story(sandbox):
    return Story(sandbox)
