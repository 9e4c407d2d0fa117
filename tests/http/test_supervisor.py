"""Starting, stopping and replacing workers, around the empty application of tests/bench/floor.c."""

import os
import re
import signal
import socket
import stat
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from harness import BUILD, Client, Nginx, Pool, wait_until
from harness.database import write_settings
from harness.gateway import STDIN, FastCgi, record
from harness.load import Load
from harness.sandbox import Daemon, is_listening, is_running

FLOOR = BUILD / "bench/floor"


@pytest.fixture
def floor(sandbox):
    def start(address=None, workers=1, **settings):
        write_settings(sandbox.folder, settings)
        return Pool(sandbox, sandbox.folder, address, workers=workers, program=FLOOR)
    return start


@pytest.fixture(params=["unix", "tcp"])
def address(request, sandbox):
    return sandbox.path("pool", ".sock") if request.param == "unix" else sandbox.port()


def answers(sandbox, address):
    client = FastCgi(sandbox, address)
    reply = client.get("/?size=3")
    client.close()
    return reply.body == b"abc"


def small_and_large_requests(nginx):
    client = Client(nginx.port)

    def ask(turn):
        size = 300000 if turn % 16 == 0 else 26
        verb = ("GET", "POST", "PUT")[turn % 3]
        reply = client.request(verb, f"/rest/?wait={turn % 4}&size={size}", b"x" * size)
        assert (reply.status, len(reply.body)) == (200, size), reply.body[:200]
    return ask


def test_help_and_version(sandbox):
    assert sandbox.run(FLOOR, "--help").stdout.startswith("usage: entityd DIR --listen")
    assert re.fullmatch(r"entityd \d+\.\d+\.\d+\n", sandbox.run(FLOOR, "--version").stdout)


@pytest.mark.parametrize("arguments, status, message", [
    ("", 2, "name the database's folder"),
    (".", 2, "say where to listen"),
    (". --listen", 2, "--listen needs a value"),
    (". --listen=", 2, "--listen needs a value"),
    (". --listen a --listen b", 2, "one address"),
    (". other --listen a", 2, '"other" is one argument too many'),
    (". --port 80", 2, "no option --port"),
    (". -x", 2, "no option -x"),
    (". --listen a --workers 0", 2, 'from 1 to 256, not "0"'),
    (". --listen a --workers 257", 2, "from 1 to 256"),
    (". --listen a --workers 2x", 2, "from 1 to 256"),
    (". --listen 9000", 1, "A port needs a host, as in 127.0.0.1:9000"),
    (". --listen :9000", 1, "needs a host and a port"),
    (". --listen 127.0.0.1:", 1, "needs a host and a port"),
    (". --listen 127.0.0.1:65536", 1, "needs a host and a port"),
    (". --listen missing/a", 1, "missing/a: No such file or directory"),
    (". --listen " + "a" * 108, 1, "at most 107 bytes"),
    (". --listen -", 1, "not a listening socket"),
    ("missing --listen a", 1, "missing: No such file or directory"),
])
def test_a_wrong_command_line_names_the_cause(sandbox, arguments, status, message):
    result = sandbox.run(FLOOR, *arguments.split(), status=status, cwd=sandbox.folder)
    assert message in result.stderr and result.stdout == ""
    assert not (sandbox.folder / "a").exists()


def test_wrong_settings_stop_the_start(sandbox):
    (sandbox.folder / "entityd.conf").write_text("[server]\nthreads = many\n")
    result = sandbox.run(FLOOR, ".", "--listen", "a", status=1, cwd=sandbox.folder)
    assert "entityd.conf: line 2: threads must be a whole number" in result.stderr


def test_the_option_overrides_the_setting_for_workers(floor):
    for pool, count in (floor(workers=3), 3), (floor(workers=None), 2):
        wait_until(lambda: "Serving" in pool.log)
        assert len(pool.workers()) == count


def test_the_socket_is_closed_to_others_and_removed_at_the_end(floor):
    pool = floor()
    assert stat.S_IMODE(pool.address.stat().st_mode) == 0o660
    assert pool.stop() == 0
    assert not pool.address.exists()


def test_an_address_in_use_is_never_taken(sandbox, floor, address):
    pool = floor(address)
    assert "Address already in use" in sandbox.run(*pool.command, status=1).stderr
    assert answers(sandbox, address)


def test_a_file_that_is_no_socket_is_left_alone(sandbox):
    file = sandbox.path("notes")
    file.write_text("precious")
    assert "not a socket" in sandbox.run(FLOOR, sandbox.folder, "--listen", file, status=1).stderr
    assert file.read_text() == "precious"


def test_a_pool_starts_again_after_a_crash(sandbox, floor, address):
    pool = floor(address)
    assert FastCgi(sandbox, address).get("/").status == 200
    pool.kill()
    assert isinstance(address, int) or address.is_socket()
    pool.start()
    assert answers(sandbox, address)


def test_dead_workers_are_replaced(sandbox, floor):
    pool = floor(workers=2)
    wait_until(lambda: len(pool.workers()) == 2)
    first = pool.workers()
    pool.kill_workers()
    assert answers(sandbox, pool.address)
    wait_until(lambda: len(pool.workers()) == 2, "two new workers")
    for pid in first:
        assert f"Worker {pid} was ended by signal 9" in pool.log


