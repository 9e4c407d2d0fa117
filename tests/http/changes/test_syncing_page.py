"""The examples and the client of docs/syncing.md do what the page says."""

import json
import re
import sqlite3
import sys
from contextlib import closing, suppress

import pytest

from harness import ROOT, wait_until
from harness.archive import snapshot_of
from harness.feed import entities_of
from harness.files import entityctl
from harness.kennel import MODEL, OPEN, add, change, delete

pytestmark = pytest.mark.once

PAGE = (ROOT / "docs/syncing.md").read_text()


@pytest.fixture
def server(serve):
    return serve(MODEL, {"Pet": [{}, {}]}, roles=OPEN)


def test_the_examples(server):
    examples = re.findall(r"^```http\nGET (.*)\n\n([^`]+)\n```", PAGE, re.M)
    assert len(examples) == PAGE.count("```http") > 4
    cursor = None
    for url, shown in examples:
        reply = server.get(url.replace("CURSOR", cursor or ""))
        parts = re.split("…|CURSOR", re.sub(r"\n *", "", shown))
        assert re.fullmatch(".*".join(map(re.escape, parts)), reply.body.decode()), reply.body
        if not cursor:
            cursor = reply.json["cursor"]
            change(server, "Pet", 1, name="Rex")
            delete(server, "Pet", 2)


def test_the_client_keeps_a_copy_through_its_own_restart_and_a_restore(sandbox, server):
    [source], path = re.findall(r"^```python\n([^`]+)```", PAGE, re.M), sandbox.path("copy")

    def start():
        process = sandbox.start(sys.executable, "-c", source, server.url, path, "Pet,Home",
                                log=sandbox.log_file("client"), env={"no_proxy": "*"})
        sandbox.defer(process.wait)
        sandbox.defer(process.kill)
        return process

    def copy_is_right():
        with closing(sqlite3.connect(path)) as copy, suppress(sqlite3.OperationalError):
            return {(name, key): json.loads(text)
                    for name, key, text in copy.execute("select * from entities")} == {
                (name, key): entity for name in ("Pet", "Home")
                for key, entity in entities_of(server, name).items()}

    client, snapshot = start(), snapshot_of(server.db)
    wait_until(copy_is_right, "the first copy")
    add(server, "Home")
    delete(server, "Pet", 1)
    wait_until(copy_is_right, "the changes")
    client.kill()
    client.wait()
    change(server, "Pet", 2, name="Tom")
    start()
    wait_until(copy_is_right, "what it has missed")
    server.kill()
    entityctl(sandbox, "restore", snapshot, server.db.path, "--force")
    server.start()
    wait_until(copy_is_right, "the restored state")
