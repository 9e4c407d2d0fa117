"""Each limit of docs/limits.md gives an error that names it. The workers of the worst cases run
under a cap on memory and on processor time, so passing either fails the test."""

import json
import resource
from datetime import datetime

import pytest

from faults.control import memory_of
from harness import Database, Pool, dataclass, model, wait_until
from harness.gateway import FastCgi
from harness.office import save, to_many, to_one

MIB = 1 << 20
LIMIT, TOO_LARGE, TIMEOUT, QUOTA = (400, 9007), (413, 9006), (503, 9008), (429, 9009)

MODEL = model(dataclass("Company", name="string", employees=to_many("Employee", "employer")),
              dataclass("Employee", name="string", employer=to_one("Company")),
              dataclass("Note", text="string", extra="object", file="blob"))


def office(employees):
    return {"Company": [{}] * 10,
            "Employee": [{"name": f"e{i}", "employer": 1 + i % 10} for i in range(employees)]}


def chain(length):
    return ".".join((["employer", "employees"] * length)[:length])


def nested(depth):
    return b'{"extra":' + b'{"a":' * (depth - 1) + b"1" + b"}" * depth


def get(name="Employee", **options):
    return lambda client: client.get(f"/rest/{name}", **options)


def post(url, body, **options):
    return lambda client: client.post(f"/rest/{url}", body, **options)


def check(reply, error, name):
    assert reply.error[:2] == error and name in reply.message, reply.body[:500]


SMALL = {"body_size": 2000, "upload_size": 3000, "json_depth": 8, "filter_length": 1000,
         "filter_depth": 3, "expand_depth": 2, "expanded_entities": 20, "answer_entities": 50,
         "answer_size": 8000, "longest_timeout": 100}

# For a size, a request of that size; the largest that is allowed; and what one more gives.
EDGES = [
    ("body_size", lambda n: post("Note", b"{}".ljust(n)), 2000, TOO_LARGE),
    ("upload_size", lambda n: post("$upload", bytes(n)), 3000, TOO_LARGE),
    ("upload_size", lambda n: post("Note[1]/file", bytes(n)), 3000, TOO_LARGE),
    ("json_depth", lambda n: post("Note", nested(n)), 8, LIMIT),
    ("json_depth", lambda n: get(filter="ID=1", params="[" * n + "]" * n), 8, LIMIT),
    ("filter_length", lambda n: get(filter="name=".ljust(n, "x")), 1000, LIMIT),
    ("filter_depth", lambda n: get(filter="(" * n + "ID=1" + ")" * n), 3, LIMIT),
    ("expand_depth", lambda n: get(top=0, expand=chain(n)), 2, LIMIT),
    ("expand_depth", lambda n: get(top=0, attributes=chain(n) + ".name"), 2, LIMIT),
    ("expand_depth", lambda n: get(top=0, filter=chain(n) + ".name=x"), 2, LIMIT),
    ("expanded_entities", lambda n: get(top=n, attributes="employer.ID"), 20, LIMIT),
    ("answer_entities", lambda n: get(top=n, attributes="ID"), 50, LIMIT),
    ("answer_entities", lambda n: get(top=n, attributes="ID", asArray=True), 50, LIMIT),
    ("answer_entities", lambda n: get(top=n, attributes="ID", format="looker"), 50, LIMIT),
    ("answer_entities", lambda n: post("Company/ID", [{}] * n, method="update"), 50, LIMIT),
    ("32 keys", lambda n: get(top=0, orderby=",".join(["name"] * n)), 32, LIMIT),
]


@pytest.fixture(scope="module")
def small(serve_module):
    return serve_module(MODEL, {**office(100), "Note": [{}]}, settings=SMALL)


@pytest.mark.parametrize("name, request_of, most, error", EDGES, ids=[edge[0] for edge in EDGES])
def test_a_limit_is_exact(small, name, request_of, most, error):
    request_of(most)(small).ok()
    check(request_of(most + 1)(small), error, name)


def test_nothing_is_kept_of_a_request_whose_answer_is_too_large(small):
    def state():
        return (small.get("/rest/Note", top=0).body,
                small.get("/rest/$info").ok()["entitySetCount"])

    before = state()
    check(save(small, "Note", [{"text": "x" * 20}] * 50), LIMIT, "answer_size")
    check(small.get("/rest/Employee", top=15, expand="employer", method="entityset",
                    filter="ID>0" + " and ID>0" * 100, queryPath=True), LIMIT, "answer_size")
    assert state() == before


def test_a_longer_timeout_is_cut_to_the_longest(small):
    uri = small.get("/rest/Company", top=0, method="entityset", timeout=10**30).ok()["__ENTITYSET"]
    [listed] = [each for each in small.get("/rest/$info").ok()["entitySet"] if each["id"] in uri]
    assert (moment(listed["expires"]) - moment(listed["refreshed"])).total_seconds() == 100


def moment(text):
    return datetime.fromisoformat(text)


@pytest.mark.parametrize("name, value, ask", [
    ("sets_per_owner", 3, get(method="entityset", top=0)),
    ("sets_total_size", 2000, get(method="entityset", top=0, orderby="name")),
    ("uploads_total_size", 5000, post("$upload", bytes(1000)))])
def test_a_quota(serve, name, value, ask):
    server = serve(MODEL, office(100), settings={name: value})
    for _ in range(3):
        ask(server).ok()
    check(ask(server), QUOTA, name)


