"""roles.json down to attributes: what may not be read is neither shown nor probed."""

import pytest

from harness import dataclass, model, office
from harness.office import key_client, png, rule, save, to_many, to_one

MODEL = model(
    dataclass("Company", name="string", staff=to_many("Employee", "employer")),
    dataclass("Employee", name={"type": "string", "unique": True},
              salary={"type": "number", "indexed": True}, review="object", photo="image",
              grade="string", badge="string", employerID="long",
              employer=to_one("Company", "employerID"), doctorID="long",
              doctor=to_one("Doctor", "doctorID"), mentorID="long",
              mentor=to_one("Employee", "mentorID"), pupils=to_many("Employee", "mentor"),
              files=to_many("File", "employee"),
              doctorName={"kind": "alias", "path": "doctor.name"},
              doctorTown={"kind": "alias", "path": "doctor.town"},
              indexes=[["employerID", "salary"]]),
    dataclass("Doctor", name="string", town="string"),
    dataclass("File", text="string", employee=to_one("Employee", on_delete="cascade")),
    dataclass("Tip", text={"type": "string", "unique": True}, source="string",
              about=to_one("Doctor"), aboutName={"kind": "alias", "path": "about.name"}),
    {**dataclass("Audit", company=to_one("Company", on_delete="cascade")), "exposed": False})

ROWS = {"Company": [{"name": "Acme"}], "Doctor": [{"name": "zeta", "town": "Oslo"}],
        "Employee": [{"name": "Ada", "salary": 73911, "review": {"mark": "zeta"}, "employerID": 1,
                      "doctorID": 1, "mentorID": 2, "grade": "A", "badge": "gold"},
                     {"name": "Ben", "salary": 52733, "employerID": 1}],
        "File": [{"text": "zeta", "employee": 1}], "Audit": [{"company": 1}]}

HIDDEN = ["salary", "review", "photo", "mentorID", "doctorName"]
UNREACHABLE = ["doctor", "mentor", "pupils", "files"]
ROLES = office.roles(
    *(rule(f"Employee.{name}", read="secrets") for name in HIDDEN),
    rule("Employee.grade", create="secrets", update="secrets"),
    rule("Employee.badge", drop="secrets"),
    *(rule(name, read="secrets", create="secrets") for name in ("Doctor", "File")),
    rule("Tip", create="guest", read="secrets"), rule("Audit", drop="secrets"))


@pytest.fixture(scope="module")
def server(serve_module):
    return serve_module(MODEL, ROWS, roles=ROLES)


@pytest.fixture(scope="module")
def editor(server):
    return key_client(server, "editor")


@pytest.fixture(scope="module")
def hr(server):
    client = key_client(server, "hr")
    client.post("/rest/Employee[1]/photo", png()).ok()
    return client


def assert_no_secret(reply):
    for secret in b'"zeta"', b":73911", b":52733", b"PNG", b"73911,", b"73911]":
        assert secret not in reply.body


@pytest.mark.parametrize("url", [
    "Employee", "Employee[1]", "Employee?$asArray=true", "Employee?$attributes=*",
    "Employee:name(Ada)", "Company?$expand=staff", "Company?$attributes=staff.*",
    "Company[1]/staff?$expand=staff", "Company[1]/staff?$method=subentityset",
    "Employee?$filter=employerID=1&$querypath=true&$queryplan=true", "$catalog/$all",
    "$catalog/Employee"])
def test_what_is_unreadable_is_left_out(editor, hr, url):
    reply = editor.get(f"/rest/{url}")
    assert reply.status == 200
    assert_no_secret(reply)
    assert b"salary" not in reply.body
    for name in [*HIDDEN, *UNREACHABLE, "Doctor", "File"]:
        assert f'"{name}"'.encode() not in reply.body
    assert b'"salary"' in hr.get(f"/rest/{url}").body


