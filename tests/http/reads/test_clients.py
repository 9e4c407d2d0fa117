"""The two dialects, and requests in the forms that known clients give them."""

from pathlib import Path

import pytest

from harness.trades import MODEL, ROWS, keys, link, set_id, stored


@pytest.mark.parametrize("query, in_4d, in_wakanda", [
    ("$filter=lastName=Ok*", "", "1"), ("$filter=lastName=Ok@", "1", "1"),
    ("$filter=lastName===Ok*", "", ""), ("$filter=lastName=:1&$params=[\"*for\"]", "", "1"),
    ("$filter=\"lastName==='a+b@x.io'\"", "", "8"),
    ("$filter=\"lastName='van+der+Berg'\"", "5", ""),
    ("$filter=\"lastName===:1\"&$params='[\"a+b@x.io\"]'", "", "8"),
    ('$filter="lastName=:1"&%24params=%5B%22van+der+Berg%22%5D', "5", ""),
    ("$filter=lastName===a%2Bb@x.io", "8", "8"),
    ("$filter=employer.founded=9!3!2021", "1 2", "1 2"),
])
def test_what_the_dialect_changes_in_a_query(trades, wakanda, query, in_4d, in_wakanda):
    assert keys(trades.get(f"/rest/Employee?{query}")) == in_4d
    assert keys(wakanda.get(f"/rest/Employee?{query}")) == in_wakanda


def test_latin_1_is_for_the_wakanda_dialect(trades, wakanda):
    url = "/rest/Employee?$filter=lastName=Zo\udceb"
    assert trades.get(url).error == (400, 1806)
    assert keys(wakanda.get(url)) == keys(wakanda.get(url.replace("\udceb", "ë"))) == "3 6"


def test_what_the_dialect_changes_in_an_answer(wakanda):
    company = wakanda.get("/rest/Company[1]").ok()
    assert (company["founded"], company["employees"]) == (
        "9!3!2021", link("/rest/Company(1)/employees?$expand=employees"))
    assert wakanda.get("/rest/Employee[1]").ok()["employer"] == link("/rest/Company(1)", 1)
    described, = wakanda.get("/rest/$catalog/Company").ok()["dataClasses"]
    assert (described["collectionName"], described["attributes"][-1]["type"]) == (
        "CompanyCollection", "EmployeeCollection")


@pytest.mark.parametrize("dialect, date_format, day", [("4d", "legacy", "9!3!2021"),
                                                       ("wakanda", "iso", "!!2021-03-09!!")])
def test_the_date_format_overrides_the_dialect(serve, dialect, date_format, day):
    server = serve(MODEL, {"Sample": ROWS["Sample"]},
                   settings={"dialect": dialect, "date_format": date_format})
    sample = server.get("/rest/Sample[1]").ok()
    assert (sample["day"], sample["instant"]) == (day, "2021-03-09T08:30:00.000Z")
    assert server.get("/rest/Sample/day", distinct=True).ok() == [day]
    assert server.get("/rest/Sample[3]").ok()["day"] is None


@pytest.mark.parametrize("query, found", [
    # Data Explorer
    ("%24top=0&$filter=%22ID%3D1%22", ""),
    (r'$filter="lastName=\u0022van%20der%20Berg\u0022"', "5"),
    ('$orderby="active%20asc,salary%20desc"&%24top=2', "4 2"),
    ("$savedfilter=true&$savedorderby=true&$method=entityset&$top=1", "1"),
    # WAF
    ("$filter='lastName=\"Okafor\"'&$top=40&$method=entityset&$timeout=300&querypath=true", "1"),
    ("$filter='ID=:1'&$params=%27[2]%27&$savedfilter='ID=:1'", "2"),
    # py-erp
    ("$filter='ID%20=%201'%20or%20'ID%20=%202'", "1 2"),
    ("$filter='ID%20=%201'%20or%20'ID%20=%202'&$skip=1", "2"),
    ("$filter=\"employer.founded%20>%20'2020-01-01'\"&$top=1000&$skip=0", "1 2"),
    # The mobile SDKs
    ('$filter="(ID<3%20OR%20ID>7)%20AND%20active=false"&$limit=100000', "2 8"),
    # wakanda-client, which escapes nothing
    ("$filter=\"lastName=:1\"&$params='[\"D'Arcy\"]'&$limit=40&$skip=-40", "4"),
    ("$filter=\"employer.name=:1\"&$params='[\"Delta%20&%20Co\"]'&$limit=1", "7"),
    ("$filter=\"lastName=:1\"&$params='[\"50%\"]'", ""),
    ("$orderby=active%20asc,salary%20desc&$limit=2", "4 2"),
])
def test_forms_that_both_dialects_take(trades, wakanda, query, found):
    for server in trades, wakanda:
        assert keys(server.get(f"/rest/Employee/?{query}",
                               headers={"Content-Type": "application/json"})) == found


@pytest.mark.parametrize("params, code", [("'[\"C", 1808), ("'[\"a\"b\"]'", 9004),
                                          ("'[\"a\\\"]'", 9004)])
def test_what_wakanda_client_breaks_gets_an_error(wakanda, params, code):
    assert wakanda.get(f'/rest/Employee?$filter="lastName=:1"&$params={params}').error == (
        400, code)


FORM = {"Content-Type": "application/x-www-form-urlencoded"}


@pytest.mark.parametrize("dialect", ["4d", "wakanda"])
def test_only_wakanda_clients_bodies_are_unescaped(serve, dialect):
    server = serve(MODEL, users={"ada": ("it's (secret)!", "editor")},
                   settings={"dialect": dialect})
    for headers in FORM, {**FORM, "User-Agent": "curl"}, {"Content-Type": "application/json"}:
        unescapes = dialect == "wakanda" and headers == FORM
        saved = server.post("/rest/Sample", {"text": "%21%20%%2A"}, headers=headers).ok()
        assert saved["text"] == ("!%20%*" if unescapes else "%21%20%%2A")
        login = server.post("/rest/$directory/login", ["ada", "it%27s %28secret%29%21"],
                            headers=headers)
        assert login.json["result"] is unescapes


def test_the_set_requests_of_clients(trades):
    uri = stored(trades, filter="ID<4")
    page = trades.get(f"{uri}?$limit=5&$skip=1&$method=subentityset")
    assert keys(page) == "2 3" and "__ENTITYSET" not in page.json
    for url in f"/rest/Employee/ID/$entityset/{set_id(uri)}", f"{uri}/ID":
        assert trades.get(f"{url}?%24compute=%24all").ok()["ID"]["sum"] == 6
        assert trades.get(f"{url}?$distinct='true'").ok() == [1, 2, 3]


@pytest.mark.once
def test_wakanda_client(serve, sandbox):
    server = serve(MODEL, ROWS, settings={"dialect": "wakanda"})
    sandbox.run("node", Path(__file__).with_name("wakanda_reads.js"), server.url)
    assert keys(server.get("/rest/Employee")) == "1 3 4 5 6 7 8 9"
    assert server.get("/rest/Employee[9]").ok()["employerName"] == "Elm"
