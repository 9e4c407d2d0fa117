"""The employees with their changes tracked."""

import os

from harness import model
from harness.feed import STAMP

from .code import EntitydRestrict
from .entityd import MODEL, Entityd


def with_tracking(described: dict) -> dict:
    employees, *others = described["dataClasses"]
    stamp = {"name": STAMP, "type": "long64"}
    return model(employees | {"attributes": [*employees["attributes"], stamp]}, *others)


class Tracked(Entityd):
    model = with_tracking(MODEL)

    def start_on_copy(self) -> None:
        self.copy_from(Entityd)
        self.run(self.program, "migrate", self.home, "--model", self.model_file())
        os.sync()
        self.serve()


class TrackedRestrict(EntitydRestrict):
    model = with_tracking(EntitydRestrict.model)
