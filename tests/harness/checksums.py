"""Checksums as docs/format.md describes them, and data as it is stored without them."""

from struct import pack, unpack, unpack_from

import xxhash

from .archive import table

SET = b"\1"


def checksum(value, seed):
    return pack("<I", xxhash.xxh3_64_intdigest(value, seed) & 0xFFFFFFFF | 1 << 31)


def row_seed(key):
    number, row = unpack(">HI", key)
    return number << 32 | row


def id_seed(id_bytes):
    return unpack_from("<Q", id_bytes)[0]


def with_checksum(value, seed):
    return value + checksum(value, seed)


def strip_checksums(folder):
    """Leaves a folder that nobody has open as the first release would have written it."""
    with table(folder, "data/rows") as rows:
        for key, value in rows.items():
            rows.put(key, value[:-4])
    with table(folder, "sets/leases") as leases:
        for key, value in leases.items(SET):
            leases.put(key, value[:21 + value[20] + 7])
    for part in "data", "sets":
        with table(folder, f"{part}/checksums") as checksums:
            for key, _ in checksums.items():
                checksums.delete(key)
        with table(folder, f"{part}/meta") as meta:
            meta.delete(b"checksums")
    return folder
