"""A copy that is kept from the feed alone equals the server's, whatever happens to the data.

oracle/rounds.py says how to run this for longer, and on other seeds."""

import http.client
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from random import Random

import pytest

from harness import dataclass, model
from harness.feed import Copy, Stream, since, tracked
from harness.kennel import add, migrate
from harness.load import Load
from harness.office import key_client, roles, save, to_one
from oracle.rounds import ROUNDS, SEED

OWNERS, NAMES = ["ann", "bob"], ["Team", "Task", "Step"]
# Few, so that they are used again and again. The codes differ only where filters do not look.
KEYS = {"Team": [1, 2, 3], "Task": ["a", "A", "á", "b", "B", 'c"'], "Step": list(range(1, 9))}


def classes(**more):
    """Deleting a team cascades twice. The links are hidden, since they change without a stamp."""
    def parent(name, key):
        return {**to_one(name, key, "cascade"), "exposed": False}

    return [tracked("Team", ID="long", n="long"),
            tracked("Task", key="ID", ID="string", n="long", owner="string", teamID="long",
                    team=parent("Team", "teamID"), **more),
            tracked("Step", ID="long", n={"type": "long", "unique": True}, taskID="string",
                    task=parent("Task", "taskID"), group="long"),
            dataclass("Grant", ID="long", owner="string")]


def restrict(name, selection):
    return {f"{name}.lua": f"""
        return {{ restrict = function()
          if session:hasPrivilege("secrets") then return ds.{name}:all() end
          return ds.{name}:{selection}
        end }}"""}


BY_OWNER = restrict("Task", 'query("owner === :1", session.userName)')
BY_GRANT = restrict("Step", """query(
    "group in :1", ds.Grant:query("owner = :1", session.userName).ID)""")
RULES = {"unrestricted": {}, "restricted": BY_OWNER | BY_GRANT}


class Writer:
    """Random writes, of which many are refused: their keys exist, or do not."""

    def __init__(self, client, chance):
        self.client, self.chance = client, chance

    def values(self, name):
        pick = self.chance.choice
        return {"n": pick(range(20)), **{
            "Team": {}, "Task": {"owner": pick(OWNERS), "teamID": pick(KEYS["Team"])},
            "Step": {"taskID": pick(KEYS["Task"]), "group": pick([1, 2])}}[name]}

    def entity(self, name):
        key, values = self.chance.choice(KEYS[name]), self.values(name)
        return self.chance.choice([{"ID": key, **values}, {"ID": key, **values},
                                   {"__KEY": key, **values}, {"__KEY": key, "n": values["n"]}])

    def write(self):
        name, luck = self.chance.choices(NAMES, [1, 3, 3])[0], self.chance.random()
        if luck < 0.7:
            batch = [self.entity(name) for _ in range(self.chance.randint(1, 4))]
            return save(self.client, name, batch, atomic=luck < 0.1)
        if luck < 0.8:
            return self.client.post(f"/rest/{name}", method="delete",
                                    filter=f"n < {self.chance.randrange(12)}")
        return self.client.post(f"/rest/{name}", method="delete", filter="__KEY in :1",
                                params=[[self.chance.choice(KEYS[name])]])

    def grant(self):
        save(self.client, "Grant", {"__KEY": self.chance.choice([1, 2]),
                                    "owner": self.chance.choice(OWNERS)}).ok()


def start(serve, code):
    server = serve(model(*classes()), {"Grant": [{"ID": 1, "owner": "ann"}, {"ID": 2}]},
                   roles=roles(), code=code)
    clients = [key_client(server, "hr"), *(key_client(server, "reader", name) for name in OWNERS)]
    return server, clients


def take_some_events(copy, chance):
    """Hangs up somewhere among those that are due."""
    due = since(copy.client, copy.cursor)
    wanted = chance.randint(0, len(due["changes"]) + len(due.get("reload", [])))
    with Stream(copy.client, {"Last-Event-ID": copy.cursor}) as stream:
        while wanted > 0:
            copy.take_event(event := stream.block())
            wanted -= event.kind != "heartbeat"


