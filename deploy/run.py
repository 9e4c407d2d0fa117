"""Serves a database behind a private nginx until interrupted. This is `make run`."""

import argparse
import tempfile
import time
from pathlib import Path

from launch import (HOST, Server, check_alive, create_demo, get, indented, nginx, pool_socket,
                    tour_commands, until_interrupted, usable_port, wait_for)

WORKERS = 4


def tour(port: int) -> str:
    if not (commands := tour_commands(port, port, port)):
        return ""
    return f"""
Paste these into another terminal. They save three entities as a set, delete one, show the hole
that it leaves, and make a clean copy of the set:

{indented(commands)}"""


def serve(entityd: Path, database: Path, is_demo: bool, port: int, folder: Path) -> None:
    proxy, address = nginx(folder, "one-pool.conf", port), pool_socket(folder)
    with Server("entityd",
                [entityd, database, "--listen", address, "--workers", str(WORKERS)]) as pool:
        wait_for(address.exists, pool)
        with proxy:
            wait_for(lambda: get(port, "/rest/$health")[0] != 502, pool, proxy)
            # The tour deletes an entity, so it is never offered on a user's own data.
            name, commands = ("demo", tour(port)) if is_demo else ("explorer", "")
            reload = f"After editing its settings, roles or code: kill -HUP {pool.process.pid}"
            print(f"\nThe {name} is at http://{HOST}:{port}/ and its API at /rest/.\n"
                  f"{commands}\nCtrl-C stops it. The data stays in {database}.\n{reload}",
                  flush=True)
            while True:
                check_alive(pool, proxy)
                time.sleep(0.5)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, required=True, help="the folder of the programs")
    parser.add_argument("--demo", type=Path, required=True, help="created if it is missing")
    parser.add_argument("--database", type=Path, help="one to serve in place of the demo")
    parser.add_argument("--port", default="8080")
    options = parser.parse_args()

    with until_interrupted():
        port, build = usable_port(options.port, "run"), options.build.resolve()
        database, is_demo = options.database or options.demo, not options.database
        if is_demo and not database.exists():
            create_demo(build / "entityctl", database)
        with tempfile.TemporaryDirectory(prefix="entityd-") as folder:
            serve(build / "entityd", database, is_demo, port, Path(folder))


if __name__ == "__main__":
    main()
