"""The fixtures. harness/__init__.py has an example, and its modules describe the parts."""

from functools import partial

import pytest

from harness import Database, Sandbox, Server, demo_database


def serve_in(sandbox, model, rows=None, *, workers=1, env=None, **options):
    return Server(Database(sandbox, model, rows, **options), workers=workers, env=env)


@pytest.fixture
def sandbox():
    with Sandbox() as box:
        yield box


@pytest.fixture(scope="module")
def module_sandbox():
    with Sandbox() as box:
        yield box


@pytest.fixture
def database(sandbox):
    """database(model, rows, settings=, roles=, users=) makes a Database."""
    return partial(Database, sandbox)


@pytest.fixture
def serve(sandbox):
    """serve(model, rows, settings=, roles=, users=, workers=, env=) starts a Server."""
    return partial(serve_in, sandbox)


@pytest.fixture(scope="module")
def serve_module(module_sandbox):
    """As `serve`, for a module's own fixture: a table of cases should share one server."""
    return partial(serve_in, module_sandbox)


@pytest.fixture(scope="session")
def demo():
    """A Server of the demo, with `db.rows`. It is shared, so leave its entities as they are."""
    with Sandbox() as box:
        yield Server(demo_database(box))
