"""What `make run` and `make run-cluster` share: the demo, a private nginx, and their processes."""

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
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from http.client import HTTPConnection
from pathlib import Path
from typing import Any

DEPLOY = Path(__file__).resolve().parent
DEMO = DEPLOY.parent / "conf/demo"
HOST = "127.0.0.1"
START_SECONDS = 60
PR_SET_PDEATHSIG = 1


class Failure(Exception):
    """Ends the run with a message."""


@contextmanager
def until_interrupted() -> Iterator[None]:
    """Ends quietly on a signal, and with only the message on a failure."""
    for number in signal.SIGINT, signal.SIGTERM, signal.SIGHUP:
        signal.signal(number, signal.default_int_handler)
    try:
        yield
    except (Failure, OSError) as failure:
        sys.exit(str(failure))
    except KeyboardInterrupt:
        pass


def usable_port(text: str, target: str) -> int:
    """`target` is that of make, for the advice."""
    if not (text.isascii() and text.isdigit() and 1 <= int(text) <= 65535):
        raise Failure(f'PORT must be a number from 1 to 65535, not "{text}".')
    port = int(text)
    try:
        socket.create_server((HOST, port)).close()
    except OSError as error:
        other = 8081 if port != 8081 else 8082
        raise Failure(f"Cannot use port {port} of {HOST}: {os.strerror(error.errno)}.\n"
                      f"Choose another, as in: make {target} PORT={other}")
    return port


def find_program(name: str) -> str:
    # Debian keeps nginx off the PATH of ordinary users.
    program = shutil.which(name) or shutil.which(name, path="/usr/sbin:/usr/local/sbin")
    if not program:
        raise Failure(f"{name} is not installed.")
    return program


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
        for described in json.loads((DEMO / "model.json").read_bytes())["dataClasses"]:
            run(entityctl, "import", unfinished, described["name"],
                data / f"{described['name']}.json")
        shutil.copytree(DEMO / "code", unfinished / "code", dirs_exist_ok=True)
        unfinished.rename(database)


def end_with_parent() -> None:
    ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, int(signal.SIGTERM))


@dataclass
class Server:
    """A process that runs during a `with`. It is out of reach of Ctrl-C, so that the servers can
    be stopped in order."""

    name: str
    command: list[str | Path]
    env: Mapping[str, str] | None = None
    log: Path | None = None  # in place of the terminal
    stop_signal: int = signal.SIGTERM

    def __enter__(self) -> "Server":
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.process.send_signal(self.stop_signal)
        self.process.wait()

    def start(self) -> None:
        with open(self.log or os.devnull, "ab") as file:
            output = file if self.log else None
            self.process = subprocess.Popen(self.command, env=self.env, stdin=subprocess.DEVNULL,
                                            stdout=output, stderr=output, start_new_session=True,
                                            preexec_fn=end_with_parent)

    def has_ended(self) -> bool:
        return self.process.poll() is not None


def check_alive(*servers: Server) -> None:
    for server in filter(Server.has_ended, servers):
        where = f"in {server.log}" if server.log else "above"
        raise Failure(f"{server.name} has ended; its reason is {where}.")


def wait_for(condition: Callable[[], object], *servers: Server) -> None:
    deadline = time.monotonic() + START_SECONDS
    while not condition():
        check_alive(*servers)
        if time.monotonic() > deadline:
            raise Failure(f"The servers did not start within {START_SECONDS} seconds.")
        time.sleep(0.02)


def pool_socket(folder: Path) -> Path:
    """Where the nginx of `folder` looks for its pool."""
    return folder / "pool.sock"


def nginx(folder: Path, site: str, port: int, changes: Mapping[str, str] = {}) -> Server:
    """On the files that we ship, with other paths, another port and any further `changes`."""
    (folder / "www").symlink_to(DEPLOY / "www")
    changes = {"/usr/share/entityd/nginx/": "", "/usr/share/entityd/www": "www",
               "unix:/run/entityd.sock": f'"unix:{pool_socket(folder)}"',
               f"{HOST}:8080": f"{HOST}:{port}", **changes}
    for source in (DEPLOY / "nginx").glob("*.conf"):
        text = source.read_text()
        for old, new in changes.items():
            text = text.replace(old, new)
        (folder / ("site.conf" if source.name == site else source.name)).write_text(text)

    # Started by root, nginx's workers would become a user who may not open the socket.
    user = ["-g", "user root;"] if os.geteuid() == 0 else []
    return Server("nginx", [find_program("nginx"), "-p", folder, "-c", "private.conf",
                            "-e", "stderr", *user])


def get(port: int, url: str, host: str = HOST) -> tuple[int, Any]:
    """The status and the JSON of an answer. The status is 502 while the server is not up."""
    connection = HTTPConnection(host, port, timeout=START_SECONDS)
    try:
        connection.request("GET", url)
        reply = connection.getresponse()
        return reply.status, json.load(reply)
    except ConnectionError:
        return 502, {}
    finally:
        connection.close()


def tour_entities(port: int) -> tuple[str, list[int]] | None:
    """A dataclass and its first three keys, as they are now: an earlier tour has deleted some."""
    def first_keys(name: str) -> list[int]:
        page = get(port, f"/rest/{name}?$orderby=ID&$top=3")[1]
        return [entity["ID"] for entity in page.get("__ENTITIES", [])]

    if (keys := first_keys("Speciality")) == [1, 2, 3]:
        return "Speciality", keys
    return ("Employee", keys) if len(keys := first_keys("Employee")) == 3 else None


def tour_commands(port: int, making_port: int, cleaning_port: int) -> list[str]:
    """They make a set, delete one of its entities, show the hole and clean the set."""
    if not (entities := tour_entities(port)):
        return []
    (name, keys), curl = entities, r"curl -sw '\n'"
    site, maker, cleaner = (f"http://{HOST}:{each}" for each in (port, making_port, cleaning_port))
    return [f"""SET=$(curl -s '{maker}/rest/{name}?$filter="ID<={keys[2]}"&$method=entityset'"""
            """ | cut -d'"' -f4)""",
            f"{curl} -X POST '{site}/rest/{name}({keys[1]})?$method=delete'",
            f'{curl} "{site}$SET"',
            f"""{curl} "{cleaner}$SET"'?$clean=true&$method=entityset'"""]


def indented(lines: list[str]) -> str:
    return "".join(f"  {line}\n" for line in lines)
