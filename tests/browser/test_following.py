"""The feed of changes in Chromium: in the explorer, and by a bare EventSource."""

from pathlib import Path

import pytest

from harness import BUILD, dataclass, model
from harness.office import PASSWORD, roles, rule, to_one, users
from harness.sites import start_site

pytestmark = pytest.mark.once

STORIES = Path(__file__).with_name("stories")


def pets(**more):
    return model(dataclass("Pet", name="string", age="long", owner=to_one("Owner"),
                           ownerName={"kind": "alias", "path": "owner.name"}, **more),
                 dataclass("Owner", name="string", **more), dataclass("Note", text="string"))


MODEL = pets(__GlobalStamp="long64")
ROWS = {"Owner": [{"name": "Ann"}, {"name": "Bob"}],
        "Pet": [{"name": name, "age": age, "owner": 1 + (age > 4)}
                for age, name in enumerate(["Rex", "Tom", "Kit", "Max", "Bo", "Fido"], 1)]}


def play(story, db, *parameters, site="nginx/one-pool.conf"):
    client, _ = start_site(db, site)
    db.sandbox.run("node", STORIES / f"{story}.mjs", client.url, *parameters)


def writers_key(db):
    return db.ctl("key add", "vet", "--role", "hr").stdout.strip()


def test_changes_by_others_show(database):
    deletions = rule("__DeletedRecords", read="guest")
    everybody = {"privileges": [], "permissions": {"allowed": [deletions]}}
    play("live", database(MODEL, ROWS, roles=everybody, settings={"sets_per_owner": 3}))


def test_the_stream_is_held_only_while_it_is_of_use(database, sandbox):
    db, many = database(MODEL, ROWS), sandbox.path("pets", ".csv")
    many.write_text("name,age\n" + "Clone,7\n" * 100_000)
    play("stream", db, BUILD / "entityctl", db.path, many,
         db.file(pets(__GlobalStamp="long64", colour="string")), db.file(pets()))


def test_following_under_a_restrict_and_across_logins(database):
    db = database(MODEL, ROWS, roles=roles(), users=users(ann="editor", bob="editor"), code={
        "Pet.lua": """
            return { restrict = function()
                if session:hasPrivilege("secrets") then return ds.Pet:all() end
                return ds.Pet:query("owner.name = :1", session.userName)
            end }"""})
    play("restricted", db, PASSWORD, writers_key(db))


def test_following_under_plain_cgi(database):
    play("polling", database(MODEL, ROWS), site="apache/cgi.conf")


@pytest.mark.parametrize("site", ["nginx/pools.conf", "apache/proxy-fcgi.conf"])
def test_an_event_source_resumes_after_a_reload_of_the_workers(database, sandbox, site):
    port = sandbox.port()
    db = database(MODEL, ROWS, roles=roles(), users=users(ann="reader"),
                  settings={"cors_origins": f"http://127.0.0.1:{port}"})
    key = writers_key(db)
    client, pools = start_site(db, site)
    sandbox.run("node", STORIES / "resuming.mjs", client.url, port, PASSWORD, key,
                *(pool.process.pid for pool in pools))
    for pool in pools:  # Apache would wait for its streams, which it does not know to be abandoned.
        pool.close()
