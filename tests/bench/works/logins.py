"""What it costs to tell who is asking."""

import copy

from .. import queries
from ..reference import expect
from ..run import CONNECTIONS, Run
from ..systems import Entityd
from ..wire import Request

USER, PASSWORD, KEY = "ada", "a password for the benchmark", "robot"


def sending(system: Entityd, headers: dict, name: str | None) -> Entityd:
    """The system, for a client that sends the headers. It must be known by them, since a guest
    would get the same entities."""
    user = system.send(Request("/rest/$directory/currentUser", headers=headers)).json["result"]
    expect("the current user", user and user["userName"], name)
    client = copy.copy(system)
    client.request = lambda query: system.request(query)._replace(headers=headers)
    return client


def logins(run: Run) -> None:
    with run.fresh(Entityd) as system, run.short_rounds(0.5):
        def add(kind: str, name: str, **options) -> str:
            return system.run(system.program, kind, "add", system.home, name, "--role=reader",
                              **options).stdout.strip()

        add("user", USER, input=f"{PASSWORD}\n")
        key = add("key", KEY)
        login = system.send(Request("/rest/$directory/login", "POST", [USER, PASSWORD]))
        cookie = login.headers["Set-Cookie"].partition(";")[0]

        clients = {"a guest": sending(system, {}, None),
                   "a login cookie": sending(system, {"Cookie": cookie}, USER),
                   "an API key": sending(system, {"api-key": key}, KEY)}
        guest, *others = run.race("entity by random key, by who asks", {
            name: run.reader(client, queries.key, CONNECTIONS) for name, client in clients.items()
        }, CONNECTIONS).values()
    for other in others:
        run.report.within(f"entity by random key, with {other.name}", other, guest)
