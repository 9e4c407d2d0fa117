"""A request that meets a damaged record gets error 9003, and others are still served."""

from contextlib import contextmanager
from types import SimpleNamespace

import pytest

from harness import dataclass, model
from harness.archive import table
from harness.office import MODEL, PASSWORD, ROWS, key_client, png, roles, users

EMPLOYEES = "/rest/Employee"


@pytest.fixture(scope="module")
def office(serve_module):
    rows = {**ROWS, "Employee": ROWS["Employee"] * 160}
    server = serve_module(MODEL, rows, roles=roles(), users=users(ada="hr"))
    ada = server.login("ada", PASSWORD)
    ada.post(f"{EMPLOYEES}[1]/photo", png()).ok()
    ada.get(f"{EMPLOYEES}[2]", lock=True).ok()
    server.post("/rest/$catalog/authentify", [{"name": "ada", "password": "a typo"}])
    return SimpleNamespace(
        server=server, ada=ada, key=key_client(server, "admin"),
        unordered=ada.get(EMPLOYEES, method="entityset").ok()["__ENTITYSET"],
        ordered=ada.get(EMPLOYEES, method="entityset", orderby="name").ok()["__ENTITYSET"],
        upload=ada.post("/rest/$upload", png(), rawPict=True).ok())


@contextmanager
def damaged(server, name, prefix, edit):
    def store(values):
        with table(server.db.path, name) as entries:
            for key, value in values:
                entries.put(key, value)
        server.start()

    server.kill()
    with table(server.db.path, name) as entries:
        originals = entries.items(prefix)
    store([(key, edit(value)) for key, value in originals])
    try:
        yield
    finally:
        server.kill()
        store(originals)


def assign_upload(office):
    return office.ada.post(EMPLOYEES, {"photo": office.upload})


CASES = {
    "row": ("data/rows", b"", -1, lambda o: o.key.get(f"{EMPLOYEES}[1]")),
    "row's header": ("data/rows", b"", 5, lambda o: o.key.get(EMPLOYEES)),
    "counter": ("data/counters", b"", -1, lambda o: o.key.post(EMPLOYEES, {})),
    "live bitmap": ("data/live", b"", -1, lambda o: o.key.get(o.ordered, clean=True)),
    "column": ("data/columns", b"", -1, lambda o: o.key.get(EMPLOYEES, filter="name = ada")),
    "picture": ("data/media", b"", -1,
                lambda o: o.key.get(f"{EMPLOYEES}[1]/photo", imageformat="best", expand="photo")),
    "user": ("data/accounts", b"u", 50, lambda o: o.ada.get(EMPLOYEES)),
    "key": ("data/accounts", b"k", 50, lambda o: o.key.get(EMPLOYEES)),
    "lease": ("sets/leases", b"\1", 10, lambda o: o.key.get(o.ordered)),
    "set's header": ("sets/leases", b"\1", -1, lambda o: o.key.get(o.ordered)),
    "ordered set": ("sets/parts", b"\1", -4, lambda o: o.key.get(o.ordered)),
    "unordered set": ("sets/parts", b"\1", -1, lambda o: o.key.get(o.unordered)),
    "login": ("sets/leases", b"\2", -1, lambda o: o.ada.get(EMPLOYEES)),
    "count of sets": ("sets/usage", b"\1", -1, lambda o: o.key.get(EMPLOYEES, method="entityset")),
    "count of logins": ("sets/usage", b"\2", -1, lambda o: o.key.get("/rest/$metrics")),
    "count of failed logins": ("sets/leases", b"\4", -1, lambda o: o.server.post(
        "/rest/$catalog/authentify", [{"name": "ada", "password": PASSWORD}])),
    "upload's header": ("sets/leases", b"\3", 32, assign_upload),
    "upload": ("sets/parts", b"\3", -1, assign_upload),
    "lock": ("sets/locks", b"", -1, lambda o: o.ada.post(EMPLOYEES, {"__KEY": 2, "salary": 1})),
}


@pytest.mark.parametrize("case", CASES)
def test_a_record_that_is_cut_short(office, case):
    name, prefix, end, request = CASES[case]
    with damaged(office.server, name, prefix, lambda value: value[:end]):
        assert request(office).error[:2] == (500, 9003)
        office.server.get("/rest/$catalog").ok()
    assert request(office).status == 200


def test_a_value_that_is_not_of_its_type(office):
    with damaged(office.server, "data/rows", b"",
                 lambda value: value[:-4].replace(b"7391", b"73x1")):  # and without a checksum
        reply = office.key.get(EMPLOYEES, filter="name = ada", orderby="name, salary")
        assert reply.error[:2] == (500, 9003) and "not of its type, number" in reply.message


def with_count(lease, count):
    """And without a checksum, which would tell at once."""
    at = 21 + lease[20] + 2
    return lease[:at] + count.to_bytes(4, "little") + lease[at + 4:at + 5]


@pytest.mark.parametrize("count", [0, 479, 481, 2 ** 32 - 1])
def test_a_set_whose_count_is_wrong(office, count):
    with damaged(office.server, "sets/leases", b"\1",
                 lambda value: with_count(value, count)):
        for uri in office.ordered, office.unordered:
            assert office.key.get(uri, top=1).error == (500, 9003)
            assert office.key.get(uri, clean=True).error == (500, 9003)
            assert "damaged" in office.server.db.ctl("export", "Employee", "--set", uri,
                                                     status=1).stderr


def test_a_new_dataclass_is_not_numbered_by_a_damaged_counter(office):
    db = office.server.db
    larger = db.file(model(*MODEL["dataClasses"], dataclass("Note")))
    with damaged(office.server, "data/meta", b"highest_dataclass", lambda value: value[:1]):
        assert "damaged: highest_dataclass" in db.ctl("migrate", "--model", larger, status=1).stderr