class Story:
    """Clients that lag, page and hang up, between writes and whatever an operator may do."""

    def __init__(self, serve, code, chance):
        self.server, clients = start(serve, code)
        self.chance, self.writer, self.migrations = chance, Writer(clients[0], chance), 0
        self.copies = [Copy(client, NAMES, self.meddle) for client in clients]
        for copy in self.copies:
            copy.take_page()

    def meddle(self):
        if self.chance.random() < 0.3:
            self.writer.write()

    def step(self):
        self.chance.choices(*zip(*{
            self.writer.write: 50, self.take_page: 20, self.take_events: 12, self.compare: 12,
            self.writer.grant: 2, self.load: 1.5, self.restart: 1, self.migrate: 0.5,
        }.items()))[0]()

    def take_page(self):
        self.chance.choice(self.copies).take_page(top=self.chance.randint(1, 3))

    def take_events(self):
        take_some_events(self.chance.choice(self.copies), self.chance)

    def compare(self, copy=None):
        copy = copy or self.chance.choice(self.copies)
        copy.before_reload = lambda: None
        copy.catch_up(top=self.chance.choice([1, 2, 100]))
        copy.check()
        copy.before_reload = self.meddle

    def load(self):
        rows = [{"ID": key, **self.writer.values("Task")}
                for key in self.chance.sample(KEYS["Task"], 3)]
        self.server.db.ctl("import", "Task", self.server.db.file(rows), "--update")

    def restart(self):
        self.server.kill()
        self.server.start()

    def migrate(self):
        self.migrations += 1
        migrate(self.server.db, *classes(**{f"extra{self.migrations}": {"type": "uuid",
                                                                        "autogenerate": True}}))


@pytest.mark.once
@pytest.mark.parametrize("number", range(ROUNDS))
@pytest.mark.parametrize("rules", RULES)
def test_a_copy_equals_the_servers(serve, rules, number):
    print(f"ENTITYD_SEED={SEED}")
    story = Story(serve, RULES[rules], Random(f"{SEED} {rules} {number}"))
    for _ in range(600):
        story.step()
    for copy in story.copies:
        story.compare(copy)
        assert copy.changes > 20
        if rules == "unrestricted":
            assert copy.reloads <= len(NAMES) + story.migrations


def follow(copy, by_stream, last_key):
    """Until the last entity has come. A worker that is killed fails a request, or cuts it."""
    for _ in range(100_000):
        with suppress(WorkerLost, ConnectionError, http.client.HTTPException):
            if not by_stream:
                copy.take_page(wait=50, top=5)
            else:
                with Stream(copy.client, {"Last-Event-ID": copy.cursor}) as stream:
                    while not has(copy, last_key) and stream.status == 200 and (
                            event := stream.block()):
                        copy.take_event(event)
        if has(copy, last_key):
            return


def has(copy, key):
    return str(key) in copy.entities.get("Team", {}) and len(copy.entities) == len(NAMES)


class WorkerLost(Exception):
    pass


class Wary:
    """A client that raises WorkerLost where nginx reports one."""

    def __init__(self, client):
        self.begin, self._client = client.begin, client

    def get(self, url, **options):
        if (reply := self._client.get(url, **options)).status == 502:
            raise WorkerLost
        return reply


@pytest.mark.parametrize("number", range(ROUNDS))
@pytest.mark.parametrize("code", [{}, BY_OWNER], ids=RULES)
def test_so_it_does_while_many_write_and_workers_are_killed(serve, code, number):
    server, clients = start(serve, code)
    copies, last_key = [Copy(Wary(client), NAMES) for client in clients * 2], 99

    def write(turn):
        Writer(clients[0], Random(f"{SEED} {number} {turn}")).write()

    with ThreadPoolExecutor(len(copies)) as threads:
        followers = [threads.submit(follow, copy, at % 2, last_key)
                     for at, copy in enumerate(copies)]
        try:
            with Load(write, threads=4) as load:
                load.wait_for(200)
                server.kill_workers()
                load.wait_for(200)
        finally:
            add(clients[0], "Team", ID=last_key)
        for follower in followers:
            follower.result()
    for copy in copies:
        copy.check()
        assert copy.changes > 0
