"""Answers other than a page: aggregates, arrays, Looker's format and query diagnostics."""

import pytest

from harness.office import png
from harness.trades import MODEL, stored, wire


@pytest.mark.parametrize("path, keyword, answer", [
    ("Employee/salary", "sum", 275999.5), ("Employee/salary", "SUM", 275999.5),
    ("Employee?$attributes=salary", "count", 7), ("Employee/salary", "average", 39428.5),
    ("Employee/salary", "min", -1), ("Employee/salary", "max", 60000),
    ("Employee/salary?$top=1&$skip=3", "count", 7), ("Employee/salary?$filter=ID<3", "sum", 85000),
    ("Employee/lastName", "min", "a+b@x.io"), ("Employee/lastName", "max", "Zoë"),
    ("Employee/active", "count", 7), ("Employee/extra", "count", 6),
    ("Employee/extra.bonus", "sum", 12.5), ("Employee/extra.bonus", "count", 2),
    ("Employee/extra.langs[].level", "sum", 12), ("Employee/employer.name", "max", "Delta & Co"),
    ("Employee/employerName", "count", 6),
    ("Company/founded", "max", "2021-03-09T00:00:00.000Z"),
    ("Sample/instant", "max", "2021-03-09T08:30:00.000Z"),
    ("Sample/big", "sum", 2**64 - 3), ("Sample/big", "min", 2**63 - 2),
    ("Sample/photo", "count", 0),
    ("Employee/salary?$distinct=true", "count", 6),
    ("Employee/salary?$distinct=true", "sum", 237999.5),
    ("Employee/employerID?$distinct=true", "average", 26.5),
    ("Employee/lastName?$distinct=true", "count", 6),
    *((("Employee/salary?$filter=ID=4"), keyword, answer) for keyword, answer in
      {"sum": 0, "count": 0, "average": None, "min": None, "max": None}.items()),
    ("Employee/salary,lastName?$filter=ID<3", "$all", {
        "salary": {"count": 2, "sum": 85000, "average": 42500, "min": 38000, "max": 47000},
        "lastName": {"count": 2, "min": "Lindqvist", "max": "Okafor"}}),
    ("Company/founded", "$all", {"founded": {"count": 3, "min": "1999-12-31T00:00:00.000Z",
                                             "max": "2021-03-09T00:00:00.000Z"}}),
])
def test_compute(trades, path, keyword, answer):
    assert trades.get(f"/rest/{path}", compute=keyword).body == wire(answer)


@pytest.mark.parametrize("path, answer", [
    ("Company/city", ["Ghent", "Porto"]), ("Company?$attributes=city", ["Ghent", "Porto"]),
    ("Company/founded", ["!!1999-12-31!!", "!!2005-01-02!!", "!!2021-03-09!!"]),
    ("Employee/active", [False, True]), ("Employee/salary?$filter=active=false", [-1, 38000]),
    ("Employee/extra.badge.level", [True, "3", 1, 3]),
    ("Employee/extra.langs[].code", ["en", "fr", "nl"]),
    ("Employee/employer.city", ["Ghent", "Porto"]),
    ("Employee/salary?$skip=1&$top=2", [38000, 41000.5]), ("Employee/salary?$skip=9", []),
    ("Employee/salary?$filter=ID=4", []), ("Item/ID", list(range(1, 131))),
])
def test_distinct(trades, path, answer):
    assert trades.get(f"/rest/{path}", distinct=True).body == wire(answer)


@pytest.mark.parametrize("path, error", [
    ("Employee?$compute=count", (500, 1816)), ("Employee?$distinct=true", (500, 1816)),
    ("Employee/salary,ID?$distinct=true", (500, 1816)),
    ("Employee/salary,ID?$compute=sum", (500, 1816)),
    ("Employee/salary?$compute=median", (500, 1817)),
    ("Employee/lastName?$compute=sum", (500, 1817)),
    ("Company/founded?$compute=average", (500, 1817)),
    ("Employee/employer?$compute=count", (500, 1817)),
    ("Company/employees.salary?$compute=sum", (500, 1817)),
    ("Employee/extra?$distinct=true", (500, 1817)),
    ("Sample/photo?$distinct=true&$compute=count", (500, 1817)),
    ("Employee/colour?$compute=sum", (404, 1500, 1804)),
    ("Employee?$format=xml", (400, 1801)),
])
def test_what_cannot_be_answered(trades, path, error):
    assert trades.get(f"/rest/{path}").error == error


def test_the_first_output_that_applies(trades):
    url = "/rest/Company/city"
    assert trades.get(url, compute="count", distinct=True, asArray=True).ok() == 2
    assert trades.get(url, distinct=True, asArray=True).ok() == ["Ghent", "Porto"]


def item(key, **attributes):
    return {"__KEY": key, "__STAMP": 3, **attributes}


