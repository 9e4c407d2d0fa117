"""The property: under a load with kills, each moment restores to just what was acknowledged by
then, and perhaps what had been asked for and was still to be answered."""

import itertools
import math
import random
import time
from dataclasses import dataclass as record
from datetime import datetime, timezone

import pytest

from faults.control import SEED, Call, Disk, Effect, File, sized
from harness import Server, dataclass, model, wait_until
from harness.load import Load
from recovery.stories import Story

pytestmark = [pytest.mark.once, pytest.mark.soak]

MODEL = model(dataclass("Note", ID="long", version="long", text="string"))
ABSENT = 0


def now():
    return time.time_ns() // 1_000_000


@record
class Change:
    version: int
    asked: float
    answered: float = math.inf


class Diary:
    """Each call of step() makes, changes and perhaps deletes one entity, until an answer fails."""

    def __init__(self, server):
        self.server, self.changes, self._keys = server, {}, itertools.count(1)

    def step(self, _):
        key = next(self._keys)
        changes = self.changes[key] = [Change(ABSENT, -math.inf, -math.inf)]
        for version in [1, 2, ABSENT][:1 + key % 3]:
            changes.append(Change(version, now()))
            reply = self._send(key, version)
            if reply.status == 502:
                return
            reply.ok()
            changes[-1].answered = now()

    def _send(self, key, version):
        if version == ABSENT:
            return self.server.post(f"/rest/Note({key})", method="delete")
        text = random.Random(key).randbytes(150_000 if key % 100 == 0 else 9).hex()
        note = {"ID" if version == 1 else "__KEY": key, "version": version, "text": text}
        # A short answer, which a kill cannot cut in two.
        return self.server.post("/rest/Note", note, method="update", attributes="ID")

    def check(self, found, final, moment):
        """`final` settles whether a change that was never answered took place."""
        for key, changes in self.changes.items():
            real = changes if final.get(key, ABSENT) == changes[-1].version else changes[:-1]
            assert real is changes or changes[-1].answered == math.inf
            first = max(i for i, change in enumerate(real) if change.answered <= moment)
            allowed = [change.version for change in real[first:] if change.asked <= moment]
            assert found.get(key, ABSENT) in allowed, (key, moment, changes)
        assert found.keys() <= self.changes.keys()


def test_any_moment_of_a_load_with_kills(sandbox, report):
    def versions(dir):
        return {note["ID"]: note["version"] for note in story.entities(dir, "Note")}

    story, disk, chance = Story(sandbox, MODEL), Disk(sandbox), random.Random(SEED)
    server = Server(story.db, env=disk.env)
    diary, snapshots, kills = Diary(server), [(story.snapshot(), now())], sized(4, 32)
    with Load(diary.step, threads=4) as load:
        for turn in range(kills):
            load.wait_for(chance.randint(20, 60))
            if turn % 2:
                server.kill_workers()
                snapshots.append((story.snapshot(), now()))
                continue
            # Between the append and the commit, or between the commit and the answer.
            call, effect = (Call.meta, Effect.late_kill) if turn % 4 else (Call.sync, Effect.kill)
            with disk.fault(File.data, call, effect) as orders:
                wait_until(lambda: orders.strikes, "a worker to be killed")
        load.wait_for(20)
    # These void what the last kill may have left.
    server.post("/rest/Note", {"ID": 0}, method="update").ok()
    server.post("/rest/Note(0)", method="delete").ok()
    server.kill()

    final = versions(story.db.path)
    assert versions(story.restore(snapshots[0][0]).dir) == final
    assert len(story.files()) > 1 and not story.listing(kind="gap")
    answers = [change.answered for changes in diary.changes.values() for change in changes[1:]]
    unanswered = [changes[-1].asked + 3 for changes in diary.changes.values()
                  if changes[-1].answered == math.inf]
    moments = (chance.sample([time for time in answers if time < math.inf], sized(10, 200))
               + chance.sample(unanswered, min(len(unanswered), sized(4, 50))))
    for moment in moments:
        snapshot = chance.choice([path for path, taken in snapshots if taken <= moment])
        until = datetime.fromtimestamp((moment + 0.5) / 1000, timezone.utc).isoformat()
        found = versions(story.restore(snapshot, "--until", until).dir)
        found.pop(0, None)
        diary.check(found, final, moment)
    report(f"Recovery: {len(moments)} moments of {len(answers)} writes with {kills} kills")
