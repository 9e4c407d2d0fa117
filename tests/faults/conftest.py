import pytest

from faults.control import sized


@pytest.fixture
def report(capsys):
    """report(line) shows a figure in the output of make soak."""
    def show(line):
        with capsys.disabled():
            print(f"\n{line}")

    return sized(print, show)
