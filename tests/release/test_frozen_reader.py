"""The snapshot reader that the release shipped reads the snapshots of the present programs."""

import json
import sys

from harness.archive import serve_archive, snapshot_of, whole_set
from harness.files import exported
from harness.release import FIXTURES

READER = FIXTURES / "release-0.1.0/read_snapshot.py"


def read(sandbox, *arguments):
    lines = sandbox.run(sys.executable, READER, *arguments).stdout.splitlines()
    return list(map(json.loads, lines))


def test_it_reads_entities_and_sets(sandbox):
    server = serve_archive(sandbox)
    snapshot = snapshot_of(server.db)
    for name in "Shelf", "Item":
        entities = exported(sandbox, snapshot, name)
        # An export spells these in its own way.
        alike = entities[0].keys() - {"photo", "manual", "made"}
        assert ([{key: entity[key] for key in alike} for entity in read(sandbox, snapshot, name)] ==
                [{key: entity[key] for key in alike} for entity in entities])
    for set_id in server.sets.values():
        assert ([entity.get("__KEY") for entity in read(sandbox, snapshot, "--set", set_id)] ==
                whole_set(server.admin, "Item", set_id).column())
