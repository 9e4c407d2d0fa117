"""The explorer in Chromium, through nginx. Each test sets the stage for a script in stories/."""

from pathlib import Path

import pytest

from harness import Server, dataclass, declared, demo_database, model, office
from harness.files import DATE
from harness.office import PASSWORD, png, rule, to_many, to_one, users
from harness.sites import start_site

pytestmark = pytest.mark.once

STORIES = Path(__file__).with_name("stories")


def play(story, server, *parameters):
    """A story asserts as it goes, and fails by its exit status."""
    server.db.sandbox.run("node", STORIES / f"{story}.mjs", server.url, *parameters)


def test_browsing(sandbox):
    play("browsing", Server(demo_database(sandbox)))


def test_sets_holes_and_clean(sandbox):
    play("sets", Server(demo_database(sandbox)))


def test_editing_and_conflicts(serve, sandbox):
    things = model(
        dataclass("Thing", ID="long64", name="string", note="string", big="long64", price="number",
                  done="bool", day=DATE, moment="date", extra="object", photo="image", file="blob",
                  owner=to_one("Owner", on_delete="cascade")),
        dataclass("Owner", things=to_many("Thing", "owner")))
    picture = sandbox.path("picture", ".png")
    picture.write_bytes(png(90))
    play("editing", serve(things, {"Owner": [{"ID": 1}]}), picture)


def test_logging_in(serve):
    roles = office.roles(rule("Employee.salary", read="secrets"), forceLogin=True)
    server = serve(office.MODEL, office.ROWS, roles=roles, users=users(ada="hr", rob="reader"),
                   code={"datastore.lua": "return { functions = { authentify = function() end } }"})
    play("login", server, PASSWORD)


def test_calculated_attributes(serve):
    play("calculated", serve(declared.MODEL, office.ROWS, code=declared.CODE))


def test_a_refusal_brings_up_no_password_box(database):
    db = database(office.MODEL, roles=office.roles(), users=users(ada="reader"))
    control = "location = /asks { add_header WWW-Authenticate 'Basic realm=x' always; return 401; }"
    site, _ = start_site(db, "nginx/one-pool.conf", {"location / {": control + "location / {"})
    db.sandbox.run("node", STORIES / "challenge.mjs", site.url)


def test_markup_stays_text(serve):
    name, attribute = "<b>R&D #1", "<i onclick='x=1'>50%"
    value = "<img src=x onerror=\"document.title=1\"><script>document.title=2</script>&amp;"
    keys = ["<b>a/b)?c,d#'\"%41+&@", '"quoted"', "two words"]
    server = serve(
        model(dataclass(name, key="code", code="string", **{attribute: "string"},
                        notes=to_many("Note", "<i> of")),
              dataclass("Note", **{"<i> of": to_one(name)})),
        {name: [{"code": key, attribute: value} for key in keys],
         "Note": [{"<i> of": key} for key in keys]})
    play("markup", server, name, attribute, value, *keys)


def test_scrolling_through_a_million(serve, sandbox):
    rows = sandbox.path("items", ".csv")
    rows.write_text("size\n" + "7\n" * 1_000_000)
    play("scrolling", serve(model(dataclass("Item", size="long")), {"Item": rows},
                            settings={"sets_per_owner": 2}))
