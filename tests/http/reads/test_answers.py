"""The bytes of entities and pages: values, paging, attribute lists and relations."""

import pytest

from harness.trades import ROWS, UUID, alone, entity, keys, link, nested, wire


def staff_uri(key):
    return f"/rest/Company[{key}]/employees?$expand=employees"


DELTA = {"ID": 4, "name": "Delta & Co", "city": "GHENT", "founded": None,
         "employees": link(staff_uri(4))}
SEVEN = {"ID": 7, "lastName": None, "salary": 60000, "active": True, "extra": {}, "employerID": 4,
         "employerName": "Delta & Co", "employer": link("/rest/Company[4]", 4)}
EIGHT = {**SEVEN, "ID": 8, "lastName": "a+b@x.io", "salary": -1, "active": False, "extra": None}


def test_a_page(trades):
    reply = trades.get("/rest/Company", skip=2, top=1)
    assert reply.headers["Content-Type"] == "application/json; charset=UTF-8"
    assert reply.body == wire({
        "__DATACLASS": "Company", "__entityModel": "Company", "__GlobalStamp": 0, "__COUNT": 4,
        "__FIRST": 2, "__ENTITIES": [entity(4, **DELTA)], "__SENT": 1})


def test_entities_come_in_the_order_of_creation(trades):
    assert keys(trades.get("/rest/Company")) == "1 2 4 3"


def test_a_value_of_every_type(trades):
    assert trades.get("/rest/Sample[1]").body == wire(alone(
        "Sample", 1, ID=1, tiny=-128, small=32767, big=2**63 - 1, real=2, span=90000, uid=UUID,
        day="!!2021-03-09!!", instant="2021-03-09T08:30:00.000Z", text='é "東京" \\', photo=None,
        file=None, tag=link("/rest/Tag[a%2Fb]", "a/b")))
    assert set(list(trades.get("/rest/Sample[3]").ok().values())[6:]) == {None}


@pytest.mark.parametrize("path, first, sent", [
    ("Item", 0, 100), ("Item?$top=3", 0, 3), ("Item?$limit=3", 0, 3),
    ("Item?$limit=5&$top=3", 0, 3), ("Item?$top=3&$limit=5", 0, 3), ("Item?$top=0", 0, 0),
    ("Item?$top=-1", 0, 130), ("Item?$limit=100000", 0, 130), ("Item?$skip=120", 120, 10),
    ("Item?$skip=-40", 0, 100), ("Item?$skip=130", 130, 0), ("Item?$skip=500", 500, 0),
    (f"Item?$skip=5&$top={2**63 - 1}", 5, 125), (f"Item?$skip={2**53}", 2**53, 0),
    ("Line", 0, 7), ("Line?$top=8", 0, 8),
])
@pytest.mark.parametrize("options", [{}, {"orderby": "ID"}, {"filter": "ID>0"},
                                     {"orderby": "ID, ID"}, {"method": "entityset"}], ids=str)
def test_paging(trades, path, first, sent, options):
    reply = trades.get(f"/rest/{path}", **options)
    page = reply.ok()
    assert (page["__COUNT"], page["__FIRST"], page["__SENT"]) == (len(ROWS[path[:4]]), first, sent)
    assert reply.column("ID") == list(range(first + 1, first + sent + 1))


@pytest.mark.parametrize("items, attributes", [
    ("*", SEVEN),
    ("salary", {"salary": 60000}),
    ("salary,ID", {"salary": 60000, "ID": 7}),
    ("salary , active,salary", {"salary": 60000, "active": True}),
    ("employerName", {"employerName": "Delta & Co"}),
    ("extra.badge.level", {"extra": {}}),
    ("employer", {"employer": SEVEN["employer"]}),
    ("employer.*", {"employer": entity(4, **DELTA)}),
    ("employer.city,ID,employer.ID", {"employer": entity(4, city="GHENT", ID=4), "ID": 7}),
    ("employer,employer.city", {"employer": entity(4, city="GHENT")}),
    ("employer.city,employer", {"employer": entity(4, city="GHENT")}),
    ("*,employer.city", {**SEVEN, "employer": entity(4, city="GHENT")}),
    ("employer.employees", {"employer": entity(4, employees=DELTA["employees"])}),
    ("employer.employees.salary", {"employer": entity(4, employees=nested(
        staff_uri(4), entity(7, salary=60000), entity(8, salary=-1)))}),
    ("employer.employees.*", {"employer": entity(4, employees=nested(
        staff_uri(4), entity(7, **SEVEN), entity(8, **EIGHT)))}),
])
def test_attribute_lists(trades, items, attributes):
    in_path = items.replace(" ", "%20")
    expected = wire(alone("Employee", 7, **attributes))
    assert trades.get("/rest/Employee[7]", attributes=items).body == expected
    assert trades.get(f"/rest/Employee[7]/{in_path}", attributes="active").body == expected
    assert wire([entity(7, **attributes)]) in trades.get(f"/rest/Employee/{in_path}",
                                                         filter="ID=7").body


