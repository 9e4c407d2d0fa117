"""What is hidden acts as if it did not exist: the answers are those of a database without it."""

import re

import pytest

from harness import dataclass, model
from harness.office import to_many, to_one
from harness.trades import stored, table

HIDDEN = {"exposed": False}
TEAM = {"name": "string", "members": to_many("Person", "team")}
PERSON = {"name": "string", "team": to_one("Team")}
WITHOUT = model(dataclass("Team", **TEAM), dataclass("Person", **PERSON))
WITH = model(
    dataclass("Team", **TEAM, secret={"type": "string", **HIDDEN},
              coached={**to_many("Person", "coach"), **HIDDEN}, vaults=to_many("Vault", "team")),
    dataclass("Person", indexes=[["name", "secret"]],
              **{**PERSON, "team": to_one("Team", "teamID")}, teamID={"type": "long", **HIDDEN},
              secret={"type": "number", "indexed": True, **HIDDEN},
              diary={"type": "object", **HIDDEN}, scan={"type": "image", **HIDDEN},
              nickname={"kind": "alias", "path": "team.name", **HIDDEN},
              coach={**to_one("Team"), **HIDDEN}, vault=to_one("Vault")),
    {**dataclass("Vault", code="string", team=to_one("Team")), **HIDDEN})

PATHS = ["secret", "teamID", "diary", "diary.page", "scan", "nickname", "coach", "coach.name",
         "vault", "vault.code", "team.secret", "team.coached", "team.coached.name",
         "team.vaults.code", "team.members.secret"]
ROUTES = [
    "Person/{}", "Person[1]/{}", "Person:{}(7)", "Person?$attributes={}", "Person?$expand={}",
    "Person[1]/{0}?$expand={0}&$imageformat=best", "Person[1]/{0}?$expand={0}&$binary=true",
    "Person?$filter={}=null", "Person?$filter=:1!=null&$params=[\"{}\"]", "Person?$orderby={}",
    "Person?$filter=ID>0+order+by+{}", "Person/{}?$compute=$all", "Person/{}?$compute=count",
    "Person/{}?$distinct=true", "Person/{}?$asArray=true", "Person/{}?$format=looker",
    "Person[1]?$expand={}&$method=subentityset",
    "Team[1]?$expand=members&$method=subentityset&$subOrderby={}",
    "Team[1]?$expand=members&$method=subentityset&$subExpand={}",
    f"Person/$entityset/{'A' * 32}?$savedfilter={{}}=null",
    f"Person/$entityset/{'A' * 32}?$savedorderby={{}}"]


@pytest.fixture(scope="module")
def servers(serve_module):
    return (serve_module(WITH, {"Team": table("ID name secret", (1, "Red", "x")),
                                "Vault": table("ID code team", (1, "x", 1)),
                                "Person": table("ID name teamID secret diary coach vault",
                                                (1, "Ada", 1, 7, {"page": 1}, 1, 1))}),
            serve_module(WITHOUT, {"Team": table("ID name", (1, "Red")),
                                   "Person": table("ID name team", (1, "Ada", 1))}))


def common_status(servers, path):
    with_hidden, without = (server.get(f"/rest/{path}") for server in servers)
    bodies = [re.sub(rb'"__UNIQID":"\w+"', b"", each.body) for each in (with_hidden, without)]
    assert (with_hidden.status, bodies[0]) == (without.status, bodies[1]), path
    return without.status


@pytest.mark.parametrize("route", ROUTES)
def test_a_hidden_attribute_cannot_be_named(servers, route):
    for path in PATHS:
        assert common_status(servers, route.format(path)) >= 400, path


@pytest.mark.parametrize("path", [
    "Vault", "Vault[1]", "Vault:code(x)", "Vault/code?$distinct=true", "Vault/ID?$compute=count",
    "Vault?$method=entityset", f"Vault/$entityset/{'A' * 32}?$savedfilter=$all", "$catalog/Vault",
    "$catalog/Team,Vault"])
def test_a_hidden_dataclass_cannot_be_named(servers, path):
    assert common_status(servers, path) == 404


@pytest.mark.parametrize("path", [
    "Person", "Person[1]", "Person/*", "Person/team.*", "Person?$expand=$all", "Team?$expand=$all",
    "Team/members.*", "Person?$asArray=true&$expand=team", "Person?$format=looker",
    "Person?$filter=team.members.name=ada&$queryplan=true", "$catalog", "$catalog/$all",
    "$catalog/Person", "$openapi"])
def test_nothing_hidden_comes_unasked(servers, path):
    assert common_status(servers, path) == 200


def test_nor_in_sets_and_diagnostics(servers):
    server = servers[0]
    for reply in (server.get(stored(server, "Person"), expand="$all"), server.get("/rest/$info"),
                  server.get("/rest/Person", filter="name=ada & team.name=red", querypath=True)):
        assert reply.status == 200
        assert not re.search(rb"secret|teamID|diary|nickname|coach|[Vv]ault", reply.body)
