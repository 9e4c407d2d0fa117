"""Failed logins."""

import fcntl
from concurrent.futures import ThreadPoolExecutor, wait
from functools import partial

import pytest

from harness import gateway, office, wait_until
from harness.office import PASSWORD, basic, race, users

LOGIN = "/rest/$directory/login"


@pytest.fixture
def serve_office(serve):
    return partial(serve, office.MODEL, roles=office.roles(),
                   users=users(ada="editor", ben="reader"))


def try_login(server, name, password="wrong"):
    return server.post(LOGIN, [name, password]).status


def try_from(server, address, name, password="wrong"):
    """As a web server would pass on the request of a client at `address`."""
    connection = gateway.FastCgi(server.db.sandbox, server.pools[0].address)
    params = gateway.cgi_params("GET", "/rest/Employee", headers=basic(name, password))
    connection.socket.sendall(gateway.begin({**params, "REMOTE_ADDR": address}) +
                              gateway.record(gateway.PARAMS) + gateway.record(gateway.STDIN))
    status = connection.receive().status
    connection.close()
    return status


def test_failures_add_up_over_workers_and_forms(serve_office):
    server = serve_office(settings={"login_failures": 3})
    assert [try_login(server, "ada", PASSWORD) for _ in range(2)] == [200, 200]
    for name in "ada", "nobody":
        assert try_login(server, name) == 401
        assert server.get("/rest/Employee", headers=basic(name, "wrong")).status == 401
        assert server.post("/rest/$catalog/authentify", [name, "wrong"]).ok() == {"result": False}

    known, unknown = (server.post(LOGIN, [name, PASSWORD]) for name in ("ada", "nobody"))
    assert (known.error, known.headers["Retry-After"]) == ((429, 9009), "300")
    assert unknown.body == known.body
    assert server.get("/rest/Employee", headers=basic("ada")).status == 429
    assert try_login(server, "ben", PASSWORD) == 200
    assert try_from(server, "192.0.2.7", "ada", PASSWORD) == 200


def test_success_and_time_clear_the_count(serve_office):
    server = serve_office(settings={"login_failures": 2, "login_failure_seconds": 2})
    tries = "wrong", PASSWORD, "wrong", PASSWORD
    assert [try_login(server, "ada", password) for password in tries] == [401, 200, 401, 200]
    wait_until(lambda: try_login(server, "ada") == 429, "the throttle to close")
    wait_until(lambda: try_login(server, "ada", PASSWORD) == 200, "the throttle to open")


@pytest.mark.once
def test_an_address_or_an_ipv6_network_cannot_try_names_without_end(serve_office):
    server = serve_office(settings={"login_failures": 1})
    statuses = [try_from(server, f"2001:db8::{n + 1}", f"name{n}") for n in range(12)]
    assert statuses == [401] * 10 + [429] * 2
    assert try_from(server, "2001:db8:0:1::1", "ada", PASSWORD) == 200


def test_tries_sent_together_are_counted_too(serve_office):
    server = serve_office(settings={"login_failures": 2})
    statuses = race(20, lambda _: try_login(server, "ada"))
    assert set(statuses) == {401, 429}
    assert 2 <= statuses.count(401) <= 2 + 3  # those whose hashing had begun
    assert race(20, lambda _: try_login(server, "ben", PASSWORD)) == [200] * 20


def test_hashing_waits_for_a_turn_and_reads_do_not(serve_office):
    server = serve_office(settings={"max_threads": 4})
    client = server.login("ben", PASSWORD)
    with ThreadPoolExecutor(8) as pool:
        with open(server.db.path / "hashing.lock", "w") as turns:
            fcntl.lockf(turns, fcntl.LOCK_EX)
            tries = [pool.submit(try_login, server, "ada", PASSWORD) for _ in range(8)]
            wait_until(lambda: sum(each.done() for each in tries) == 4, "some to be turned away")
            assert [client.get("/rest/Employee").status for _ in range(2)] == [200, 200]
        wait(tries)
    assert sorted(each.result() for each in tries) == [200] * 4 + [503] * 4
