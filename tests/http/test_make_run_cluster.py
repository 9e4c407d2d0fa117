"""`make run-cluster`."""

import json
import re

import pytest

from harness import BUILD, ROOT, Client, reference, wait_until
from harness.launcher import Launcher

pytestmark = pytest.mark.once


def command(sandbox, port):
    """Through make, which is told that the build under test is up to date."""
    return ["make", "-C", ROOT, "run-cluster", "MAKE=true", f"BUILD={BUILD}", f"PORT={port}",
            f"DEMO_CLUSTER={sandbox.folder / 'the cluster'}"]


def launch(sandbox):
    port = sandbox.port()
    return Launcher(sandbox, command(sandbox, port), port, {"MAKEFLAGS": ""})


def printed(launcher, pattern):
    return re.search(pattern, launcher.log)[1]


def test_a_set_outlives_its_host_on_every_run(sandbox):
    first = launch(sandbox)
    deleted, holed, cleaned = first.paste_tour()
    uri = json.loads(cleaned)["__ENTITYSET"]
    assert deleted == b'{"ok":true}'
    assert holed == reference.page(reference.SURGERY, reference.HOLE, reference.DENTIST)
    assert cleaned == reference.page(reference.SURGERY, reference.DENTIST, stored_as=uri)
    assert Client(first.address).get("/").body == (ROOT / "deploy/www/index.html").read_bytes()

    host1 = Client(int(printed(first, r"host1  http://127.0.0.1:(\d+)")))
    wait_until(lambda: "host1 has stopped" in first.log, "the host to stop")
    assert host1.get(uri).status == 502
    assert "host2" in sandbox.run("sh", "-c", printed(first, "how they are: (.*)")).stdout
    sandbox.run("sh", "-c", printed(first, "you have stopped: (.*)"))
    wait_until(lambda: host1.get("/rest/$ready").status == 200, "the host to be back")
    assert host1.get(uri).column() == ["1", "3"]

    refusal = sandbox.run(*command(sandbox, sandbox.port()), env=first.env, status=2).stderr
    assert "is running already" in refusal
    first.interrupt()

    second = launch(sandbox)
    assert "Creating" in first.log and not re.search("Creating|Making", second.log)
    assert Client(second.address).get(uri).column() == ["1", "3"]
    assert [json.loads(line).get("__COUNT") for line in second.paste_tour()] == [None, 3, 2]
    second.interrupt()
