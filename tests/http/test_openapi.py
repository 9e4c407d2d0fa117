"""$openapi is valid, true of real requests and answers, and tells no caller too much."""

import json
import re
from pathlib import Path
from urllib.parse import quote

import pytest

from harness import ROOT, dataclass, declared, model, office
from harness.files import DATE
from harness.office import PASSWORD, key_client, png, rule, to_many, to_one, users

ODD = "Pièce <'à'>-1"
MODEL = model(
    dataclass("Maker", name={"type": "string", "not_null": True, "maxLength": 9},
              things=to_many("Thing", "maker"), __GlobalStamp="long64"),
    dataclass("Thing", text="string", code="uuid", done="bool", tiny="byte", small="word",
              big="long64", time="duration", price="number", moment="date", day=DATE,
              extra="object", photo="image", file="blob", maker=to_one("Maker"),
              makerName={"kind": "alias", "path": "maker.name"}),
    dataclass(ODD, key="code", code="string", uri="long", **{"it's <é>": "string"}))
THING = {"text": "a", "code": "0123456789ABCDEF" * 2, "done": True, "tiny": -128, "small": 32767,
         "big": 2 ** 40, "time": 1500, "price": 19.99, "moment": "2021-03-09T08:30:05.412Z",
         "day": "2021-03-09", "extra": {"a": [1]}, "maker": 1}
ROWS = {"Maker": [{"name": "Acme"}], "Thing": [THING, {"extra": [1]}, {"text": "c"}],
        ODD: [{"code": "a/b", "it's <é>": "x"}]}
JSON_SCHEMA = ["content", "application/json", "schema"]


def faults(sandbox, description, checks=()):
    """Fails unless the description is valid. For each (pointer, value), what is wrong or None."""
    given = {"description": description,
             "checks": [{"pointer": pointer, "value": value} for pointer, value in checks]}
    script = Path(__file__).with_name("openapi_check.mjs")
    return json.loads(sandbox.run("node", script, input=json.dumps(given)).stdout)


def operations(description):
    return {(verb, path): operation for path, item in description["paths"].items()
            for verb, operation in item.items() if verb != "parameters"}


class Follower:
    """Makes only the requests that the description offers, and notes what it says of them."""

    def __init__(self, client):
        self.client, self.checks, self.called = client, [], set()
        self.description = client.get("/rest/$openapi").ok()

    def __call__(self, verb, path, body=None, *, at=None, status=200, **options):
        path = f"/rest/{path}"
        operation, place = operations(self.description)[verb, path], ["paths", path, verb]
        self.called.add((verb, path))
        self.note_options(place, operation, options)
        if body is not None and not isinstance(body, bytes):
            self.checks.append(([*place, "requestBody", *JSON_SCHEMA], body))
        assert ("requestBody" in operation if body is not None
                else not operation.get("requestBody", {}).get("required"))

        url = path.format(**{name: quote(str(text), safe="$") for name, text in (at or {}).items()})
        reply = self.client.request(verb.upper(), url, body, **options)
        assert reply.status == status, reply.body
        outcome = "200" if status == 200 else "default"
        media_type, *_ = operation["responses"][outcome]["content"]
        assert media_type == "*/*" or reply.headers["Content-Type"].startswith(media_type)
        if media_type != "application/json":
            return reply.body
        self.checks.append(([*place, "responses", outcome, *JSON_SCHEMA], reply.json))
        return reply.json

    def note_options(self, place, operation, options):
        offered = {}
        for index, parameter in enumerate(operation["parameters"]):
            name = parameter.get("name", "")[1:] or parameter["$ref"].rpartition("/")[2]
            offered[name] = (["components", "parameters", name] if "$ref" in parameter
                             else [*place, "parameters", index])
            offered[name] += JSON_SCHEMA if "content" in parameter else ["schema"]
            assert name in options or not parameter.get("required")
        self.checks += [([*map(str, offered[name])], value) for name, value in options.items()]