def test_workers_that_cannot_start_are_tried_ever_more_slowly(sandbox):
    folder, away = sandbox.path("db"), sandbox.path("away")
    folder.mkdir()
    pool = Pool(sandbox, folder, program=FLOOR)
    assert answers(sandbox, pool.address)
    folder.rename(away)
    start = time.monotonic()
    pool.kill_workers()
    wait_until(lambda: pool.log.count("exited with status 1") >= 5, "five tries")
    assert time.monotonic() - start >= 0.05 + 0.1 + 0.2 + 0.4
    away.rename(folder)
    assert answers(sandbox, pool.address)


def test_workers_end_with_their_supervisor(sandbox, floor):
    pool = floor(workers=2)
    wait_until(lambda: len(pool.workers()) == 2)
    workers = pool.workers()
    pool.process.kill()
    wait_until(lambda: not any(map(is_running, workers)), "the workers to end")


@pytest.mark.parametrize("ending", ["SIGTERM", "Ctrl-C"])
def test_stopping_finishes_the_requests_in_hand(sandbox, floor, address, ending):
    pool = floor(address)
    slow, idle = FastCgi(sandbox, address), FastCgi(sandbox, address)
    assert idle.get("/").status == 200
    slow.start("POST", "/?size=3", b"x", complete=False)

    if ending == "SIGTERM":
        pool.process.terminate()
    else:
        os.killpg(pool.process.pid, signal.SIGINT)
    wait_until(lambda: not is_listening(address), "the socket to close")

    assert idle.get("/?size=2").body == b"ab"
    slow.socket.sendall(record(STDIN))
    assert slow.receive().body == b"abc"
    for client in slow, idle:
        client.close()
    assert pool.process.wait(20) == 0


def test_an_idle_connection_does_not_keep_a_pool_from_stopping(sandbox, floor):
    pool = floor()
    idle = FastCgi(sandbox, pool.address)
    assert idle.get("/").status == 200
    assert pool.stop() == 0
    assert idle.receive() is None


def test_a_worker_that_hangs_is_killed_in_the_end(sandbox, floor):
    pool = floor(query_seconds=1, socket_seconds=1)
    client = FastCgi(sandbox, pool.address)
    assert client.get("/").status == 200
    client.start("GET", "/?wait=600000")
    assert pool.stop() == 1
    assert "did not finish in time" in pool.log


def test_a_reload_takes_good_settings_and_refuses_bad_ones(sandbox, floor):
    pool = floor(workers=None)
    write_settings(sandbox.folder, {"workers": 3, "answer_size": "4K"})
    wait_until(lambda: "Serving" in pool.log)
    assert pool.reload()
    workers = pool.workers()
    assert len(workers) == 3

    write_settings(sandbox.folder, {"answer_size": "8K", "colour": "blue"})
    assert not pool.reload()
    assert 'there is no setting "colour"' in pool.log
    assert pool.workers() == workers

    pool.kill_workers()
    client = FastCgi(sandbox, pool.address)
    assert client.get("/?size=5000").status == 500
    client.close()


def test_reloads_under_load_fail_no_request(sandbox, floor):
    pools = [floor(workers=2), floor(sandbox.port())]
    nginx = Nginx(sandbox, "pools.conf", [pool.address for pool in pools])
    with Load(small_and_large_requests(nginx)) as load:
        for pool in pools * 3:
            load.wait_for(100)
            assert pool.reload()
    assert nginx.log.count("[error]") == 0


def test_restarting_pools_in_turn_under_load_fails_no_request(sandbox, floor):
    pools = [floor(workers=2), floor(sandbox.port(), workers=2)]
    nginx = Nginx(sandbox, "pools.conf", [pool.address for pool in pools])
    with Load(small_and_large_requests(nginx)) as load:
        for pool in pools * 3:
            assert pool.stop() == 0
            load.wait_for(100)
            pool.start()


def test_nginx_does_not_repeat_a_request_whose_worker_died(sandbox, floor):
    pools = [floor(), floor(sandbox.port())]
    client = Client(Nginx(sandbox, "pools.conf", [pool.address for pool in pools]).port)
    assert client.get("/rest/").status == client.get("/rest/").status == 200
    with ThreadPoolExecutor(2) as threads:
        sent = [threads.submit(client.request, "PUT", "/rest/?wait=1500", b"x") for _ in range(2)]
        time.sleep(0.5)
        pools[0].kill_workers()
    replies = {each.result().status: each.result() for each in sent}
    assert sorted(replies) == [200, 502]
    assert "may or may not" in replies[502].message


def test_one_worker_under_spawn_fcgi(sandbox, address):
    where = ["-a", "127.0.0.1", "-p", address] if isinstance(address, int) else ["-s", address]
    worker = Daemon(sandbox, ["spawn-fcgi", "-n", *where, "--", FLOOR], address,
                    {"ENTITYD_DIR": str(sandbox.folder)})
    assert answers(sandbox, address)
    worker.process.send_signal(signal.SIGHUP)
    wait_until(lambda: "does not reload" in worker.log)
    assert answers(sandbox, address)
    assert worker.stop() == 0


def test_a_pool_on_an_inherited_socket_restarts_without_failing_a_request(sandbox):
    address, log = sandbox.path("held", ".sock"), sandbox.log_file("pool")
    with socket.create_server(str(address), family=socket.AF_UNIX) as held:
        def start():
            pool = sandbox.start(FLOOR, sandbox.folder, "--listen", "-", log=log, stdin=held)
            sandbox.defer(pool.kill)
            return pool

        pool = start()
        with Load(small_and_large_requests(Nginx(sandbox, "one-pool.conf", [address]))) as load:
            for _ in range(3):
                load.wait_for(100)
                pool.terminate()
                assert pool.wait(20) == 0
                pool = start()
        pool.terminate()
        assert pool.wait(20) == 0
    assert address.is_socket()
