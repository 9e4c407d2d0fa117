"""Serves a database behind a private nginx until interrupted. This is `make run`."""

import argparse
import ctypes
import json
import os
import shlex
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from http.client import HTTPConnection
from pathlib import Path

DEPLOY = Path(__file__).resolve().parent
DEMO = DEPLOY.parent / "conf/demo"
HOST = "127.0.0.1"
WORKERS = 4
START_SECONDS = 60
PR_SET_PDEATHSIG = 1

Process = subprocess.Popen[bytes]


class Failure(Exception):
    """Ends the run with a message."""


def port_number(text: str) -> int:
    if not (text.isascii() and text.isdigit() and 1 <= int(text) <= 65535):
        raise Failure(f'PORT must be a number from 1 to 65535, not "{text}".')
    return int(text)


def check_port(port: int) -> None:
    try:
        socket.create_server((HOST, port)).close()
    except OSError as error:
        raise Failure(f"Cannot use port {port} of {HOST}: {os.strerror(error.errno)}.\n"
                      f"Choose another, as in: make run PORT={8081 if port != 8081 else 8082}")


def find_nginx() -> str:
    # Debian keeps it off the PATH of ordinary users.
    nginx = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin:/usr/local/sbin")
    if not nginx:
        raise Failure("nginx is not installed.")
    return nginx


def run(*command: str | Path) -> None:
    """Shows what it says only after a failure: its advice is not for a user of the demo."""
    result = subprocess.run(command, stderr=subprocess.PIPE, text=True, errors="replace")
    if result.returncode != 0:
        raise Failure(f"{result.stderr}This failed: {shlex.join(map(str, command))}")


def create_demo(entityctl: Path, database: Path) -> None:
    """Under another name until it is complete, so that an interrupted run leaves no half."""
    print(f"Creating the demo database in {database}", flush=True)
    database.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=database.parent, prefix=".demo-") as name:
        data, unfinished = Path(name), Path(name, "database")
        run(sys.executable, DEMO / "generate.py", data)
        run(entityctl, "init", unfinished, "--model", DEMO / "model.json", "--open")
        for dataclass in json.loads((DEMO / "model.json").read_bytes())["dataClasses"]:
            run(entityctl, "import", unfinished, dataclass["name"],
                data / f"{dataclass['name']}.json")
        shutil.copytree(DEMO / "code", unfinished / "code", dirs_exist_ok=True)
        unfinished.rename(database)


def configure_nginx(folder: Path, port: int) -> None:
    """The files that we ship, with other paths and another port."""
    (folder / "www").symlink_to(DEPLOY / "www")
    changes = {"/usr/share/entityd/nginx/": "", "/usr/share/entityd/www": "www",
               "unix:/run/entityd.sock": f'"unix:{folder}/pool.sock"',
               f"{HOST}:8080": f"{HOST}:{port}"}
    for source in (DEPLOY / "nginx").glob("*.conf"):
        text = source.read_text()
        for old, new in changes.items():
            text = text.replace(old, new)
        (folder / ("site.conf" if source.name == "one-pool.conf" else source.name)).write_text(text)


def end_with_parent() -> None:
    ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, int(signal.SIGTERM))


@contextmanager
def running(*command: str | Path) -> Iterator[Process]:
    """Out of reach of Ctrl-C, so that the servers can be stopped in order."""
    process = subprocess.Popen(command, stdin=subprocess.DEVNULL, start_new_session=True,
                               preexec_fn=end_with_parent)
    try:
        yield process
    finally:
        process.terminate()
        process.wait()


def first_keys(port: int, dataclass: str) -> list[int] | None:
    """None while the server is not up."""
    connection = HTTPConnection(HOST, port, timeout=START_SECONDS)
    try:
        connection.request("GET", f"/rest/{dataclass}?$orderby=ID&$top=3")
        reply = connection.getresponse()
        if reply.status == 502:
            return None
        return [entity["ID"] for entity in json.load(reply).get("__ENTITIES", [])]
    except ConnectionError:
        return None
    finally:
        connection.close()


def check_alive(processes: dict[str, Process]) -> None:
    for name, process in processes.items():
        if process.poll() is not None:
            raise Failure(f"{name} has ended; its reason is above.")


def wait_a_moment(processes: dict[str, Process], deadline: float) -> None:
    check_alive(processes)
    if time.monotonic() > deadline:
        raise Failure(f"The servers did not start within {START_SECONDS} seconds.")
    time.sleep(0.02)


def tour(port: int) -> str:
    """Commands that work on the data as it is now: an earlier tour has deleted from it."""
    dataclass, keys = "Speciality", first_keys(port, "Speciality")
    if keys != [1, 2, 3]:
        dataclass, keys = "Employee", first_keys(port, "Employee")
    if not keys or len(keys) < 3:
        return ""

    site, curl = f"http://{HOST}:{port}", r"curl -sw '\n'"
    return f"""
Paste these into another terminal. They save three entities as a set, delete one, show the hole
that it leaves, and make a clean copy of the set:

  SET=$(curl -s '{site}/rest/{dataclass}?$filter="ID<={keys[2]}"&$method=entityset' | cut -d'"' -f4)
  {curl} -X POST '{site}/rest/{dataclass}({keys[1]})?$method=delete'
  {curl} "{site}$SET"
  {curl} "{site}$SET"'?$clean=true&$method=entityset'
"""


def serve(entityd: Path, nginx: str, database: Path, is_demo: bool, port: int,
          folder: Path) -> None:
    configure_nginx(folder, port)
    deadline, address = time.monotonic() + START_SECONDS, folder / "pool.sock"
    # Started by root, nginx's workers would become a user who may not open the socket.
    user = ["-g", "user root;"] if os.geteuid() == 0 else []

    with running(entityd, database, "--listen", address, "--workers", str(WORKERS)) as pool:
        processes = {"entityd": pool}
        while not address.exists():
            wait_a_moment(processes, deadline)
        with running(nginx, "-p", folder, "-c", "private.conf", "-e", "stderr", *user) as proxy:
            processes["nginx"] = proxy
            while first_keys(port, "Speciality") is None:
                wait_a_moment(processes, deadline)
            # The tour deletes an entity, so it is never offered on a user's own data.
            name, commands = ("demo", tour(port)) if is_demo else ("explorer", "")
            reload = f"After editing its settings, roles or code: kill -HUP {pool.pid}"
            print(f"\nThe {name} is at http://{HOST}:{port}/ and its API at /rest/.\n"
                  f"{commands}\nCtrl-C stops it. The data stays in {database}.\n{reload}",
                  flush=True)
            while True:
                check_alive(processes)
                time.sleep(0.5)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, required=True, help="the folder of the programs")
    parser.add_argument("--demo", type=Path, required=True, help="created if it is missing")
    parser.add_argument("--database", type=Path, help="one to serve in place of the demo")
    parser.add_argument("--port", default="8080")
    options = parser.parse_args()
    for number in signal.SIGINT, signal.SIGTERM, signal.SIGHUP:
        signal.signal(number, signal.default_int_handler)

    try:
        port, nginx, build = port_number(options.port), find_nginx(), options.build.resolve()
        check_port(port)
        database, is_demo = options.database or options.demo, not options.database
        if is_demo and not database.exists():
            create_demo(build / "entityctl", database)
        with tempfile.TemporaryDirectory(prefix="entityd-") as folder:
            serve(build / "entityd", nginx, database, is_demo, port, Path(folder))
    except (Failure, OSError) as failure:
        sys.exit(str(failure))
    except KeyboardInterrupt:
        pass


if __name__ == "__main__":
    main()
