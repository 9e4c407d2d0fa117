"""The manual's two ways to undo a mistaken delete, run as they stand there."""

import re

import pytest

from harness import BUILD, ROOT, Server, dataclass, model
from harness.sandbox import ENVIRONMENT
from recovery.stories import Story

pytestmark = pytest.mark.once

MODEL = model(dataclass("Employee", name="string"))


def recipe(opening):
    manual = (ROOT / "docs/operations.md").read_text()
    return re.search(r"```sh\n(.*?)```", manual[manual.index(f"**{opening}**"):], re.S)[1]


class Mistake:
    """Since the snapshot: a save, the delete, and another save and delete."""

    def __init__(self, sandbox, condition):
        self.story = Story(sandbox, MODEL, {"Employee": [{"name": name} for name in "abcd"]})
        self.snapshot, self.server = self.story.snapshot(), Server(self.story.db)
        self.save({"__KEY": 2, "name": "renamed"})
        self.server.post("/rest/Employee", filter=condition, method="delete").ok()
        self.save({"name": "later"})
        self.server.post("/rest/Employee", filter="ID=4", method="delete").ok()

    def save(self, entity):
        self.server.post("/rest/Employee", entity, method="update").ok()

    def undo(self, opening):
        story = self.story
        (work := story.sandbox.path("work")).mkdir()
        worst = max(story.listing(), key=lambda commit: commit["deleted"])
        story.sandbox.run("sh", "-euc", recipe(opening), cwd=work, env={
            "PATH": f"{BUILD}:{ENVIRONMENT['PATH']}", "db": story.db.path, "archive": story.folder,
            "snapshot": self.snapshot, "mistake": str(worst["position"])})

    def names(self):
        return self.server.get("/rest/Employee", orderby="ID").column("name")


@pytest.mark.parametrize("condition, names", [
    ("ID<3", ["a", "renamed", "c", "later"]), ("ID>0", ["a", "renamed", "c", "d", "later"])])
def test_bringing_back_just_the_lost_entities(sandbox, condition, names):
    mistake = Mistake(sandbox, condition)
    mistake.undo("To bring back just the lost entities")
    assert mistake.names() == names


def test_going_back_wholly(sandbox):
    mistake = Mistake(sandbox, "ID<3")
    mistake.server.stop()
    mistake.undo("To go back wholly")
    mistake.server.start()
    mistake.save({"name": "anew"})
    assert mistake.names() == ["a", "renamed", "c", "d", "anew"]
    restored = mistake.story.entities(mistake.story.restore(mistake.snapshot).dir, "Employee")
    assert [each["name"] for each in restored] == mistake.names()
