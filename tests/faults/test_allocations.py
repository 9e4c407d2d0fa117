"""Fails the Nth allocation of a request, for every N. In the sanitized build each piece of an arena
is an allocation, and a worker that has leaked fails when it stops."""

import itertools
import random
from collections import Counter

import pytest

from faults import bank
from faults.control import SEED, Disk, Library, Memory, sized
from harness import Database, Pool, dataclass, model
from harness.gateway import FastCgi
from harness.load import Load
from harness.office import basic, png, roles, rule, save, to_many, to_one, users

MODEL = model(
    dataclass("Company", name={"type": "string", "unique": True},
              staff=to_many("Employee", "employer"), __GlobalStamp="long64"),
    dataclass("Employee", name="string", salary={"type": "number", "indexed": True},
              review="object", photo="image", employerID="long",
              employer=to_one("Company", "employerID", "cascade")))
ROWS = {"Company": [{"name": "Acme"}, {"name": "Boréal"}],
        "Employee": [{"name": f"Zoë {i % 7}", "salary": i % 50, "employerID": 1 + (i < 4),
                      "review": {"marks": [i % 3, 4]}} for i in range(70)]}

READS = [
    "$catalog/$all", "$openapi", "$info", "Nothing", "Employee?$filter=name=", "Employee[1]",
    "Employee?$top=2&$expand=employer", "Company[2]?$expand=staff",
    "Employee[1]/photo?$binary=true",
    "Employee?$filter=name=zoe@%20and%20(salary>=48%20or%20ID<3)&$queryPlan=true",
    "Employee?$filter=review.marks[]=:1%20except%20employer.name=acme&$params=[2]",
    "Company?$filter=staff.salary%20in%20[1,2]", "Employee?$orderby=name%20desc,salary&$top=2",
    "Employee/name?$distinct=true", "Employee/salary?$compute=$all", "Employee(1,2)?$asArray=true",
    "Employee/$entityset/{ordered}?$clean=true&$top=2", "Employee/$entityset/{plain}?$skip=68",
    "Employee/$entityset/{plain}?$logicOperator=EXCEPT&$otherCollection={ordered}",
    "Employee/name?$format=looker&$top=2", "$changes?$since={cursor}", "$changes?$since=0"]


class Worker:
    """One worker, with an editor's connection to it."""

    def __init__(self, db):
        sandbox = self.sandbox = db.sandbox
        self.db, self.memory, disk = db, Memory(sandbox), Disk(sandbox, skip_syncs=True)
        self.key = {"api-key": db.ctl("key add", "k", "--role", "editor").stdout.strip()}
        self.pool = Pool(sandbox, db.path, env={
            **disk.env, **self.memory.env,
            "LD_PRELOAD": f"{disk.env['LD_PRELOAD']} {self.memory.env['LD_PRELOAD']}"})
        self.connection, self.sets = FastCgi(sandbox, self.pool.address), {}
        self.cursor = None

    def ask(self, url, body=None, headers=None):
        """None if the worker dies."""
        try:
            reply = self.connection.request("GET" if body is None else "POST", f"/rest/{url}", body,
                                            headers=headers or self.key)
        except ConnectionError:
            reply = None
        if not reply:  # a supervisor would wait ever longer to replace it
            self.pool.kill()
            self.pool.start()
            self.connection = FastCgi(self.sandbox, self.pool.address)
        return reply

    def each_failure(self, library, action):
        """The outcomes of `action` with its first allocation failed, its second, and so on."""
        for number in itertools.count(1):
            outcome, reached = self.memory.failing(library, number, action)
            if not reached:
                return
            yield outcome