def test_a_property_in_a_list_sends_its_whole_object(trades):
    assert trades.get("/rest/Employee[3]/extra.bonus").ok()["extra"] == (
        ROWS["Employee"]["__ENTITIES"][2]["extra"])


@pytest.mark.parametrize("path, expand, expected", [
    ("Employee[7]", "employer", alone("Employee", 7, **{**SEVEN, "employer": entity(4, **DELTA)})),
    ("Employee[7]", "$all", alone("Employee", 7, **{**SEVEN, "employer": entity(4, **DELTA)})),
    ("Company[4]/employees", "employees", alone("Company", 4, employees=nested(
        staff_uri(4), entity(7, **SEVEN), entity(8, **EIGHT)))),
    ("Company[3]/employees", "employees", alone("Company", 3, employees=nested(staff_uri(3)))),
    ("Employee[7]/ID,employer", "employer",
     alone("Employee", 7, ID=7, employer=entity(4, **DELTA))),
])
def test_expand(trades, path, expand, expected):
    assert trades.get(f"/rest/{path}", expand=expand).body == wire(expected)


@pytest.mark.parametrize("expand", ["employer.employees", "employer, employer.employees"])
def test_a_deep_expansion_expands_the_way_there(trades, expand):
    employer = trades.get("/rest/Employee[7]", expand=expand).ok()["employer"]
    assert employer["name"] == "Delta & Co"
    assert employer["employees"]["__ENTITIES"] == [entity(7, **SEVEN), entity(8, **EIGHT)]


def test_a_nested_selection_has_one_page_whatever_the_request_asks(trades):
    items, = trades.get("/rest/Box", expand="items", top=1).column("items")
    assert (items["__COUNT"], items["__FIRST"], items["__SENT"]) == (130, 0, 100)
    assert trades.get("/rest/Box[1]", expand="items", skip=5, top=2).ok()["items"] == items


@pytest.mark.parametrize("options", [{}, {"expand": "employer"}])
def test_a_foreign_key_that_leads_nowhere(trades, options):
    for key, foreign_key in (5, None), (6, 99):
        answer = trades.get(f"/rest/Employee[{key}]", **options).ok()
        assert (answer["employerID"], answer["employer"], answer["employerName"]) == (
            foreign_key, None, None)


def test_an_unknown_name_in_a_list(trades):
    assert [(item["errCode"], item["message"])
            for item in trades.get("/rest/Employee/ID,colour").json["__ERROR"]] == [
        (1500, 'The "colour" attribute cannot be found in The "Employee" dataclass'),
        (1804, 'Cannot completely build a list of attributes with "ID,colour" for the "Employee" '
               'dataclass')]


@pytest.mark.parametrize("options, error", [
    ({"attributes": "employer.colour"}, (404, 1500, 1804)),
    ({"attributes": "salary.cents"}, (404, 1500, 1804)),
    ({"attributes": "ID,,salary"}, (404, 1500, 1804)),
    ({"expand": "colour"}, (404, 1500, 1805)),
    ({"expand": "employer.colour"}, (404, 1500, 1805)),
    ({"attributes": "employer.employees." * 5 + "ID"}, (400, 9007)),
], ids=str)
def test_bad_lists(trades, options, error):
    assert trades.get("/rest/Employee", **options).error == error
    assert trades.get("/rest/Employee", filter="ID=0", **options).error == error