def use_dataclass(call, name, key, entity):
    """Every operation but those on pictures and BLOBs. It leaves the dataclass empty."""
    one, in_set = f"{name}({{key}})", f"{name}/$entityset/{{id}}"
    stored = call("get", name, method="entityset", timeout=60)
    at = {"key": key, "id": stored["__ENTITYSET"][-32:]}
    call("get", one, at=at, expand="$all")
    call("get", one, at=at, lock=True)
    call("get", one, at={"key": 99}, lock=True)
    call("get", one, at={"key": 99}, status=404)
    call("post", name, [entity])
    call("post", name, {"__KEY": key, "__STAMP": 99}, status=500)
    call("post", name, [{"__KEY": key}, {"__KEY": 99}], atomic=True, status=500)
    call("post", one, {}, at=at, method="validate")
    call("post", one, {"__STAMP": 99}, at=at, method="validate", status=500)
    call("delete", one, at=at)
    assert {"__STAMP": 0} in call("get", in_set, at=at)["__ENTITIES"]
    call("get", in_set, at=at, clean=True, method="entityset")
    call("get", in_set, at=at, logicOperator="INTERSECT", otherCollection=at["id"])
    call("delete", in_set, at=at)
    call("post", in_set, at=at, method="release")
    call("delete", name)


def use_things(call):
    media = "Thing({key})/{attribute}"
    upload = call("post", "$upload", b"text", binary=True)
    call("post", "Thing({key})", {"file": upload}, at={"key": 1}, expand="maker")
    call("post", media, png(), at={"key": 1, "attribute": "photo"})
    assert call("get", media, at={"key": 1, "attribute": "photo"}, binary=True) == png()
    call("get", "Maker({key})", at={"key": 1}, method="subentityset", expand="things")
    call("get", "Thing", filter="nothing", status=500)
    for options in ({}, {"attributes": "text,maker.things.day", "top": 1}, {"asArray": True},
                    {"filter": "text=:1", "params": '["a"]', "queryplan": True, "querypath": True},
                    {"format": "looker"}, {"attributes": "day", "distinct": True},
                    {"attributes": "price,day", "compute": "$all"},
                    {"attributes": "day", "compute": "max"}):
        call("get", "Thing", **options)


def use_deletions(call):
    made = call("get", "__DeletedRecords", method="entityset")
    at, in_set = {"id": made["__ENTITYSET"][-32:]}, "__DeletedRecords/$entityset/{id}"
    call("get", "__DeletedRecords({key})", at={"key": made["__ENTITIES"][0]["ID"]})
    call("get", in_set, at=at)
    call("post", in_set, at=at, method="release")


def use_server(call):
    for path in ("$catalog", "$info", "$health", "$ready", "$metrics", "$openapi",
                 "$directory/currentUser"):
        call("get", path)
    call("get", "$catalog/{names}", at={"names": "$all"})
    call("post", "$entityset/$release", ["0" * 32])
    call("post", "$directory/currentUserBelongsTo", ["admin"])
    call("post", "$directory/logout")
    call("get", "$directory/currentUser")
    call("post", "$directory/login", [{"name": "ada", "password": "wrong"}], status=401)
    call("post", "$catalog/authentify", [{"name": "ada", "password": PASSWORD}])


@pytest.mark.parametrize("dialect", ["4d", pytest.param("wakanda", marks=pytest.mark.once)])
def test_every_operation_answers_as_described(serve, sandbox, dialect):
    server = serve(MODEL, ROWS, roles=office.roles(), users=users(ada="admin"),
                   settings={"dialect": dialect})
    call = Follower(server.login("ada", PASSWORD))
    start = call("get", "$changes", since="0")["cursor"]
    use_things(call)
    use_dataclass(call, "Thing", 1, THING)
    use_dataclass(call, "Maker", 1, {"name": "Borealis"})
    use_dataclass(call, quote(ODD, safe=""), "a/b", {"code": "c"})
    call("post", "Maker", {"name": "Cirrus"})
    assert {"entity", "deleted"} <= {
        name for change in call("get", "$changes", since=start)["changes"] for name in change}
    use_deletions(call)
    use_server(call)

    assert call.called == set(operations(call.description))
    assert [call.description["components"]["securitySchemes"]["login"]["name"]] == list(
        call.client.cookies)
    found = faults(sandbox, call.description, call.checks)
    assert [(check, fault) for check, fault in zip(call.checks, found, strict=True) if fault] == []


@pytest.fixture(scope="module")
def server(serve_module):
    return serve_module(MODEL, ROWS, roles=office.roles())


@pytest.fixture(scope="module")
def whole(server):
    return key_client(server, "admin").get("/rest/$openapi").ok()


