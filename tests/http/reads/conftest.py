import pytest

from harness import Database, Sandbox, Server
from harness.trades import MODEL, ROWS


def shared_server(**settings):
    with Sandbox() as box:
        yield Server(Database(box, MODEL, ROWS, settings=settings))


@pytest.fixture(scope="session")
def trades():
    """A Server of harness/trades.py. It is shared, so leave its entities as they are."""
    yield from shared_server()


@pytest.fixture(scope="session")
def wakanda():
    """The same in the other dialect."""
    yield from shared_server(dialect="wakanda")
