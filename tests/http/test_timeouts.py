"""A write that waits for the write lock, behind each web server: whoever gives it up first, it is
not carried out later."""

import re

import lmdb
import pytest

from harness import ROOT, Database, dataclass, model
from harness.office import save
from harness.sites import GATEWAYS, start_site

MODEL = model(dataclass("Note", text="string"))
TIMEOUTS = {"nginx/pass.conf": "fastcgi_read_timeout", "apache/common.conf": "Timeout",
            "apache/fcgid.conf": "FcgidIOTimeout"}


def shipped_timeout(file):
    return re.search(rf"^ *({TIMEOUTS[file]} (\d+))", (ROOT / "deploy" / file).read_text(), re.M)


def saves_behind_a_long_write(database, client, count):
    client.get("/rest/Note").ok()
    with lmdb.open(str(database.path / "data"), max_readers=4096) as env, env.begin(write=True):
        return [save(client, "Note", {"text": "given up"}) for _ in range(count)]


def check_nothing_follows(client):
    """These queue up behind those that were given up, on each pool."""
    for _ in range(4):
        save(client, "Note", {"text": "later"}).ok()
    assert client.get("/rest/Note").column("text") == ["later"] * 4


@pytest.mark.parametrize("file", TIMEOUTS)
def test_the_web_server_waits_longer_than_a_write_can_take(sandbox, file):
    settings = (Database(sandbox, MODEL).path / "entityd.conf").read_text()
    assert int(shipped_timeout(file)[2]) > 3 * int(re.search(r"query_seconds = (\d+)", settings)[1])


@pytest.mark.parametrize("site", GATEWAYS)
def test_entityd_gives_up_and_says_so(sandbox, site):
    database = Database(sandbox, MODEL, settings={"query_seconds": 1})
    client, _ = start_site(database, site)
    [reply] = saves_behind_a_long_write(database, client, 1)
    assert reply.error == (503, 9008) and "Nothing was written" in reply.message
    check_nothing_follows(client)


@pytest.mark.parametrize("site", [*GATEWAYS, "nginx/pools.conf"])
def test_an_impatient_web_server_gives_up(sandbox, site):
    database = Database(sandbox, MODEL)
    client, _ = start_site(database, site, {shipped_timeout(file)[1]: f"{name} 2"
                                            for file, name in TIMEOUTS.items()})
    # Apache sends its error, then hangs up on entityd, and then on the client.
    client.awaits_close = True
    for reply in saves_behind_a_long_write(database, client, 1 + (site == "nginx/pools.conf")):
        assert reply.error == (504, 9008) if site.startswith("nginx") else reply.status >= 500
    check_nothing_follows(client)