@pytest.mark.parametrize("path, answer", [
    ("Company?$top=1", [item(1, ID=1, name="Acme", city="Ghent", founded="!!2021-03-09!!")]),
    ("Tag?$top=1", [item("a/b", code="a/b")]),
    ("Employee/employer?$skip=3&$top=3",
     [item(4, employer={"__KEY": 2}), item(5, employer=None), item(6, employer=None)]),
    ("Employee/employer.name?$top=1", [item(1, employer=item(1, name="Acme"))]),
    ("Company/employees.ID?$top=1", [item(1, employees=[item(1, ID=1), item(2, ID=2)])]),
    ("Company/name?$top=2&$noKey=true", [{"name": "Acme"}, {"name": "Boréal"}]),
    ("Company?$filter=ID=0", []),
    ("Item/ID?$noKey=true", [{"ID": key} for key in range(1, 131)]),
])
def test_as_array(trades, path, answer):
    assert trades.get(f"/rest/{path}", asArray=True).body == wire(answer)


def test_pictures_and_blobs_in_each_shape(serve):
    server = serve(MODEL, {"Sample": [{}, {}]})
    for name in "photo", "file":
        server.post(f"/rest/Sample[1]/{name}", png()).ok()
    url = "/rest/Sample/photo,file?$filter=photo!=null"
    assert server.get(url).column("photo") == [{"__deferred": {
        "uri": "/rest/Sample[1]/photo?$imageformat=best&$version=3&$expand=photo", "image": True}}]
    assert server.get(url).column("file") == [{"__deferred": {
        "uri": "/rest/Sample[1]/file?$binary=true&$expand=file"}}]
    assert server.get(url, asArray=True).ok() == [
        item(1, photo="[object Picture]", file="[object Blob]")]
    assert server.get("/rest/Sample/photo", compute="count").ok() == 1


def test_looker(trades):
    def text(name):
        return {"name": name, "dataType": "STRING", "semantics": {
            "conceptType": "DIMENSION", "semanticGroup": "TEXT", "semanticType": "TEXT"}}

    assert trades.get("/rest/Company", format="looker", filter="ID>1", skip=1).body == wire({
        "__COUNT": 3, "__FIRST": 1,
        "schema": [{"name": "ID", "dataType": "NUMBER", "semantics": {
            "conceptType": "METRIC", "semanticGroup": "NUMERIC", "semanticType": "NUMBER"}},
            text("name"), text("city"), text("founded")],
        "rows": [{"values": [4, "Delta & Co", "GHENT", None]},
                 {"values": [3, "Cobalt", None, "2005-01-02"]}],
        "filtersApplied": False})
    assert trades.get("/rest/Employee/active,extra", format="looker", filter="ID=7").ok()[
        "rows"] == [{"values": ["true", "{}"]}]


JOIN = "Join on Table : Company  :  Employee.employerID = Company.ID"


@pytest.mark.parametrize("text, plan", [
    ("salary>40000", {"item": "Employee.salary > 40000"}),
    ("salary>1 AND employer.city===Ghent", {"And": [
        {"item": "Employee.salary > 1"},
        {"item": JOIN, "subquery": [{"item": "Company.city === Ghent"}]}]}),
    ("ID=1 OR NOT ID=2", {"Or": [{"item": "Employee.ID = 1"},
                                 {"Not": [{"item": "Employee.ID = 2"}]}]}),
])
def test_the_plan(trades, text, plan):
    assert trades.get("/rest/Employee", filter=text, queryplan=True).ok()["__queryPlan"] == plan


def outline(step):
    """Of a step of $querypath, without its time."""
    assert list(step)[:3] == ["description", "time", "recordsfounds"] and step["time"] >= 0
    inner = step.get("steps", [])
    inner = inner[0]["steps"] if step["description"].startswith("Join") and inner else inner
    return step["description"], step["recordsfounds"], *map(outline, inner)


def path_of(server, url, text, **options):
    step, = server.get(url, filter=text, querypath=True, **options).ok()["__queryPath"]["steps"]
    return outline(step)


def test_the_path_tells_what_ran(trades):
    assert path_of(trades, "/rest/Employee", "employer.city=ghent") == (
        f"{JOIN} (by index, from the other side)", 4, ("Company.city = ghent (by index)", 2))
    assert path_of(trades, "/rest/Employee", "salary>0 AND ID=77") == (
        "AND", 0, ("Employee.ID = 77 (by index)", 0))
    assert path_of(trades, "/rest/Employee", "lastName=@o@ AND salary>45000") == (
        "AND", 1, ("Employee.salary > 45000 (by column)", 3),
        ("Employee.lastName = @o@ (by rows)", 1))


def test_the_means_that_the_planner_picks(demo):
    def means(text, url="/rest/Employee", **options):
        return str(path_of(demo, url, text, **options))

    assert means("employerID=7 AND salary>50000").count("(by composite index)") == 2
    assert "(by index, in order)" in means("lastName>m", orderby="lastName desc")
    assert "(by column)" in means("lastName>a")
    few = stored(demo, filter="ID<20")
    assert "(by rows)" in means("salary>50000", few)
    assert "(by index, from this side)" in means("employer.city=ghent", few)


def test_where_the_diagnostics_stand(trades):
    answer = trades.get("/rest/Employee", filter="ID=1", queryPlan=True, queryPath=True,
                        method="entityset").ok()
    assert list(answer)[:4] == ["__ENTITYSET", "__queryPath", "__queryPlan", "__DATACLASS"]
    assert list(trades.get("/rest/Employee", queryplan=True).ok())[0] == "__DATACLASS"
