"""Long polls and streams through each shipped web server configuration."""

import resource
import sys
from contextlib import ExitStack

import pytest

from harness import BUILD, ROOT, Client, Database
from harness.feed import LongPoll, Stream, brief, news, present
from harness.kennel import MODEL, add
from harness.launcher import Launcher
from harness.sites import SITES, start_site

pytestmark = pytest.mark.once

CGI, CLUSTER = "apache/cgi.conf", "nginx/cluster.conf"  # cluster/test_changes.py has the second
# Two clients that wait then have all the workers that mod_fcgid gives to one command.
FEW_WORKERS = {"FcgidIOTimeout": "FcgidMaxProcessesPerClass 2\nFcgidIOTimeout"}
AS_A_BROWSER = {"Accept-Encoding": "gzip", "Cache-Control": "no-cache"}


@pytest.mark.parametrize("site", [site for site in SITES if site not in (CGI, CLUSTER)])
def test_no_event_is_held_back(sandbox, site):
    client, pools = start_site(Database(sandbox, MODEL), site, FEW_WORKERS)
    for pool in pools:
        sandbox.defer(pool.kill)  # or Apache would wait for the stream when it is stopped
    cursor = present(client)
    with Stream(client, {**AS_A_BROWSER, "Last-Event-ID": cursor}, since=0) as stream:
        assert stream.headers["X-Accel-Buffering"] == "no", "a balancer in front needs it"
        for size in 1, 100_000, 1:
            key = add(client, name="x" * size)
            assert stream.changes(1) == [f"Pet {key}"]
        with LongPoll(client, stream.cursor) as poll:
            assert client.tls or poll.is_held()  # TLS sends its session tickets meanwhile
            expected = [f"Pet {add(client)}"]
            assert brief(*poll.reply().ok()["changes"]) == stream.changes(1) == expected


def test_plain_cgi_answers_without_waiting(sandbox):
    db = Database(sandbox, MODEL)
    client, _ = start_site(db, CGI)
    cursor = present(client)
    with LongPoll(client, cursor) as poll:
        assert poll.reply().ok()["changes"] == []
    with Stream(client) as stream:
        assert stream.event() is None
    key = add(client)
    with Stream(client, {"Last-Event-ID": stream.cursor}) as stream:
        assert stream.changes(1) == [f"Pet {key}"] and stream.event() is None
    assert news(client, stream.cursor) == []


def test_make_run_holds_a_thousand_streams_under_the_usual_limit_of_files(sandbox):
    most = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
    port, db = sandbox.port(), Database(sandbox, MODEL)
    Launcher(sandbox, [sys.executable, ROOT / "deploy/run.py", "--build", BUILD, "--port", port,
                       "--demo", "unused", "--database", db.path], port,
             preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (1024, most)))
    client = Client(port)
    with ExitStack() as stack:
        streams = [stack.enter_context(Stream(client)) for _ in range(1000)]
        expected = [f"Pet {add(client)}"]
        assert all(stream.changes(1) == expected for stream in streams)