PROBES = [
    ("Employee", {"filter": "salary > 60000"}),
    ("Employee", {"filter": "name = Ada or not(salary = null)"}),
    ("Employee", {"filter": ":1 > 60000", "params": ["salary"]}),
    ("Employee", {"filter": "review.mark = :1", "params": ["z@"]}),
    ("Employee", {"filter": "photo = null"}),
    ("Employee", {"filter": "doctor.town = Oslo"}),
    ("Employee", {"filter": "doctor = null"}),
    ("Employee", {"filter": "doctorName = z@"}),
    ("Employee", {"filter": "mentor.ID = 2"}),
    ("Employee", {"filter": "pupils.ID = 1"}),
    ("Employee", {"filter": "files.text = z@"}),
    ("Employee", {"filter": "ID > 0 order by salary"}),
    ("Company", {"filter": "staff.salary > 60000"}),
    ("Employee", {"orderby": "salary desc"}),
    ("Employee", {"orderby": "name, review.mark"}),
    ("Employee", {"orderby": "doctor.name"}),
    ("Employee", {"orderby": "doctorName"}),
    ("Employee", {"attributes": "name,salary"}),
    ("Employee", {"attributes": "doctor.*"}),
    ("Employee", {"expand": "doctor"}),
    ("Employee", {"expand": "files"}),
    ("Company", {"attributes": "staff.salary"}),
    ("Company", {"expand": "staff.doctor"}),
    ("Company[1]/staff", {"expand": "staff", "method": "subentityset", "subOrderby": "salary"}),
    ("Company[1]/staff", {"expand": "staff", "method": "subentityset", "subExpand": "doctor"}),
    ("Employee/salary", {}), ("Employee/name,salary", {"asArray": True}),
    ("Employee/salary", {"compute": "max"}), ("Employee/salary", {"compute": "$all"}),
    ("Employee/salary", {"distinct": True}), ("Employee/review.mark", {"distinct": True}),
    ("Employee/doctor.name", {"distinct": True}),
    ("Employee[1]/salary", {}), ("Employee:salary(73911)", {}),
    ("Employee[1]/photo", {"imageformat": "best", "expand": "photo"}),
    ("Employee[1]/photo", {"binary": True}),
    ("Employee[1]/doctor", {"expand": "doctor"}),
    ("Employee[1]/files", {"expand": "files", "method": "subentityset"}),
    ("Employee/$entityset/" + "A" * 32, {"savedfilter": "salary > 60000"}),
    ("Employee/$entityset/" + "B" * 32, {"savedfilter": "ID > 0", "savedorderby": "salary"}),
    ("Doctor", {}), ("Doctor[1]", {}), ("Doctor[99]", {}), ("Doctor/name", {"distinct": True}),
    ("Doctor/$entityset/" + "C" * 32, {"savedfilter": "ID > 0"}),
]


@pytest.mark.parametrize("path, options", PROBES)
def test_what_is_unreadable_cannot_be_named(editor, hr, path, options):
    reply = editor.get(f"/rest/{path}", **options)
    assert reply.error[:2] in ((401, 1607), (401, 1557))
    assert_no_secret(reply)
    assert hr.get(f"/rest/{path}", **options).status == (404 if "99" in path else 200)


def test_a_delete_cannot_filter_on_it(editor):
    assert editor.post("/rest/Employee", method="delete", filter="salary < 0").error == (401, 1607)


def test_an_alias_is_judged_on_its_own(editor):
    assert editor.get("/rest/Employee", filter="doctorTown = Oslo").column("doctorTown") == ["Oslo"]


@pytest.mark.parametrize("text, found", [
    ("doctorTown = Oslo", 1), ("doctorTown = null", 1), ("ID > 0 and not doctorTown = Rome", 2),
    ("employer.staff.doctorTown = Oslo", 2)])
def test_the_steps_behind_an_alias_are_neither_named_nor_counted(editor, hr, text, found):
    def explain(client):
        return client.get("/rest/Employee", filter=text, querypath=True, queryplan=True, top=0)

    answer = explain(editor).ok()
    step, = answer["__queryPath"]["steps"]
    withheld = "Not shown: an alias leads to something that may not be read"
    assert step == {"description": withheld, "time": step["time"], "recordsfounds": found}
    assert answer["__queryPlan"] == {"item": withheld}
    assert explain(hr).body.count(b"Doctor.town") == 2


