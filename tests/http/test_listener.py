"""The listener and the two transports, around the empty application of tests/bench/floor.c."""

import os
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from string import ascii_lowercase

import pytest

from harness import BUILD, Client, Nginx, Pool, wait_until
from harness.database import write_settings
from harness.gateway import PARAMS, STDIN, Cgi, FastCgi, begin, cgi_params, record

FLOOR = BUILD / "bench/floor"
SIZES = [0, 1, 8192, 32767, 32768, 65400, 65528, 65536, 262143, 262144, 262145, 600000, 5000001]


def letters(size):
    return (ascii_lowercase * (size // 26 + 1))[:size].encode()


@pytest.fixture
def floor(sandbox):
    def start(env=None, program=FLOOR, **settings):
        write_settings(sandbox.folder, settings)
        return Pool(sandbox, sandbox.folder, program=program, env=env)
    return start


@pytest.fixture(params=["fastcgi", "cgi"])
def gateway(request, sandbox, floor):
    def start(env=None, **settings):
        if request.param == "fastcgi":
            return FastCgi(sandbox, floor(env, **settings).address)
        write_settings(sandbox.folder, settings)
        return Cgi(sandbox, sandbox.folder, program=FLOOR, env=env)
    return start


def threads(pid):
    return len(os.listdir(f"/proc/{pid}/task"))


def test_answers_of_every_size_arrive_whole(gateway):
    client = gateway()
    for size in SIZES:
        reply = client.get(f"/?size={size}")
        assert reply.headers["Status"] == "200 OK"
        assert reply.headers["Content-Length"] == str(size)
        assert reply.body == letters(size)


def test_answers_of_every_size_pass_through_nginx(sandbox, floor):
    client = Client(Nginx(sandbox, "one-pool.conf", [floor().address]).port)
    for size in SIZES:
        assert client.get(f"/rest/?size={size}").body == letters(size)


def test_head_gets_the_length_and_no_body(gateway):
    client = gateway()
    for size in 10, 1000000:
        reply = client.request("HEAD", f"/?size={size}")
        assert (reply.headers["Content-Length"], reply.body) == (str(size), b"")


@pytest.mark.parametrize("limit", [4096, 100000, 1 << 20])
def test_answer_size_is_exact(gateway, limit):
    client = gateway(answer_size=limit)
    for size in limit + 1, limit * 5:
        reply = client.get(f"/?size={size}")
        assert reply.error == (500, 9007)
        assert "answer_size" in reply.message
    assert client.get(f"/?size={limit}").body == letters(limit)


def test_a_large_answer_leaves_no_file_and_takes_little_memory(sandbox, floor):
    spill = sandbox.path("spill")
    spill.mkdir()
    pool = floor({"TMPDIR": str(spill)})
    client, (worker,) = FastCgi(sandbox, pool.address), pool.workers()

    def spilled():
        return [link for link in Path(f"/proc/{worker}/fd").iterdir()
                if os.path.realpath(link).startswith(str(spill))]

    client.start("GET", "/?size=50000000")
    client.stream.peek(1)
    (file,) = spilled()
    assert file.stat().st_size > 50000000 - (1 << 20)
    assert os.listdir(spill) == []
    assert len(client.receive().body) == 50000000
    wait_until(lambda: not spilled(), "the file to be closed")


def test_no_place_for_a_large_answer_is_an_error_in_the_log(sandbox, floor):
    pool = floor({"TMPDIR": str(sandbox.folder / "missing")})
    client = FastCgi(sandbox, pool.address)
    assert client.get("/?size=2000000").error == (500, 9000)
    assert f"Cannot keep a large answer in {sandbox.folder}/missing" in pool.log
    assert client.get("/?size=3").body == b"abc"


@pytest.mark.parametrize("headers", [{}, {"Content-Length": None, "Transfer-Encoding": "chunked"}])
def test_body_size_is_exact_with_or_without_a_length(gateway, headers):
    client = gateway(body_size=100000)
    for size in 100001, 3000000:
        reply = client.post("/", b"x" * size, headers=headers)
        assert reply.headers["Status"] == "413 Content Too Large"
        assert b"100000 bytes (the body_size limit)" in reply.body
    assert client.post("/?size=2", b"x" * 100000, headers=headers).body == b"ab"


@pytest.mark.parametrize("length, message", [
    ("11", b"cut short after 10 bytes"), ("-1", b"not a number"), ("1e3", b"not a number"),
    ("9" * 30, b"not a number")])
def test_a_wrong_length_is_refused(gateway, length, message):
    reply = gateway().post("/", b"0123456789", headers={"Content-Length": length})
    assert reply.status == 400
    assert message in reply.body


def test_a_body_without_a_length_that_breaks_off_is_refused(sandbox, floor):
    client = FastCgi(sandbox, floor().address)
    client.start("POST", "/", b"12345", {"Content-Length": None}, complete=False)
    client.socket.shutdown(socket.SHUT_WR)
    assert b"cut short after 5 bytes" in client.receive().body
    assert client.receive() is None


def test_parameters_that_break_off_are_not_acted_on(sandbox, floor):
    pool = floor(log_requests=True)
    client = FastCgi(sandbox, pool.address)
    client.socket.sendall(begin(cgi_params("POST", "/half")))
    client.socket.shutdown(socket.SHUT_WR)
    assert client.receive() is None
    assert FastCgi(sandbox, pool.address).get("/whole").status == 200
    assert "/whole" in pool.log and "/half" not in pool.log


def test_http_sent_to_the_socket_by_mistake_ends_only_that_connection(sandbox, floor):
    pool = floor()
    workers, client = pool.workers(), FastCgi(sandbox, pool.address)
    client.socket.sendall(b"GET / HTTP/1.1\r\nHost: localhost\r\n\r\n")
    assert client.receive() is None
    assert FastCgi(sandbox, pool.address).get("/?size=3").body == b"abc"
    assert pool.workers() == workers


def test_a_request_may_arrive_byte_by_byte(sandbox, floor):
    client = FastCgi(sandbox, floor().address)
    for byte in (begin(cgi_params("POST", "/?size=3", b"xy")) + record(PARAMS) +
                 record(STDIN, b"xy") + record(STDIN)):
        client.socket.send(bytes([byte]))
    assert client.receive().body == b"abc"


def test_idle_connections_hold_no_thread(sandbox, floor):
    pool = floor(threads=1, max_threads=1)
    clients = [FastCgi(sandbox, pool.address) for _ in range(100)]
    for client in clients * 2:
        assert client.get("/?size=3").body == b"abc"


def test_threads_grow_so_that_stalled_requests_starve_nobody(sandbox, floor):
    pool = floor(threads=2, max_threads=12, socket_seconds=600)
    stalled = [FastCgi(sandbox, pool.address) for _ in range(20)]
    for client in stalled[:11]:
        client.start("POST", "/?size=1", b"x", complete=False)
    assert FastCgi(sandbox, pool.address).get("/?size=3").body == b"abc"

    for client in stalled[11:]:
        client.start("POST", "/?size=1", b"x", complete=False)
    for client in stalled:
        client.socket.sendall(record(STDIN))
    assert [client.receive().body for client in stalled] == [b"a"] * 20
    assert threads(pool.workers()[0]) == 2 + 12  # with the main thread and the overseer


@pytest.mark.parametrize("stall", ["in the parameters", "in the body", "reading the answer"])
def test_a_stalled_web_server_is_given_up(sandbox, floor, stall):
    pool = floor(threads=1, max_threads=1, socket_seconds=1)
    stalled = FastCgi(sandbox, pool.address)
    assert stalled.get("/").status == 200
    if stall == "in the parameters":
        stalled.socket.sendall(begin(cgi_params("GET", "/")))
    else:
        stalled.start("POST", "/?size=20000000", b"x", complete=stall == "reading the answer")
    time.sleep(0.1)

    assert FastCgi(sandbox, pool.address).get("/?size=3").body == b"abc"
    reply = stalled.receive()
    assert reply is None or b"cut short" in reply.body


def test_a_web_server_that_hangs_up_early_harms_nothing(sandbox, floor):
    pool = floor()
    client, workers = FastCgi(sandbox, pool.address), pool.workers()
    assert client.get("/").status == 200
    descriptors = len(os.listdir(f"/proc/{workers[0]}/fd"))
    for _ in range(20):
        impatient = FastCgi(sandbox, pool.address)
        impatient.start("GET", "/?size=2000000")
        impatient.stream.peek(1)
        impatient.close()
    assert client.get("/?size=3").body == b"abc"
    wait_until(lambda: len(os.listdir(f"/proc/{workers[0]}/fd")) == descriptors, "files to close")


def test_the_log_escapes_text_and_holds_no_secrets(sandbox, floor):
    pool = floor(log_requests=True)
    wait_until(lambda: "Serving" in pool.log)  # or a quick worker's line could come first
    set_id = "DF6903FB5879404A9A818884CFC6F62A"
    client = FastCgi(sandbox, pool.address)
    client.post(f"/a\nb\x1b[0m\\é/$entityset/{set_id}?size=3&$params=secret", b"secret",
                headers={"Cookie": "id=secret", "password-4D": "secret", "api-key": "secret"})
    client.get("/" + "\x01" * 20000)

    _, first, second = pool.log.splitlines()
    assert (r"127.0.0.1 POST /a\x0ab\x1b[0m\x5c\xc3\xa9/$entityset/DF6903FB" + "*" * 24 +
            " 200 3 B ") in first
    assert "secret" not in pool.log
    assert second.endswith(" ms") and len(second) < 4096


def test_cgi_ignores_its_arguments(sandbox):
    for arguments in ["--help"], ["--version"], ["elsewhere", "--listen", sandbox.path("socket")]:
        cgi = Cgi(sandbox, sandbox.folder, *arguments, program=FLOOR)
        assert cgi.get("/?size=3").body == b"abc"


@pytest.mark.parametrize("env, cause", [({}, "ENTITYD_DIR is not set"),
                                        ({"ENTITYD_DIR": "missing"}, "missing: No such file")])
def test_cgi_without_a_database_answers_500_and_logs_the_cause(sandbox, env, cause):
    result = sandbox.run(FLOOR, env={**cgi_params("GET", "/"), **env}, status=1, cwd=sandbox.folder)
    assert result.stdout.startswith("Status: 500 Internal Server Error\n")
    assert cause in result.stderr and cause not in result.stdout


@pytest.mark.once
def test_no_data_race_under_load_and_reloads(sandbox, floor):
    pool = floor(program=BUILD / "threads/bench/floor", threads=2, log_requests=True)
    client = Client(Nginx(sandbox, "one-pool.conf", [pool.address]).port)

    def ask(turn):
        size = 400000 if turn % 50 == 0 else turn
        return client.post(f"/rest/?wait={turn % 3}&size={size}", b"x").body == letters(size)

    with ThreadPoolExecutor(16) as clients:
        results = clients.map(ask, range(2000))
        assert pool.reload() and pool.reload()
        assert all(results)
    assert "ThreadSanitizer" not in pool.log
