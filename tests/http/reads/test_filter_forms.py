"""Forms of filter that 4D's reference shows, or that real clients send."""

import pytest

from harness import dataclass, model
from harness.office import to_many, to_one
from harness.trades import keys

WORDS = ["Adler", "Baker", "Boyd", "Cole", "b", 'a", b', "A&B", "C:\\", "a@b"]
BOXES = [{"tags": [1, 2, 3]}, {"tags": []}, {"tags": {"length": 7}}, {"tags": "abc"}, [[1, 2], 0]]
CODES = ["a@x.io", "anna@x.io", "A@x.io", "b"]


@pytest.fixture(scope="module")
def server(serve_module):
    return serve_module(model(
        dataclass("Film", roles=to_many("Role", "film")),
        dataclass("Actor", name="string", o="object", prizes=to_many("Prize", "actor")),
        dataclass("Prize", year="long", actor=to_one("Actor")),
        dataclass("Role", film=to_one("Film"), actor=to_one("Actor"),
                  player={"kind": "alias", "path": "actor.name"}),
        dataclass("Word", w="string"), dataclass("Entry", w={"type": "string", "indexed": True}),
        dataclass("Box", o="object"), dataclass("Mail", key="code", code="string")), {
        "Film": [{}, {}], "Actor": [{"name": "A", "o": {"x": 1}}, {"name": "B", "o": {"x": 2}}],
        "Prize": [{"actor": 1, "year": 1}, {"actor": 2, "year": 2}],
        "Role": [{"film": 1, "actor": 1}, {"film": 1, "actor": 2}, {"film": 2, "actor": 1}],
        "Word": [{"w": word} for word in WORDS], "Box": [{"o": box} for box in BOXES],
        # Enough of them for the index to be used.
        "Entry": [{"w": word} for word in WORDS] + [{}] * 500,
        "Mail": [{"code": code} for code in CODES]})


def select(server, name, text, **options):
    return keys(server.get(f"/rest/{name}", filter=f'"{text}"', **options))


@pytest.mark.parametrize("text, found", [
    ("roles.actor.name = A and roles.actor.name = B", ""),
    ("roles.actor.name = A and roles.actor{2}.name = B", "1"),
    ("roles.actor.name = A and roles{2}.actor.name = B", "1"),
    ("roles.actor.name = A and roles.actor.name{2} = B", "1"),
    ("roles.actor.o.x = 1 and roles.actor.o.x = 2", ""),
    ("roles.actor.o.x = 1 and roles.actor.o{2}.x = 2", "1"),
    ("roles.actor.o.x = 1 and roles.actor.o.x{2} = 2", "1"),
    ("roles.player = A and roles.player{2} = B", "1"),
    ("roles{2}.actor.name = A and roles.actor{2}.name = B", ""),
    ("roles.actor.prizes.year = 1 and roles.actor.prizes{2}.year = 2", "1"),
    ("roles{1}.actor.prizes{2}.year = 1 and roles{1}.actor.prizes{3}.year = 2", ""),
])
def test_a_number_on_any_step_makes_the_whole_path_another(server, text, found):
    assert select(server, "Film", text) == found


@pytest.mark.parametrize("name", ["Word", "Entry"])
@pytest.mark.parametrize("text, found", [
    ("w <= 'B@'", "1 2 3 5 6 7 9"), ("w < 'B@'", "1 6 7 9"), ("w > 'B@'", "4 8"),
    ("w >= 'B@'", "2 3 4 5 8"), ("w > 'Bo@@'", "4 8"), ("w > @", ""), ("w < @", ""),
    ("w <= @", "1 2 3 4 5 6 7 8 9"), ("w <= a@b", "6 7 9"), ("w <= 'B*'", "1 5 6 7 9"),
    (r'w in ["a\", b"]', "6"), (r'w in ["Cole" , "a\", b" ]', "4 6"), (r"w in ['a\', b']", ""),
    (r'w in ["C:\"]', "8"), (r'w in ["C:\", "Cole"]', "4 8"), (r'w = "C:\"', "8"),
    (r'w in ["C:\", ",x"]', "8"), (r'w in ["C:\"] and w != "]"', "8"),
    (r'w in ["a\", b", Cole]&w!="x"', "4 6"),
])
def test_text(server, name, text, found):
    assert select(server, name, text) == found


