"""Records the stories on the programs of the release, into a fixture that does not exist yet.

usage: make test-programs && python3 tests/release/record.py

For another release, change the commit in rules.mk and the folder below, and keep the old folder.
"""

import gzip
import json
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from harness import Sandbox  # noqa: E402
from harness.release import FIXTURES, RELEASE  # noqa: E402
from release.player import Player  # noqa: E402
from release.stories import STORIES  # noqa: E402

RECORDING = FIXTURES / "release-0.1.0/recording.json.gz"


def record(steps):
    with Sandbox() as sandbox:
        player = Player(sandbox, RELEASE / "build", RELEASE / "deploy")
        return [{**step, "outcome": player.play(step)} for step in steps]


if __name__ == "__main__":
    if RECORDING.exists():
        sys.exit(f"{RECORDING} exists, and what a release did never changes")
    stories = {story.__name__: record(story()) for story in STORIES}
    RECORDING.write_bytes(gzip.compress(json.dumps(stories, indent=1).encode(), mtime=0))
