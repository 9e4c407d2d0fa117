"""Real databases, workers and web servers for tests. tests/conftest.py has the fixtures.

    def test_a_key_is_text(serve):
        server = serve(model(dataclass("Pet", name="string")), {"Pet": [{"name": "Rex"}]})
        assert server.get("/rest/Pet", filter="name = rex").ok()["__ENTITIES"][0]["__KEY"] == "1"

ENTITYD_BUILD names the build under test; the default is build/.
"""

import pytest

pytest.register_assert_rewrite("harness.reference")

from .client import Client, Reply  # noqa: E402
from .database import Database, dataclass, demo_database, model  # noqa: E402
from .sandbox import BUILD, ROOT, Sandbox, wait_until  # noqa: E402
from .server import Nginx, Pool, Server  # noqa: E402

__all__ = ["BUILD", "ROOT", "Client", "Database", "Nginx", "Pool", "Reply", "Sandbox", "Server",
           "dataclass", "demo_database", "model", "wait_until"]