def test_in_the_wakanda_dialect_a_star_ends_a_bound_too(serve):
    server = serve(model(dataclass("Word", w="string")), {"Word": [{"w": w} for w in WORDS[:4]]},
                   settings={"dialect": "wakanda"})
    assert select(server, "Word", "w <= 'B*'") == "1 2 3"


@pytest.mark.parametrize("text, found", [
    ("o.tags.length > 1", "1 3"), ("o.tags.length = 0", "2"), ("o.tags.length = null", "4 5"),
    ("o.length = 2", "5"), ("o[].length = 2", "5"), ("o.tags.length.length > 0", "")])
def test_the_length_of_an_array_is_its_size(server, text, found):
    assert select(server, "Box", text) == found


def test_a_length_sorts_and_adds_up(server):
    assert keys(server.get("/rest/Box", orderby="o.tags.length desc")) == "3 1 2 4 5"
    assert server.get("/rest/Box/o.tags.length", distinct=True).ok() == [0, 3, 7]
    assert server.get("/rest/Box/o.tags.length", compute="$all").ok() == {
        "o.tags.length": {"count": 3, "sum": 10, "average": 10 / 3, "min": 0, "max": 7}}


def test_key_stands_wherever_a_path_can(server):
    assert select(server, "Role", "__KEY in :1", params=[["3", 1]]) == "1 3"
    assert select(server, "Role", "actor.__KEY = 1 and :1 > 1", params=["__KEY"]) == "3"
    assert select(server, "Film", "roles.__KEY = 3") == "2"
    assert keys(server.get("/rest/Role", orderby="film.__KEY desc, __KEY desc")) == "3 2 1"
    assert server.get("/rest/Role/__KEY", compute="max").ok() == 3
    assert server.get("/rest/Role/actor.__KEY", distinct=True).ok() == [1, 2]
    role = server.get("/rest/Role:__KEY(2)", attributes="__KEY,actor.__KEY").ok()
    assert (role["ID"], role["actor"]["ID"]) == (2, 2)


def test_a_list_of_keys_takes_just_those(server):
    assert select(server, "Mail", "__KEY in :1", params=[["a@x.io", "B"]]) == "a@x.io"
    assert select(server, "Mail", "__KEY in ['b', 'A@x.io']", orderby="code") == "A@x.io b"
    assert select(server, "Mail", "code in :1", params=[["a@x.io"]]) == " ".join(CODES[:3])


@pytest.mark.parametrize("text, found", [
    ("""('ID = 1' or 'ID = 7') and 'w = "A&B"'""", "7"),
    ("""'w = "A&B"' and ('ID = 1' or 'ID = 7')""", "7"),
    ("""(('w = "A&B"') or 'ID = 1')""", "1 7"),
    ("""'w = Cole' or ('w = Boyd' and 'ID > 1') or not 'ID > 1'""", "1 3 4"),
    ("""not ('ID = 1') and 'w = "A&B"'""", "7"),
    ("""('ID = 1') or 'w = "A&$B"' or 'w = "O'B&B"'""", "1"),
    ("""('ID = 1') or w = O'Brien""", "1"),
    ("""('ID = 1')or'ID = 2'""", "1 2"),
    ("""'ID = 2' | 'w = Cole'""", "2 4"),
    ("""ID = 1 or 'ID = 2'""", "1 2"),
])
def test_conditions_in_quotes(server, text, found):
    assert keys(server.get("/rest/Word", filter=text, top=9)) == found
    assert select(server, "Word", text) == found
    unescaped = text.replace(" ", "%20")
    for rest in "", "&$orderby='ID'", "&_=1700000000", "&&$top=9", "&_=1&$orderby='ID'":
        assert keys(server.get(f"/rest/Word?$filter={unescaped}{rest}")) == found


def test_a_parenthesis_before_an_ampersand_does_not_end_a_quoted_value(server):
    assert keys(server.get('/rest/Word?$filter="(w="b@")&ID>2"&_=1')) == "3 5"
