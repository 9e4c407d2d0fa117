"""A writer that holds the lock for long, as an import does, while more writes come than a worker
has threads."""

from concurrent.futures import ThreadPoolExecutor, as_completed

import lmdb

from harness import dataclass, model
from harness.gateway import FastCgi
from harness.office import save

THREADS, WRITES = 4, 8


def test_reads_go_on_and_half_of_the_threads_wait(sandbox, serve):
    server = serve(model(dataclass("Note")), settings={"threads": 1, "max_threads": THREADS})
    reader, *writers = [FastCgi(sandbox, server.pools[0].address) for _ in range(1 + WRITES)]
    with ThreadPoolExecutor(WRITES) as threads, lmdb.open(str(server.db.path / "data"),
                                                          max_readers=4096) as env:
        with env.begin(write=True):
            saves = as_completed([threads.submit(save, each, "Note", {}) for each in writers])
            refused = [next(saves).result() for _ in range(WRITES - THREADS // 2)]
            assert reader.get("/rest/Note").column() == []
        assert sorted(waited.result().ok()["ID"] for waited in saves) == [1, 2]
    assert all(reply.error == (503, 9013) and "max_threads" in reply.message for reply in refused)