@pytest.mark.once
def test_the_schemas_refuse_wrong_answers(server, whole, sandbox):
    page = key_client(server, "reader").get("/rest/Thing").ok()
    entity = page["__ENTITIES"][0]
    changes = [{"ID": None}, {"text": 1}, {"code": "x"}, {"done": 0}, {"tiny": 128}, {"big": 0.5},
               {"price": "1"}, {"moment": "noon"}, {"day": "2021-03-09"}, {"extra": 1},
               {"photo": "x"}, {"maker": 1}, {"maker": entity}, {"__KEY": 1}, {"surprise": 1}]
    wrong = [{**page, "__ENTITIES": [{**entity, **change}]} for change in changes]
    wrong += [{**page, "__COUNT": "3"}, {**page, "__ENTITIES": [{"__STAMP": 1}]}, {"ok": True}]
    pointer = ["paths", "/rest/Thing", "get", "responses", "200", *JSON_SCHEMA]
    found = faults(sandbox, whole, [(pointer, value) for value in [page, *wrong]])
    assert [bool(fault) for fault in found] == [False] + [True] * len(wrong)


def test_no_route_or_option_is_left_out(whole):
    table = (ROOT / "fcgi/rest/routes.c").read_text()
    lines = re.findall(r'{\.name = (.*?)\.summary = "(.*?)"}', table, re.DOTALL)
    summaries = {summary for line, summary in lines if "CALL" not in line}
    for_old_clients = {"Read an entity; nothing is stored", "Read a page of a set"}
    text = json.dumps(whole["paths"])
    assert len(summaries) > 20
    assert {summary for summary in summaries if summary not in text} == for_old_clients

    assert set(re.findall(r"#/components/parameters/(\w+)", text)) == set(
        whole["components"]["parameters"])
    identifiers = [operation["operationId"] for operation in operations(whole).values()]
    assert len(set(identifiers)) == len(identifiers)


def test_a_caller_is_told_only_what_they_may_use(serve, sandbox):
    hidden = model(*office.MODEL["dataClasses"], {**dataclass("Vault"), "exposed": False},
                   dataclass("Letter", text="string", pin={"type": "long", "exposed": False}))
    server = serve(hidden, roles=office.roles(
        rule("Company", read="secrets", create="secrets"), rule("Letter", create="guest"),
        rule("Employee.salary", read="secrets"), rule("Employee.contract", read="secrets"),
        rule("Employee.name", create="secrets", update="secrets")))
    replies = {role: key_client(server, role).get("/rest/$openapi")
               for role in ("reader", "editor", "admin")} | {"guest": server.get("/rest/$openapi")}

    words = "Vault", '"pin"', "Company", '"employer"', "salary", "contract", "$metrics", "Employee"
    assert {role: [word for word in words if word.encode() in reply.body]
            for role, reply in replies.items()} == {
        "guest": [], "reader": ["Employee"], "editor": ["Employee"], "admin": list(words[2:])}

    def verbs(role, path):
        return [verb for verb, each in operations(replies[role].ok()) if each == f"/rest/{path}"]

    assert verbs("reader", "Employee") == ["get"]
    assert verbs("editor", "Employee") == ["get", "post", "delete"]
    assert (verbs("guest", "Letter"), verbs("guest", "Letter({key})")) == (["post"], [])
    schemas = replies["editor"].ok()["components"]["schemas"]
    assert "name" in schemas["Employee"]["properties"]
    assert "name" not in schemas["Employee.input"]["properties"]
    for role in "guest", "reader":
        assert faults(sandbox, replies[role].ok()) == []


def test_under_force_login_a_guest_gets_no_description(serve):
    server = serve(office.MODEL, roles=office.roles(forceLogin=True))
    assert server.get("/rest/$openapi").error == (401, 1822)
    assert "/rest/$upload" not in key_client(server, "reader").get("/rest/$openapi").ok()["paths"]


def calls_in(description):
    return {key for key, operation in operations(description).items()
            if operation["summary"].startswith("Call ")}


def use_functions(call):
    stored = call("get", "Employee/above", params=[6000], method="entityset", top=1)
    at = {"key": 1, "id": stored["__ENTITYSET"][-32:]}
    call("post", "Employee/above", [0], filter="name = a@", orderby="name", attributes="name")
    call("post", "Employee/size", filter="salary > :1", params="[6000]")
    call("post", "Employee/size/$entityset/{id}", at=at)
    call("post", "Employee({key})/refuse", at=at, status=500)
    entity = {"__DATACLASS": "Employee", "__ENTITY": True, "name": "Dee"}
    call("post", "Company({key})/hire", [entity], at=at)
    call("post", "Company({key})/hire",
         [{**entity, "__KEY": 2}, {"__ENTITIES": True, "__DATASET": at["id"]}], at=at)
    call("post", "$catalog/mix", ["a", -128, "2021-03-09", [1], None])
    call("post", "$catalog/peek")
    call("post", "$catalog/echo", [{"a": 1}])
    call("get", "$catalog/echo", params=[1])
    for verb in "get", "post":
        call(verb, "$singleton/Rates/today")


