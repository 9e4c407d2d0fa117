"""The first release: its programs, and the database that it made (tests/fixtures/format-1)."""

import gzip
import json
import shutil

from .sandbox import BUILD, ROOT

FIXTURES = ROOT / "tests/fixtures"
RELEASE = BUILD / "release"  # its tree, which tests/release/rules.mk builds


def unpacked(path):
    return gzip.decompress(path.read_bytes())


def expected_of(fixture):
    return json.loads(unpacked(fixture / "expected.json.gz"))


def load_fixture(sandbox, fixture=FIXTURES / "format-1"):
    """A new snapshot folder with the fixture's content."""
    folder = sandbox.path("old")
    for part in "data", "sets":
        (folder / part).mkdir(parents=True)
        sandbox.run("mdb_load", folder / part, input=unpacked(fixture / f"{part}.dump.gz"))
    shutil.copy(fixture / "roles.json", folder)
    return folder
