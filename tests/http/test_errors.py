"""Bad requests get the protocol's errors, and neither change data nor end a worker."""

import pytest

from harness import dataclass, model

NO_SET = "0" * 32


@pytest.fixture(scope="module")
def server(serve_module):
    return serve_module(model(dataclass("Pet", name="string", age="long")),
                        {"Pet": [{"name": "Rex", "age": 3}, {"name": "Tom", "age": 5}]},
                        settings={"body_size": "300K"})


@pytest.fixture(autouse=True)
def nothing_changes(server):
    def state():
        return server.get("/rest/Pet").body, [pool.workers() for pool in server.pools]

    before = state()
    yield
    assert state() == before


def test_the_form_of_an_error(server):
    reply = server.get("/rest/Plumber")
    assert (reply.status, reply.headers["Content-Type"]) == (404, "application/json; charset=UTF-8")
    assert reply.body == (rb'{"__ERROR":[{"message":"The \"Plumber\" dataclass cannot be found",'
                          rb'"componentSignature":"dbmg","errCode":1800}]}')


@pytest.mark.parametrize("request_line, error, cause", [
    ("GET /rest/pet", (404, 1800), '"pet"'),
    ("GET /rest/%22%0A", (404, 1800), "dataclass"),
    ("GET /rest/%FF", (400, 1806), "not UTF-8"),
    ("GET /rest/Pet(9)", (404, 1542), 'Cannot find entity with "9" key in the "Pet" dataclass'),
    ("GET /rest/Pet(1", (400, 1806), ""),
    ("GET /rest/Pet/../Pet", (400, 1806), ""),
    ("GET /rest/Pet/colour", (404, 1500, 1804), '"colour"'),
    ("GET /rest/Pet?$orderby=colour", (404, 1500, 1810), '"colour"'),
    ("GET /rest/Pet?$filter=colour=red", (500, 1500), '"colour"'),
    ("GET /rest/Pet?$filter=(age=3", (500, 1162), ""),
    ("GET /rest/Pet?$filter=age%20near%203", (500, 1112), "near"),
    ("GET /rest/Pet?$filter=" + "(" * 3000 + "age=3" + ")" * 3000, (400, 9007), "filter_depth"),
    ("GET /rest/Pet?$filter='age=3", (400, 1808), ""),
    ('GET /rest/Pet?$filter="age=3', (400, 1809), ""),
    ("GET /rest/Pet?$method=insert", (400, 1812), "insert"),
    ("GET /rest/Pet?$query=x", (400, 1811), "$query"),
    (f"GET /rest/Pet/$entityset/{NO_SET}", (404, 1802), f'The "{NO_SET}" entity set cannot be'),
    ("GET /rest/Pet/$entityset/nonsense", (404, 1802), "nonsense"),
    ("GET /rest/Pet?$method=delete", (400, 1813), ""),
    ("HEAD /rest/Pet(1)?$method=delete", None, ""),
    ("POST /rest/Pet(9)?$method=delete", (404, 1542), '"9"'),
    ("POST /rest/Pet?$method=delete&$top=1", (400, 1813), "$top"),
    ("POST /rest/Pet?$method=delete&$filter=", (400, 1813), "$filter"),
    ("POST /rest/Pet?$method=delete&filter=age=3", (400, 1813), "filter"),
    ("POST /rest/Pet?$method=delete&$fitler=age=3", (400, 1813), "$fitler"),
], ids=lambda value: value[:50] if isinstance(value, str) else "")
def test_a_bad_url(server, request_line, error, cause):
    reply = server.request(*request_line.split())
    if error is None:
        assert (reply.status, reply.body) == (400, b"")
    else:
        assert reply.error == error
        assert cause in reply.message


@pytest.mark.parametrize("body, status, code", [
    (b"", 400, 9004),
    (b'{"name":"Kit"', 400, 9004),
    (b'{name:Kit}', 400, 9004),
    (b'{"name":"Kit"} x', 400, 9004),
    (b'{"name":"\xff"}', 400, 9004),
    (b'{"name":"\\ud800"}', 400, 9004),
    (b"7", 400, 9004),
    (b"[" * 200000, 400, 9007),
    (b'{"name":"' + b"x" * 400000 + b'"}', 413, 9006),
    (b'{"colour":"red"}', 500, 1500),
    (b'{"age":"old"}', 500, 9005),
    (b'{"age":2147483648}', 500, 1569),
    (b'{"ID":1}', 500, 1545),
    (b'{"__KEY":"9","age":1}', 500, 1542),
    (b'{"__KEY":"1","ID":7}', 500, 1516),
], ids=lambda value: ascii(value)[:30])
def test_a_bad_save(server, body, status, code):
    assert server.post("/rest/Pet?$method=update", body).error[:2] == (status, code)
