#!/usr/bin/python3
"""Prints the entities of a dataclass or of an entity set in an entityd snapshot, as JSON Lines.

usage: read_snapshot.py SNAPSHOT DATACLASS
       read_snapshot.py SNAPSHOT --set ID

It needs python3-lmdb, and nothing of entityd. format.md describes what it reads.
"""

import json
import signal
import sys
from datetime import datetime, timedelta
from itertools import groupby
from struct import iter_unpack, unpack_from
from typing import Any, Iterator

import lmdb  # type: ignore

Json = dict[str, Any]


class Environment:
    """data/ or sets/."""

    def __init__(self, path: str, *tables: str) -> None:
        env = lmdb.open(path, readonly=True, lock=False, max_dbs=len(tables) + 1)
        self.tables = {"meta": env.open_db(b"meta", create=False)}
        self.txn = env.begin()
        if self.get("meta", b"format") != b"1":
            sys.exit(f"{path} is not in format 1")
        self.tables |= {name: env.open_db(name.encode(), self.txn, create=False) for name in tables}

    def get(self, table: str, key: bytes) -> bytes:
        return bytes(self.txn.get(key, b"", self.tables[table]))

    def scan(self, table: str, prefix: bytes) -> Iterator[tuple[bytes, bytes]]:
        cursor = self.txn.cursor(self.tables[table])
        found = cursor.set_range(prefix)
        while found and cursor.key().startswith(prefix):
            yield cursor.item()
            found = cursor.next()


def decode_row(dataclass: Json, row: bytes) -> Json:
    if not row:
        return {"__STAMP": 0}
    stamp, saved, slots = unpack_from("<IqH", row)
    count, width = slots & 0x7FFF, 4 if slots & 0x8000 else 2
    ends = (0, *unpack_from(f"<{count}{'I' if width == 4 else 'H'}", row, 14))
    values = row[14 + count * width:]

    time = datetime(1970, 1, 1) + timedelta(milliseconds=saved)
    entity = {"__TIMESTAMP": time.isoformat(timespec="milliseconds") + "Z", "__STAMP": stamp}
    for attribute in dataclass["attributes"]:
        if number := attribute.get("fieldPos"):
            text = values[ends[number - 1]:ends[number]] if number <= count else b""
            entity[attribute["name"]] = json.loads(text or b"null")
    return {"__KEY": str(entity[dataclass["key"][0]["name"]]), **entity}


def decode_bitmap(bitmap: bytes) -> list[int]:
    if unpack_from("<I", bitmap)[0] == 12347:
        high, = unpack_from("<H", bitmap, 5)
        lows = [low for first, more in iter_unpack("<HH", bitmap[11:])
                for low in range(first, first + more + 1)]
    else:
        high, more = unpack_from("<HH", bitmap, 8)
        lows = ([low for low, in iter_unpack("<H", bitmap[16:])] if more < 4096 else
                [low for low in range(65536) if bitmap[16 + low // 8] >> low % 8 & 1])
    return [high << 16 | low for low in lows]


def members(sets: Environment, lease: bytes, ordered: bool) -> Iterator[int]:
    for _, parts in groupby(sets.scan("parts", lease), key=lambda part: part[0][:-1]):
        piece = b"".join(value for _, value in parts)
        yield from (n for n, in iter_unpack("<I", piece)) if ordered else decode_bitmap(piece[8:])


def dataclasses(data: Environment) -> list[Json]:
    return list(json.loads(data.get("meta", b"model"))["dataClasses"])


def read_dataclass(data: Environment, name: str) -> Iterator[Json]:
    dataclass = next((each for each in dataclasses(data) if each["name"] == name), None)
    if not dataclass:
        sys.exit(f"There is no dataclass {name}")
    for _, row in data.scan("rows", dataclass["tableNumber"].to_bytes(2, "big")):
        yield decode_row(dataclass, row)


def read_set(data: Environment, sets: Environment, set_id: str) -> Iterator[Json]:
    if sets.get("meta", b"identity") != data.get("meta", b"identity"):
        sys.exit("The sets are not of this data")
    lease = b"\x01" + bytes.fromhex(set_id)
    if not (header := sets.get("leases", lease)):
        sys.exit(f"There is no entity set {set_id}")
    number, _, ordered = unpack_from("<HI?", header, 21 + header[20])
    dataclass = {each["tableNumber"]: each for each in dataclasses(data)}.get(number, {})
    for row_id in members(sets, lease, ordered):
        key = number.to_bytes(2, "big") + row_id.to_bytes(4, "big")
        yield decode_row(dataclass, data.get("rows", key))


def main(arguments: list[str]) -> None:
    match arguments:
        case [folder, "--set", set_id]:
            sets = Environment(f"{folder}/sets", "leases", "parts")
            entities = read_set(Environment(f"{folder}/data", "rows"), sets, set_id)
        case [folder, name]:
            entities = read_dataclass(Environment(f"{folder}/data", "rows"), name)
        case _:
            sys.exit(__doc__)
    for entity in entities:
        print(json.dumps(entity))


if __name__ == "__main__":
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    main(sys.argv[1:])