@pytest.mark.parametrize("body, options", [
    ({"__KEY": 1}, {}), ({"__KEY": 1, "__STAMP": 99}, {}), ({"__KEY": 1, "name": "Ben"}, {}),
    ({"__KEY": 1, "name": 5}, {}), ({"__KEY": 1}, {"refresh": True}),
    ({"__KEY": 1}, {"expand": "doctor"}), ({"__KEY": 1}, {"attributes": "salary"}),
    ({"__KEY": 1, "__STAMP": 99}, {"expand": "employer.staff"})])
def test_a_save_does_not_echo_it(editor, hr, body, options):
    reply = save(editor, "Employee", body, **options)
    assert_no_secret(reply)
    assert not {*HIDDEN, *UNREACHABLE} & set(reply.json)


@pytest.mark.parametrize("options", [{}, {"refresh": True}, {"method": "validate"}])
@pytest.mark.parametrize("name, right, wrong", [
    ("salary", 73911, 1), ("salary", 73911, None), ("mentorID", 2, 1), ("mentor", 2, 1),
    ("review", {"mark": "zeta"}, {}), ("doctorName", "zeta", "eta")])
def test_a_save_does_not_confirm_a_guess(editor, options, name, right, wrong):
    first, second = (save(editor, "Employee", {"__KEY": 1, name: guess}, **options)
                     for guess in (right, wrong))
    assert (first.status, first.body) == (second.status, second.body)


def test_create_update_and_drop_guard_an_attribute(editor, hr):
    def outcome(client, **body):
        return save(client, "Employee", body, refresh=True).error[:2]

    for body in {"grade": "B"}, {"__KEY": 1, "grade": "B"}, {"__KEY": 1, "badge": None}:
        assert (outcome(editor, **body), outcome(hr, **body)) == ((401, 1608), (200,))
    for body in {"grade": None}, {"__KEY": 1, "grade": "A"}, {"__KEY": 1, "badge": "silver"}:
        assert outcome(editor, **body) == (200,)
    assert editor.post("/rest/Employee[1]/photo", png(9)).error[:2] == (401, 1608)


def test_a_cascade_needs_permission_on_all_that_it_takes(editor, hr):
    assert editor.post("/rest/Employee[1]", method="delete").error[:2] == (401, 1560)
    assert (hr.get("/rest/File").column(), hr.get("/rest/Employee").column()) == (["1"], ["1", "2"])


def test_one_who_may_only_create_learns_nothing_of_the_others(server, hr):
    save(hr, "Tip", {"text": "first", "source": "zeta"}).ok()
    assert save(server, "Tip", {"text": "second"}).ok()["__STATUS"] == {"success": True}
    for body in ({"__KEY": 1}, {"__KEY": 1, "__STAMP": 9}, {"ID": 1}, {"text": "first"},
                 [{"__KEY": 1}]):
        reply = save(server, "Tip", body)
        assert reply.status != 200
        assert_no_secret(reply)
    assert save(server, "Tip", {"__KEY": 1}).body == save(server, "Tip", {"__KEY": 77}).body
    assert hr.get("/rest/Tip").column("text") == ["first", "second"]


@pytest.mark.parametrize("options", [{}, {"attributes": "aboutName"}])
def test_one_who_may_only_create_is_sent_no_attribute(server, hr, options):
    def answer(client):
        return save(client, "Tip", {"about": 1}, refresh=True, **options).ok()

    assert list(answer(server)) == ["__STATUS", "__STAMP", "__TIMESTAMP"]
    assert answer(hr)["aboutName"] == "zeta"


def test_a_refused_cascade_names_no_hidden_dataclass(editor):
    reply = editor.post("/rest/Company[1]", method="delete")
    assert (reply.error, reply.message) == (
        (401, 1560, 1518), "No permission to delete a related entity")


def test_a_refused_description_names_the_missing_permission(serve):
    server = serve(office.MODEL, roles=office.roles(rule("Company", read="guest", describe="see")))
    for name, action in ("Company", "describe"), ("Employee", "read for"):
        reply = server.get(f"/rest/$catalog/{name}")
        assert (reply.error, reply.message) == (
            (401, 1557), f"No permission to {action} the {name} dataclass")


@pytest.mark.parametrize("url", ["Employee", "Employee[1]/photo?$imageformat=best", "Plumber"])
def test_no_cache_may_keep_an_answer(hr, url):
    assert hr.get(f"/rest/{url}").headers.get_all("Cache-Control") == ["no-store"]
