"""Machines with larger pages, less address space, containers, and other builds of libraries."""

import random
import re
import resource
import struct
from types import SimpleNamespace

import pytest

from harness import BUILD, ROOT, Pool, dataclass, model, wait_until
from harness.files import entityctl
from harness.gateway import FastCgi
from harness.office import save
from harness.release import RELEASE
from harness.sandbox import Daemon

# The sanitizers need the true page size, and far more address space.
pytestmark = pytest.mark.once

MODEL = model(dataclass("Doc", note="string", file="blob"))
LARGE_PAGES = {"LD_PRELOAD": str(BUILD / "faults/pages.so")}


def made_with_large_pages(database, programs):
    db = database(MODEL)
    folder = db.sandbox.path("large")
    db.sandbox.run(programs / "entityctl", "init", folder, "--open", "--model", db.file(MODEL),
                   env=LARGE_PAGES)
    return folder


def page_sizes(sandbox, folder):
    reports = [sandbox.run("mdb_stat", "-e", folder / part).stdout for part in ("data", "sets")]
    return {int(re.search(r"Page size: (\d+)", report)[1]) for report in reports}


def serve_with_large_pages(sandbox, folder):
    pool = Pool(sandbox, folder, env=LARGE_PAGES)
    return SimpleNamespace(pool=pool, client=FastCgi(sandbox, pool.address))


def grow_notes(client):
    """With larger pages, LMDB 0.9.24 fails to split one of them on the way, if the rows have just
    the wrong size."""
    for size in (908, 920):
        keys = save(client, "Doc", [{}] * 1000).column()
        reply = save(client, "Doc", [{"__KEY": key, "note": "n" * size} for key in keys])
        if reply.status != 200:
            break
    return reply


def test_a_new_database_has_small_pages_on_any_machine(sandbox, database):
    folder = made_with_large_pages(database, BUILD)
    server = serve_with_large_pages(sandbox, folder)
    assert grow_notes(server.client).status == 200 and "Warning" not in server.pool.log

    before, content = (folder / "data/data.mdb").stat().st_size, random.Random(1).randbytes(10 ** 7)
    server.client.post("/rest/Doc(1)/file", content).ok()
    assert (folder / "data/data.mdb").stat().st_size - before < 1.1 * len(content)
    assert server.client.get("/rest/Doc(1)/file", binary=True).body == content
    assert page_sizes(sandbox, folder) == {4096}
    entityctl(sandbox, "verify", folder, env=LARGE_PAGES)


def test_a_snapshot_gives_small_pages_to_a_database_of_the_first_release(sandbox, database):
    old = made_with_large_pages(database, RELEASE / "build")
    assert page_sizes(sandbox, old) == {16384}
    server = serve_with_large_pages(sandbox, old)
    reply = grow_notes(server.client)
    version = sandbox.run("mdb_stat", "-V").stdout.split()[1].rstrip(":")
    if tuple(map(int, version.split("."))) < (0, 9, 30):
        assert reply.status == 500 and "LMDB 0.9.30" in reply.message
        assert "LMDB 0.9.30" in server.pool.log.partition("Warning")[2].splitlines()[0]

    snapshot, new = sandbox.path("snapshot"), sandbox.path("new")
    entityctl(sandbox, "snapshot", old, snapshot, env=LARGE_PAGES)
    entityctl(sandbox, "restore", snapshot, new, env=LARGE_PAGES)
    assert page_sizes(sandbox, new) == {4096}
    client = serve_with_large_pages(sandbox, new).client
    assert (grow_notes(client).status, client.get("/rest/Doc").ok()["__COUNT"]) == (200, 3000)
    entityctl(sandbox, "verify", new)


