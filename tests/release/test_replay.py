"""A program written against the release keeps working.

New members may appear in an answer, and prose may be reworded. Any other difference from the
recording is listed in corrections.py.
"""

import hashlib
import json

import pytest

from harness import BUILD, ROOT
from harness.release import FIXTURES, RELEASE, unpacked
from release.corrections import CORRECTIONS
from release.player import Player

# What a release did is a fact of the past. If one of these fails, restore the file from git.
DIGESTS = {
    "format-1/data.dump.gz":
        "1523ae8602cd5aac8507abf6dabd6f316a61a0c6b65d5d6b31ef6ebe20e1f2c7",
    "format-1/expected.json.gz":
        "376b2cfd9a281360a5f0ff2f5ce1159428d92e5a5453b4429777efafd343807d",
    "format-1/roles.json":
        "5469b1c301c937bbd82abbd62eb473e1b1e6811cbdf0f62141cf1d8457d539b5",
    "format-1/sets.dump.gz":
        "30ca824243d22628a001f54cdcfcd606fa26696c6126a2301739ce8ebe784fe9",
    "release-0.1.0/read_snapshot.py":
        "d681856eded0a35b783dc0249ea56332afaef11472bd43f8a38d01a4af9cfd14",
    "release-0.1.0/recording.json.gz":
        "89bfc031af47a0c878ab5a5760119f31865ace1d823966c46a3608248cadc9fd",
}
RECORDING = json.loads(unpacked(FIXTURES / "release-0.1.0/recording.json.gz"))

# Members whose type alone counts: prose, durations and the room that things take.
FREE_MEMBERS = {"message", "description", "item", "time", "usedCache"}


def differences(old, new, place=""):
    """Where `new` does not keep what `old` had."""
    if type(old) is not type(new):
        yield f"{place}: {old!r:.300} became {new!r:.300}"
    elif isinstance(old, dict):
        if [name for name in new if name in old] != list(old):
            yield f"{place}: the members {list(old)} became {list(new)}"
        for name in old.keys() & new.keys():
            if name not in FREE_MEMBERS or not isinstance(new[name], type(old[name])):
                yield from differences(old[name], new[name], f"{place}/{name}")
    elif isinstance(old, list) and len(old) == len(new):
        for position, pair in enumerate(zip(old, new)):
            yield from differences(*pair, f"{place}/{position}")
    elif old != new:
        yield f"{place}: {old!r:.300} became {new!r:.300}"


def label(step):
    return " ".join([*(step[part] for part in ("send", "run", "body") if part in step),
                     *(f"{name}: {value}" for name, value in step.get("headers", {}).items())])


def corrected(outcome, changes):
    headers = {**outcome.get("headers", {}), **changes.get("headers", {})}
    if "members" in changes:
        changes = {"json": {**outcome["json"], **changes["members"]}}
    return {**outcome, **changes, **({"headers": dict(sorted(headers.items()))} if headers else {})}


def replay(player, story, corrections):
    """The differences from the recording, once it is corrected."""
    for step in RECORDING[story]:
        outcome, expected = player.play(step), step["outcome"]
        if changes := corrections.get((story, label(step))):
            if not any(differences(expected, outcome)):
                yield f"{label(step)}: it needs no correction"
            expected = corrected(expected, changes)
            gone = [name for name, value in changes.get("headers", {}).items() if value is None]
            outcome.get("headers", {}).update({name: outcome["headers"].get(name) for name in gone})
            outcome = corrected(outcome, {})
        yield from differences(expected, outcome, label(step) + " ")


@pytest.mark.parametrize("story", RECORDING)
def test_the_present_programs_do_what_the_release_did(sandbox, story):
    corrections = {(each.story, each.step): each.outcome for each in CORRECTIONS}
    found = list(replay(Player(sandbox, BUILD, ROOT / "deploy"), story, corrections))
    assert not found, "\n".join(found)


@pytest.mark.once
@pytest.mark.parametrize("story", RECORDING)
def test_the_recording_is_what_the_release_does(sandbox, story):
    found = list(replay(Player(sandbox, RELEASE / "build", RELEASE / "deploy"), story, {}))
    assert not found, "\n".join(found)


@pytest.mark.once
def test_the_fixtures_are_as_they_were_made():
    for name, digest in DIGESTS.items():
        assert hashlib.sha256((FIXTURES / name).read_bytes()).hexdigest() == digest, name


def test_each_correction_is_of_a_recorded_step():
    steps = {(story, label(step)) for story in RECORDING for step in RECORDING[story]}
    assert [each for each in CORRECTIONS if (each.story, each.step) not in steps] == []


@pytest.mark.parametrize("old, new, is_kept", [
    ({"a": 1, "b": [2]}, {"a": 1, "new": 0, "b": [2]}, True),
    ({"message": "old words"}, {"message": "new words"}, True),
    ({"message": "old words"}, {"message": None}, False),
    ({"a": 1, "b": 2}, {"b": 2, "a": 1}, False),
    ({"a": 1, "b": 2}, {"a": 1}, False),
    ({"a": [{"b": 1}]}, {"a": [{"b": True}]}, False),
    ([1], [1, 2], False)])
def test_what_counts_as_a_difference(old, new, is_kept):
    assert any(differences(old, new)) != is_kept
