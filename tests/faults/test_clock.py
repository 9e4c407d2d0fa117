"""Steps of the workers' clock."""

import pytest

from faults.control import Clock
from faults.ledger import MODEL, ROWS, Ledger
from harness.load import Load
from harness.office import PASSWORD, basic, roles, save, users

pytestmark = pytest.mark.once

HOUR, YEAR = 3600, 365 * 86400


@pytest.fixture
def clock(sandbox):
    return Clock(sandbox)


def test_steps_under_load_fail_no_request_and_lose_no_entity(serve, clock):
    server = serve(MODEL, ROWS, env=clock.env, settings={"query_seconds": 20})
    ledger = Ledger(server)
    with Load(ledger.step, threads=4) as load:
        for seconds in HOUR, -HOUR, 30 * YEAR, -30 * YEAR, 200 * YEAR, 0:
            load.wait_for(40)
            clock.set(seconds)
        load.wait_for(40)
    ledger.check_entities(server.db.ctl("export", "Entry", "--format", "jsonl").stdout)
    assert 0 < len(ledger.missing_sets(server, ledger.sets[:1] + ledger.sets[-1:])) < 2


def test_stamps_rise_though_timestamps_fall(serve, clock):
    server = serve(MODEL, env=clock.env)
    first = save(server, "Entry", {"text": "a"}).ok()
    clock.set(-YEAR)
    second = save(server, "Entry", {"__KEY": 1, "__STAMP": 1, "text": "b"}).ok()
    assert second["__STAMP"] == 2 and second["__TIMESTAMP"] < first["__TIMESTAMP"]
    assert save(server, "Entry", {"__KEY": 1, "__STAMP": 1, "text": "c"}).error[1] == 1263


def test_a_set_that_is_used_follows_a_clock_that_is_set_back(serve, clock):
    server = serve(MODEL, ROWS, env=clock.env)
    clock.set(YEAR)
    uri = server.get("/rest/Member", method="entityset", timeout=60).ok()["__ENTITYSET"]
    clock.set(0)
    server.get(uri).ok()
    clock.set(100)
    assert server.get(uri).error == (404, 1802)


def test_failed_logins_in_the_future_lock_nobody_out(serve, clock):
    server = serve(MODEL, env=clock.env, roles=roles(), users=users(ann="reader"),
                   settings={"login_failures": 1})
    clock.set(YEAR)
    assert [server.get("/rest/Entry", headers=basic("ann", password)).status
            for password in ("a typo", PASSWORD)] == [401, 429]
    clock.set(0)
    server.get("/rest/Entry", headers=basic("ann")).ok()