def test_snapshot_and_restore_need_no_more_address_space_than_the_server(sandbox, database):
    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (300 << 30, 300 << 30))

    db = database(MODEL, {"Doc": [{}]})
    snapshot, new = sandbox.path("snapshot"), sandbox.path("new")
    db.ctl("snapshot", snapshot, preexec_fn=limit)
    entityctl(sandbox, "restore", snapshot, new, preexec_fn=limit)
    pool = Pool(sandbox, new, preexec_fn=limit)
    assert FastCgi(sandbox, pool.address).get("/rest/Doc").column() == ["1"]


def test_a_second_container_is_told_why_it_cannot_share_the_files(sandbox, database):
    container = ["unshare", "--user", "--map-root-user", "--pid", "--kill-child", BUILD / "entityd"]
    db, address = database(MODEL), sandbox.path("first", ".sock")
    first = Daemon(sandbox, [*container, db.path, "--listen", address], address)
    sandbox.defer(first.kill)
    FastCgi(sandbox, address).get("/rest/Doc").ok()
    address = sandbox.path("second", ".sock")
    second = Daemon(sandbox, [*container, db.path, "--listen", address], address)
    sandbox.defer(second.kill)
    wait_until(lambda: "must share one PID namespace" in second.log, "the cause")
    save(FastCgi(sandbox, first.address), "Doc", {}).ok()


MAGIC = 0xBEEFC0DE


@pytest.mark.parametrize("edit, cause", [
    (lambda page: page[:20] + struct.pack("=I", 3) + page[24:], "LMDB's file version 3"),
    (lambda page: page[:16] + bytes(8) + struct.pack("=II", MAGIC, 3) + page[32:],
     "LMDB's file version 3"),
    (lambda page: page[4:] + bytes(4), "another word size"),
    (lambda page: page[:16] + page[16:20][::-1] + page[20:24][::-1] + page[24:],
     "another byte order")])
def test_a_file_of_another_lmdb_is_not_called_damaged(sandbox, copy, edit, cause):
    path = copy / "data/data.mdb"
    content = path.read_bytes()
    path.write_bytes(edit(content[:4096]) + edit(content[4096:8192]) + content[8192:])
    for result in (entityctl(sandbox, "verify", copy, status=1),
                   entityctl(sandbox, "restore", copy, sandbox.path("new"), status=1),
                   sandbox.run(BUILD / "entityd", copy, "--listen", sandbox.path("pool"),
                               status=1)):
        assert cause in result.stderr and "mdb_dump" in result.stderr
        assert "damaged" not in result.stderr


RENAMED_IN_CROARING = {
    "roaring_init_iterator": "roaring_iterator_init",
    "roaring_create_iterator": "roaring_iterator_create",
    "roaring_advance_uint32_iterator": "roaring_uint32_iterator_advance",
    "roaring_previous_uint32_iterator": "roaring_uint32_iterator_previous",
    "roaring_move_uint32_iterator_equalorlarger": "roaring_uint32_iterator_move_equalorlarger",
    "roaring_read_uint32_iterator": "roaring_uint32_iterator_read",
    "roaring_copy_uint32_iterator": "roaring_uint32_iterator_copy",
    "roaring_free_uint32_iterator": "roaring_uint32_iterator_free",
}


def test_no_call_is_one_that_croaring_4_warns_of(sandbox):
    """The system's header is given that version's names and warnings, unless it has them."""
    header = sandbox.path("croaring", ".h")
    header.write_text("\n".join([
        "#include <roaring/roaring.h>", "#ifndef CROARING_DEPRECATED",
        "#define CROARING_DEPRECATED __attribute__((deprecated))",
        *(f"__typeof__({old}) {new}; CROARING_DEPRECATED __typeof__({old}) {old};"
          for old, new in RENAMED_IN_CROARING.items()), "#endif", ""]))
    sources = [path for folder in ("core", "store", "fcgi", "cli")
               for path in (ROOT / folder).rglob("*.c")
               if re.search("roaring|rowset", path.read_text())]
    sandbox.run("cc", "-fsyntax-only", "-Werror", "-D_GNU_SOURCE", "-I", ROOT, "-include", header,
                *sources)