class Office(Worker):
    def __init__(self, sandbox):
        super().__init__(Database(sandbox, MODEL, ROWS, roles=roles(), users=users(ann="editor")))
        self.ask("Employee[1]/photo", png()).ok()
        self.sets = {"plain": self.new_set(""), "ordered": self.new_set("&$orderby=name")}
        self.ask("Employee[9]?$method=delete", b"").ok()
        self.cursor = self.ask("$changes").ok()["cursor"]
        self.ask(f"Company[{new_company(self)}]?$method=delete", b"").ok()
        self.ask("Company[2]?$method=update", {"name": "Boréale"}).ok()

    def new_set(self, options):
        return self.ask(f"Employee?$method=entityset{options}").ok()["__ENTITYSET"][-32:]

    def state(self):
        return (self.ask("Company?$expand=staff").body, self.ask("Employee?$top=0").body,
                self.ask("$info").ok()["entitySetCount"])


class Bank(Worker):
    def __init__(self, sandbox):
        open_to_editors = rule("ds", read="guest", create="edit", update="edit", drop="edit",
                               execute="guest")
        super().__init__(Database(sandbox, bank.MODEL, bank.ROWS, code=bank.CODE,
                                  roles=roles(open_to_editors)))
        self.references = itertools.count()
        self.new_transfer()

    def values(self):
        return bank.transfer(next(self.references))

    def new_transfer(self):
        return self.ask("Transfer/make", [self.values()]).ok()["ID"]

    def state(self):
        return [self.ask(url).body for url in ("Account/ID,balance", "Transfer?$top=0",
                                               "Posting?$top=0")]


@pytest.fixture(scope="module")
def office(module_sandbox):
    return Office(module_sandbox)


@pytest.fixture(scope="module")
def teller(module_sandbox):
    return Bank(module_sandbox)


def check_refusal(reply):
    assert reply.error[:2] == (500, 9001) and "memory" in reply.message, reply.body[:500]


def try_read(office, library, url):
    """Counts the outcomes."""
    url = url.format(**office.sets, cursor=office.cursor)
    right = office.ask(url)
    assert (right.status == 200) == (url not in ("Nothing", "Employee?$filter=name="))
    outcomes = Counter()
    for reply in office.each_failure(library, lambda: office.ask(url)):
        outcomes[reply.status if reply else "died"] += 1
        if reply and reply.body != right.body:
            check_refusal(reply)
    assert office.ask(url).body == right.body
    return outcomes


@pytest.mark.parametrize("url", READS)
def test_a_read_is_right_or_refused(office, url):
    outcomes = try_read(office, Library.others, url)
    assert outcomes[500] and not outcomes["died"]


def new_company(office):
    key = office.ask("Company?$method=update", {}).ok()["ID"]
    office.ask("Employee?$method=update", [{"employerID": key, "salary": 1}] * 2).ok()
    return key


def upload(office):
    return office.ask("$upload", png(1)).ok()


# Each makes what it needs, and returns a request.
WRITES = {
    "create": lambda o: ("Employee?$method=update&$atomic=true",
                         [{"name": "Zoë\n", "employer": {"__KEY": 2}, "review": {"a": [1]}}, {}]),
    "update": lambda o: ("Employee[2]?$method=update", {"salary": 3, "photo": upload(o)}),
    "upload": lambda o: ("Employee[3]/photo", png(2)),
    "cascade": lambda o: (f"Company[{new_company(o)}]?$method=delete", b""),
    "delete": lambda o: (f"Employee?$method=delete&$filter=employerID={new_company(o)}", b""),
    "set": lambda o: ("Employee?$filter=salary>3&$method=entityset&$top=1", None),
    "clean": lambda o: (f"Employee/$entityset/{o.sets['ordered']}?$clean=true&$method=entityset"
                        "&$top=1", None),
    "release": lambda o: (f"Employee/$entityset/{o.new_set('')}?$method=release", None)}


def try_write(office, library, prepare, stride=1):
    """Counts the outcomes. Only a 200 may change anything, and it must."""
    outcomes, request = Counter(), None
    for number in itertools.count(1 + SEED % stride, stride):
        if not request:
            request = prepare(office)
            before = office.state()
        reply, reached = office.memory.failing(library, number, lambda: office.ask(*request))
        outcomes[reply.status if reply else "died"] += 1
        assert (office.state() != before) == bool(reply and reply.status == 200), number
        if reply and reply.status != 200:
            check_refusal(reply)
        elif not reached:
            return outcomes
        elif reply:
            request = None


