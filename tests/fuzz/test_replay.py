"""Each target's seeds, which include all that it has ever found, without libFuzzer."""

import struct
import tempfile

import pytest

from fuzz import corpus
from harness import BUILD

# The tables and harms as targets/records.c numbers them.
(META, COUNTERS, ROWS, LIVE, COLUMNS, INDEXES, MEDIA, ACCOUNTS,
 SETS_META, LEASES, PARTS, EXPIRY, OWNERS, USAGE, LOCKS, CHECKSUMS, SETS_CHECKSUMS) = range(17)
VALUE_END, KEY_END = 1, 3

# By table: an entry of each kind, and lengths that end in each of its fields.
CUT_VALUES = {META: ([1, 4, 5, 6], [8]), COUNTERS: ([3, 4], [3]), ROWS: ([5], [0, 13, 15, 60]),
              LIVE: ([2], [9]), COLUMNS: ([1], [9]), MEDIA: ([0, 2], [1]),
              ACCOUNTS: ([1, 2], [0, 40, 45]), SETS_META: ([2], [8]),
              LEASES: ([0, 3, 4, 5], [20, 23, 38]), PARTS: ([0, 1, 2, 3], [7, 18]),
              USAGE: ([0], [9]), LOCKS: ([0], [9]), CHECKSUMS: ([0], [3]),
              SETS_CHECKSUMS: ([0, 1], [3])}


def replay(sandbox, target, inputs):
    paths = corpus.unpack(inputs, sandbox.path("inputs"))
    with tempfile.TemporaryDirectory(dir="/dev/shm") as scratch:
        result = sandbox.run(BUILD / "replay" / target, *paths, env={"TMPDIR": scratch})
    assert result.stdout.endswith(f"\n{len(inputs)} passed\n")


def cut(table, entry, end, length):
    return struct.pack("<BBHBHB", 0, table, entry, end, length, 0)


@pytest.mark.parametrize("target", corpus.TARGETS)
def test_seeds(sandbox, target):
    replay(sandbox, target, corpus.seeds(target))


def test_values_that_are_cut_short(sandbox):
    replay(sandbox, "records", [cut(table, entry, VALUE_END, length)
                                for table, (entries, lengths) in CUT_VALUES.items()
                                for entry in entries for length in lengths])


def test_keys_that_are_cut_short(sandbox):
    replay(sandbox, "records", [cut(table, 1, KEY_END, 3) for table in range(SETS_CHECKSUMS + 1)])


def test_a_finding_is_printed_as_the_line_that_gives_it_back():
    content = b"# \\n \\x41 \\\\" + bytes(range(256)) + b" "
    line = corpus.encode(content)
    assert line.isprintable() and not line.startswith("# ")
    assert corpus.decode(line.encode()) == content
