"""The launcher behind `make run`. test_install.py runs it through make, from a fresh clone."""

import json
import socket
import sys

import pytest

from harness import BUILD, ROOT, Client, dataclass, model, reference, wait_until
from harness.launcher import Launcher
from harness.sandbox import children, is_running


def command(sandbox, port):
    return [sys.executable, ROOT / "deploy/run.py", "--build", BUILD, "--port", port,
            "--demo", sandbox.folder / "the demo"]


def test_the_printed_commands_work_on_every_run(sandbox):
    port = sandbox.port()
    first = Launcher(sandbox, command(sandbox, port), port)
    deleted, holed, cleaned = first.paste_tour()
    uri = json.loads(cleaned)["__ENTITYSET"]
    assert deleted == b'{"ok":true}'
    assert holed == reference.page(reference.SURGERY, reference.HOLE, reference.DENTIST)
    assert cleaned == reference.page(reference.SURGERY, reference.DENTIST, stored_as=uri)
    assert "default-src 'none'" in Client(port).get("/").headers["Content-Security-Policy"]
    first.interrupt()

    second = Launcher(sandbox, command(sandbox, port), port)
    assert "Creating" in first.log and "Creating" not in second.log
    assert "Next:" not in first.log
    assert Client(port).get(uri).column() == ["1", "3"]
    assert [json.loads(line).get("__COUNT") for line in second.paste_tour()] == [None, 3, 2]
    second.interrupt()


def test_a_users_own_database_is_served_without_the_tour_that_deletes(sandbox, database):
    port, db = sandbox.port(), database(model(dataclass("Employee")), {"Employee": [{}] * 3})
    launcher = Launcher(sandbox, [*command(sandbox, port), "--database", db.path], port)
    assert Client(port).get("/rest/Employee").column() == ["1", "2", "3"]
    assert "curl" not in launcher.log and "Creating" not in launcher.log
    launcher.interrupt()


def test_nothing_outlives_a_launcher_that_is_killed(sandbox):
    port = sandbox.port()
    launcher = Launcher(sandbox, command(sandbox, port), port, {"TMPDIR": str(sandbox.folder)})
    servers = children(launcher.process.pid)
    assert len(servers) == 2
    launcher.process.kill()
    wait_until(lambda: not any(map(is_running, servers)), "the servers to end")


def test_a_busy_port_is_a_clear_message(sandbox):
    with socket.create_server(("127.0.0.1", 0)) as other:
        port = other.getsockname()[1]
        message = sandbox.run(*command(sandbox, port), status=1).stderr
    assert f"port {port} of 127.0.0.1: Address already in use" in message
    assert "make run PORT=" in message


@pytest.mark.parametrize("port", ["", "http", "0", "65536"])
def test_so_is_a_wrong_port(sandbox, port):
    assert "PORT must be a number" in sandbox.run(*command(sandbox, port), status=1).stderr


def test_the_demo_is_the_same_every_time(sandbox):
    folders = [sandbox.path("data"), sandbox.path("data")]
    for seed, folder in enumerate(folders):
        sandbox.run(sys.executable, ROOT / "conf/demo/generate.py", folder,
                    env={"PYTHONHASHSEED": str(seed), "LC_ALL": ("C", "C.UTF-8")[seed]})
    sandbox.run("diff", "-r", *folders)
