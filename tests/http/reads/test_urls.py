"""Paths, query strings and verbs."""

import json
from urllib.parse import urlencode

import pytest

from harness.trades import TAGS, keys, stored


@pytest.mark.parametrize("path, key", [
    ("Company[2]", "2"), ("Company(2)", "2"), ("Company[2]/", "2"), ("Company(2)/?$top=1", "2"),
    ("Company%5B2%5D", "2"), ("Company%282%29", "2"), ('Company("2")', "2"),
    ("Company:name(Acme)", "1"), ('Company:name("Delta%20&%20Co")', "4"),
    ("Company:name(%22boreal%22)/", "2"), ("Company:city(ghent)", "1"),
    ("Company:founded(2005-01-02)", "3"), ("Employee:salary(38000)", "2"),
    ("Employee:lastName(a+b@x.io)", "8"), ("Employee:employerName(boreal)", "3"),
    ("Tag[zoe]", "zoe"), ("Tag[Zo%C3%AB]", "Zoë"), ("Tag[Zoë]", "Zoë"), ("Tag('zoe')", "zoe"),
    ("Tag[a%2Fb]", "a/b"), ("Tag(a/b)", "a/b"), ("Tag(x)y)", "x)y"), ("Tag[p]q]", "p]q"),
    ("Tag(1%2C2)", "1,2"), ("Tag(a+b)", "a+b"), ("Tag(a%20b)", "a b"), ("Tag(50%25)", "50%"),
    ("Tag(a/b)/code", "a/b"),
])
def test_ways_to_name_an_entity(trades, path, key):
    assert trades.get(f"/rest/{path}").ok()["__KEY"] == key


@pytest.mark.parametrize("path, error", [
    ("company", (404, 1800)), ("Company/Name", (404, 1500, 1804)), ("Company[9]", (404, 1542)),
    ("Company[x]", (404, 1542)), ("Company[1.5]", (404, 1542)), ("Tag[ZOE]", (404, 1542)),
    ("Company:name(Ac@)", (404, 1542)), ("Company:name(None)", (404, 1542)),
    ("Company:colour(red)", (404, 1500, 1804)), ("Company[1", (400, 1806)),
    ("Company&$top=1", (400, 1807)), ("Company?$top=1?$skip=1", (400, 1807)),
    ("Company?$filter='ID=1", (400, 1808)), ('Company?$orderby="ID', (400, 1809)),
    ("Company?$method=insert", (400, 1812)), ("Company?$query={}", (400, 1811)),
    ("Company?$method=update", (400, 1813)), ("Company[1]?$method=delete", (400, 1813)),
    ("Company?$findKey=1", (400, 1811)), ("Company?$extendedAttributes=true", (400, 1811)),
    ("Company?$top=many", (400, 1806)), ("Company?$top=1&$top=2", (400, 1806)),
])
def test_what_names_nothing(trades, path, error):
    assert trades.get(f"/rest/{path}").error == error


def test_a_list_of_keys_is_a_selection(trades):
    assert keys(trades.get("/rest/Employee(3,1,3)", clean=True)) == "3 1"
    assert keys(trades.get("/rest/Employee(3,1,2,77)", filter="active=true")) == "1 3"


def test_links_lead_back_whatever_the_key(trades, wakanda):
    for server in trades, wakanda:
        links = [uses["__deferred"]["uri"] for uses in server.get("/rest/Tag").column("uses")]
        assert [server.get(uri).ok()["__KEY"] for uri in links] == TAGS


def test_a_list_may_stand_before_or_after_a_set(trades):
    uri = stored(trades, filter="ID<3")
    for path in f"{uri}/lastName", uri.replace("/$", "/lastName/$"), f"{uri}/lastName/":
        assert [list(entity)[3:] for entity in trades.get(path).ok()["__ENTITIES"]] == [
            ["lastName"]] * 2