@pytest.mark.parametrize("name", WRITES)
def test_a_write_is_whole_or_refused(office, name):
    outcomes = try_write(office, Library.others, WRITES[name])
    assert outcomes[500] > 2 and not outcomes["died"]


@pytest.mark.parametrize("url", [
    "$singleton/Audit/total", "Account[1]/statement", "Posting?$expand=account&$top=1",
    "Account/ID?$filter=debt>0%20or%20entries=0&$orderby=debt,entries"])
def test_a_read_through_code_is_right_or_refused(teller, url):
    outcomes = try_read(teller, Library.others, url)
    assert outcomes[500] and not outcomes["died"]


CALLS = {"call": lambda t: ("Transfer/make", [t.values()]),
         "save": lambda t: ("Transfer?$method=update", t.values()),
         "cascade": lambda t: (f"Transfer[{t.new_transfer()}]/cancel", b"")}


@pytest.mark.soak
@pytest.mark.parametrize("name", CALLS)
def test_a_write_through_code_is_whole_or_refused(teller, name):
    """Most allocations are Lua's, which collects its garbage and asks again."""
    outcomes = try_write(teller, Library.others, CALLS[name], stride=sized(11, 1))
    assert outcomes[500] > 2 and not outcomes["died"]
    bank.check_books(teller.db)


def test_a_login_through_code_is_granted_or_refused(teller):
    def log_in():
        return teller.ask("$catalog/authentify", ["ann", bank.PASSWORD, 2], {"Accept": "*/*"})

    replies = list(teller.each_failure(Library.others, log_in))
    assert any(reply.status != 200 for reply in replies)
    for reply in replies:
        if reply.status == 200:
            cookie = {"Cookie": reply.headers["Set-Cookie"].partition(";")[0]}
            assert teller.ask("$catalog/branch", headers=cookie).ok() == {"result": 2}
        else:
            check_refusal(reply)
            assert "Set-Cookie" not in reply.headers


@pytest.mark.once
@pytest.mark.soak
def test_a_failure_inside_a_library_may_end_the_worker_but_misleads_nobody(office, report):
    outcomes = try_read(office, Library.fcgi, "Employee[1]")
    for url in sized([url for url in READS if "zoe" in url], READS):
        outcomes += try_read(office, Library.roaring, url)
    for name in sized(["cascade"], WRITES):
        outcomes += try_write(office, Library.roaring, WRITES[name])
    assert outcomes[500] and outcomes["died"]
    report(f"Failed allocations in CRoaring and libfcgi: {dict(outcomes)}")


def test_a_login_or_a_lock_is_granted_or_refused(office):
    login = basic("ann")
    office.ask("$info", headers=login).ok()
    for url in "Employee[1]?$attributes=ID", "Employee[4]?$lock=false", "Employee[5]?$lock=true":
        replies = office.each_failure(Library.others, lambda: office.ask(url, headers=login))
        refused = [reply for reply in replies if reply.status != 200]
        assert refused
        for reply in refused:
            check_refusal(reply)


def test_in_a_group_commit_only_acknowledged_saves_are_kept(sandbox, serve):
    memory, chance, replies = Memory(sandbox), random.Random(SEED), []
    # AddressSanitizer cannot start a thread without memory, so all of them start first.
    server = serve(MODEL, env=memory.env, settings={"threads": 6, "max_threads": 6})

    def ask(turn):
        if turn > 50 and memory.orders.countdown <= 0:
            memory.orders.countdown = chance.randint(1, 300)
        replies.append(save(server, "Employee", [{"salary": turn}] * 3))

    with Load(ask, threads=12) as load:
        load.wait_for(500)
    memory.orders.countdown = 0
    refused = [reply for reply in replies if reply.status != 200]
    for reply in refused:
        check_refusal(reply)
    assert refused
    assert server.get("/rest/Employee").ok()["__COUNT"] == 3 * (len(replies) - len(refused)) > 0