def test_the_shipped_nginx_has_room_for_the_longest_filter(demo):
    def ask(length):
        return demo.post("/rest/Employee/$query", b"$filter=" + b"lastName=".ljust(length, b"x"))

    demo.get("/rest/Employee", filter="lastName=".ljust(16384, "x")).ok()
    ask(256 * 1024).ok()
    check(ask(256 * 1024 + 1), LIMIT, "filter_length")


BULKY = {**office(20_000), "Note": [{"text": "é" * (MIB // 2)}] * 40 + [
    {"text": "ab" * 2 * MIB}, {"extra": {"list": [0] * 400_000}}]}


@pytest.fixture(scope="module")
def bulky(module_sandbox):
    return Database(module_sandbox, MODEL, BULKY, settings={"threads": 1, "max_threads": 1})


def capped(sandbox, db, memory, seconds):
    """A client of a new worker, and the worker."""
    pool = Pool(sandbox, db.path)
    client, [worker] = FastCgi(sandbox, pool.address), pool.workers()
    client.get("/rest/$health").ok()
    most = memory_of(worker, "VmData") + memory
    resource.prlimit(worker, resource.RLIMIT_DATA, (most, most))
    resource.prlimit(worker, resource.RLIMIT_CPU, (seconds, seconds))
    return client, worker


def many(term, count, joint="|"):
    return joint.join(term.format(i) for i in range(count))


def copies_of_an_upload(client):
    upload = client.post("/rest/$upload", bytes(16 * MIB)).ok()
    return save(client, "Note", [{"__KEY": 1, "file": None}, {"__KEY": 1, "file": upload}] * 5000)


# With default limits: the request, the error and the limit that it names, and MiB of memory.
WORST_CASES = {
    "a circle of relations": (get(expand=chain(8)), LIMIT, "expanded_entities", 16),
    "a longer circle": (get(expand=chain(3000)), LIMIT, "expand_depth", 16),
    "a circle as an array": (get(expand=chain(8), asArray=True), LIMIT, "expanded_entities", 16),
    "a chain of joins": (get(filter=chain(8) + ".name=e1"), (200,), "", 16),
    "a longer chain": (get(filter=chain(1000) + ".name=e1"), LIMIT, "expand_depth", 16),
    "brackets": (get(filter="(" * 16000), LIMIT, "filter_depth", 16),
    "negations": (get(filter="not(" * 4000), LIMIT, "filter_depth", 16),
    "a plan that doubles": (get("Company", filter=many("(employees.ID={0}|ID={0})", 500, "&")),
                            LIMIT, "65536 steps", 32),
    "a list named often": (get(filter=many("ID in :1", 1500), params=[[1] * 4000]),
                           LIMIT, "1048576 values", 128),
    "a deep body": (post("Note", b"[" * 16 * MIB), LIMIT, "json_depth", 64),
    "a body of tiny values": (post("Note", b"[" + b"0," * (8 * MIB - 1)), LIMIT, "body_size", 256),
    "a huge body": (post("Note", bytes(40 * MIB)), TOO_LARGE, "body_size", 16),
    "a large upload": (post("$upload", bytes(64 * MIB)), (200,), "", 16),
    "everything": (get("Note", top=-1), (200,), "", 32),
}

# Each would take many times the deadline, so that a faster machine meets it too.
SLOW = {
    "many chains of joins": get(filter=many(chain(8).replace("s.", "s{{{0}}}.") + "{{{0}}}.ID>0",
                                            3000), top=0),
    "many scans of long texts": get("Note", filter=many("text=@x{}@", 1000)),
    "many patterns on one text": get("Note", filter="ID=41 & text in :1",
                                     params=[[f"@{'ab' * 8}b{i}@" for i in range(20_000)]]),
    "many tests of one list": get("Note", filter=many("extra.list[a]={}1", 4000)),
    "many sums": get("Note", compute="$all", attributes=many("extra.a{}", 20_000, ",")),
    "one upload saved often": copies_of_an_upload,
}


@pytest.mark.once
@pytest.mark.parametrize("case", WORST_CASES)
def test_a_worst_case_takes_little_memory(sandbox, bulky, case):
    ask, error, name, memory = WORST_CASES[case]
    bulky.configure(query_seconds=30, request_memory="2G")
    client, worker = capped(sandbox, bulky, memory * MIB, 10)
    reply = ask(client)
    if error == (200,):
        reply.ok()
    else:
        check(reply, error, name)
    wait_until(lambda: memory_of(worker, "RssAnon") < 16 * MIB, "the memory to be given back")
    client.get("/rest/Company").ok()


@pytest.mark.once
@pytest.mark.parametrize("case", SLOW)
def test_slow_work_ends_at_the_deadline(sandbox, bulky, case):
    bulky.configure(query_seconds=1, request_memory="2G", filter_length="1M")
    client, _ = capped(sandbox, bulky, 1024 * MIB, 3)
    check(SLOW[case](client), TIMEOUT, "query_seconds")
    client.get("/rest/Company").ok()


@pytest.mark.once
@pytest.mark.parametrize("ask", [
    get("Note", orderby="text"),
    get(filter=many("name=:1", 250), params=["a@" * 10_000]),
    post("Note", json.dumps([0] * 1_000_000).encode())], ids=["sort", "filter", "body"])
def test_no_request_takes_more_than_request_memory(sandbox, bulky, ask):
    bulky.configure(query_seconds=30, request_memory="16M")
    client, _ = capped(sandbox, bulky, 32 * MIB, 10)
    for _ in range(3):
        check(ask(client), LIMIT, "request_memory")
    client.get("/rest/Note", top=2).ok()