@pytest.mark.parametrize("query, found", [
    ("$filter=ID<3", "1 2"), ('$filter="ID<3"', "1 2"), ("$filter='ID<3'", "1 2"),
    ("$filter=%22ID%3C3%22", "1 2"), ("$filter=%27ID<3%27", "1 2"),
    ("$top='1'&$skip=\"2\"", "3"), ("%24top=1&$filter=ID>4", "5"), ("$TOP=1&$OrderBy=ID+DESC", "8"),
    ("%20$top%20=1", "1"), ("&&$top=1&", "1"), ("$top=1&$top=1", "1"),
    ("$filter=ID==2", "2"), ("$filter=ID%3D2", "2"), ("$filter=ID!=2&$top=2", "1 3"),
    ('$filter="ID>1&ID<4"&$top=5', "2 3"), ("$filter=%22ID>1&&ID<4%22", "2 3"),
    ("$filter=\"employer.name='Delta+&+Co'\"", "7 8"),
    ("$filter=lastName='van+der+Berg'", "5"), ("$filter=lastName===a%2Bb@x.io", "8"),
    ("$filter=lastName='Z%256Fe'", ""), ("$filter=lastName=Zoë", "3 6"),
    ("$top=1&$progress4Dinfo=x&$methodKind=y&colour=red", "1"), ("filter=ID=2&$top=1", "1"),
    ("$method=ENTITYSET&$top=1", "1"), ("$method='entityset'&$top='1'", "1"),
    ("$format=JSON&$top=1", "1"),
])
def test_query_strings(trades, query, found):
    assert keys(trades.get(f"/rest/Employee?{query}")) == found


@pytest.mark.parametrize("word, meaning", [
    ("true", True), ("TRUE", True), ("1", True), ("'true'", True),
    ("false", False), ("0", False), ("yes", False), ("", False)])
def test_flags(trades, word, meaning):
    assert isinstance(trades.get(f"/rest/Company?$asArray={word}").ok(), list) is meaning


def test_a_read_that_names_its_method_may_be_a_post(trades):
    assert keys(trades.post("/rest/Employee", method="entityset", filter="ID<3")) == "1 2"
    assert keys(trades.post("/rest/Company[2]/employees", method="subentityset",
                            expand="employees")) == "3 4"
    assert trades.post(stored(trades), method="release").ok() == {"ok": True}
    assert "cacheSize" in trades.post("/rest/$info").ok()


ENCODED = [
    ({"$filter": "\"lastName = 'van der Berg' or salary >= 60000\"", "$orderby": "ID desc"}, "7 5"),
    ({"$filter": "lastName === :1", "$params": '["a+b@x.io"]'}, "8"),
    ({"$filter": '"employer.name = :1 & ID # 7"', "$params": "'[\"Delta & Co\"]'"}, "8"),
    ({"$filter": "lastName = D'Arcy | lastName = \"Zoë\""}, "3 4 6"),
    ({"$filter": "lastName % der", "$attributes": "lastName, employer.*"}, "5"),
    ({"$filter": "extra.langs[a].code IN [\"nl\", \"50%?\"] && extra.langs[a].level > 2"}, "2"),
]
SEARCH_PARAMS = """for (const options of JSON.parse(process.argv[1]))
                       console.log(String(new URLSearchParams(options)))"""


@pytest.mark.once
def test_curl_python_and_javascript_get_the_same_answers(trades, sandbox):
    from_node = sandbox.run("node", "-e", SEARCH_PARAMS,
                            json.dumps([options for options, _ in ENCODED])).stdout.split()
    for (options, found), search_params in zip(ENCODED, from_node, strict=True):
        reply = trades.get(f"/rest/Employee?{urlencode(options)}")
        assert keys(reply) == found
        assert trades.get(f"/rest/Employee?{search_params}").body == reply.body
        arguments = [word for item in options.items()
                     for word in ("--data-urlencode", "=".join(item))]
        assert sandbox.run("curl", "-sG", "--noproxy", "*", *arguments,
                           f"{trades.url}/rest/Employee").stdout == reply.body.decode()