def use_computed_attributes(call):
    call("get", "Company")
    call("get", "Company", expand="best,paid")
    call("get", "Company({key})", at={"key": 1}, method="subentityset", expand="paid")
    assert call("get", "Company({key})/{attribute}", at={"key": 1, "attribute": "logo"},
                binary=True) == b"Acme"
    call("post", "Company", {"title": "Cobalt"})


@pytest.fixture(scope="module")
def coded(serve_module):
    return serve_module(declared.MODEL, office.ROWS, code=declared.CODE, roles=declared.roles(
        rule("Employee", read="edit"),
        declared.function_rule("Employee.above", execute="secrets"),
        declared.function_rule("ds.mix", execute="secrets", describe="see")))


def test_functions_and_computed_attributes_answer_as_described(coded, sandbox):
    call = Follower(key_client(coded, "admin", "caller"))
    use_functions(call)
    assert call.called == calls_in(call.description)
    use_computed_attributes(call)
    call("get", "$catalog")
    call("get", "$catalog/{names}", at={"names": "$all"})

    found = faults(sandbox, call.description, call.checks)
    assert [(check, fault) for check, fault in zip(call.checks, found, strict=True) if fault] == []
    identifiers = [operation["operationId"] for operation in operations(call.description).values()]
    assert len(set(identifiers)) == len(identifiers)


@pytest.mark.once
def test_declared_types_refuse_wrong_arguments_and_results(coded, sandbox):
    def arguments(path, *values):
        return [(["paths", f"/rest/{path}", "post", "requestBody", *JSON_SCHEMA], value)
                for value in values]

    good, entity = ["a", 1, "2021-03-09", []], {"__DATACLASS": "Employee", "__ENTITY": True}
    result = ["paths", "/rest/Employee/size", "post", "responses", "200", *JSON_SCHEMA]
    right = [*arguments("$catalog/mix", good), *arguments("Company({key})/hire", [entity, None]),
             (result, {"result": 1})]
    wrong = [*arguments("$catalog/mix", good[:3], [*good, {}, True, 1], [None, *good[1:]],
                        ["a", 128, *good[2:]], [*good[:3], {}], [*good, []]),
             *arguments("Company({key})/hire", [1], [{**entity, "__DATACLASS": "Company"}],
                        [{**entity, "salary": "high"}], [entity, entity]),
             *arguments("$singleton/Rates/today", [1]),
             (result, {"result": "1"}), (result, {"result": None})]
    description = key_client(coded, "admin", "checker").get("/rest/$openapi").ok()
    assert [bool(fault) for fault in faults(sandbox, description, right + wrong)] == (
        [False] * len(right) + [True] * len(wrong))


def test_a_caller_is_told_only_of_the_code_that_they_may_use(coded, sandbox):
    replies = {role: key_client(coded, role).get("/rest/$openapi")
               for role in ("reader", "editor", "hr")} | {"guest": coded.get("/rest/$openapi")}
    words = "/peek", "/hire", "Employee", "/size", '"best"', "/above", "/mix", "Vault", "private"
    assert {role: tuple(word for word in words if word.encode() in reply.body)
            for role, reply in replies.items()} == {
        "guest": (), "reader": words[:2], "editor": words[:5], "hr": words[:7]}
    assert faults(sandbox, replies["reader"].ok()) == []

    description = replies["hr"].ok()
    assert list(description["components"]["schemas"]["Company.input"]["properties"]) == [
        "__KEY", "__STAMP", "ID", "name", "title"]
    assert ("post", "/rest/Company({key})/{attribute}") not in operations(description)


def test_an_own_authentify_takes_the_place_of_the_built_in(serve, sandbox):
    server = serve(office.MODEL, roles=office.roles(), code={"datastore.lua": """
        return { functions = { authentify = {
          arguments = { "long" }, returns = "string",
          run = function(pin)
            session:setPrivileges { userName = "number " .. pin, privileges = "see" }
            return "welcome"
          end,
        } } }"""})
    call = Follower(server.client())
    assert call("post", "$catalog/authentify", [7]) == {"result": "welcome"}
    assert call("get", "$directory/currentUser")["result"]["userName"] == "number 7"
    assert not any(faults(sandbox, call.description, call.checks))
