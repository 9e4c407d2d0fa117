"""$filter, $params and $orderby, case by case. test_agreement.py tries their combinations."""

import pytest

from harness import dataclass, model
from harness.trades import UUID, keys

EVERYBODY = "1 2 3 4 5 6 7 8"


def cases(table):
    """{found: [filter, ...]} as parameters."""
    return pytest.mark.parametrize("text, found", [
        (text, found) for found, texts in table.items() for text in texts])


def select(server, name, text, **options):
    return server.get(f"/rest/{name}", filter=f'"{text}"', **options)


@cases({
    "2": ["ID=2", "ID == 2", "ID===2", "ID IS 2", "ID is 2", "ID eq 2", "ID like 2", "ID eqeq 2",
          "ID='2'", 'ID="2"', " ( ( ID\t=\n2 ) ) ", "ID=2.0", "ID=n2", "ID in [2]", "ID IN[2,9]"],
    "1 3 4 5 6 7 8": ["ID!=2", "ID#2", "ID!==2", "ID IS NOT 2", "ID is  not 2", "ID##2",
                      "ID nene 2", "ID isnot 2", "NOT ID=2", "not(ID=2)", "!ID=2", "!(ID=2)"],
    "1 2": ["ID<3", "ID lt 3", "ID<=2", "ID lte 2", "ID lteq 2", "ID<2.5", "ID<=2.5",
            "ID=1 OR ID=2", "ID=1 or ID=2", "ID=1|ID=2", "ID=1||ID=2", "NOT NOT ID<3"],
    "7 8": ["ID>6", "ID gt 6", "ID>=7", "ID gte 7", "ID gteq 7", "ID>6.5", "ID>=6.5"],
    "2 3": ["ID>1 AND ID<4", "ID>1&ID<4", "ID>1 && ID<4", "(ID>1)and(ID<4)", "ID<4 EXCEPT ID=1",
            "ID<4^ID=1", "NOT ID=1 AND ID<4"],
    "3": ["ID=1 OR ID=3 AND ID>2", "ID<4 EXCEPT ID=1 EXCEPT ID=2"],
    "1 3": ["ID=1 OR (ID=3 AND ID>2)", "ID<3 EXCEPT ID=2 OR ID=3"],
    "": ["ID=2.5", "ID in []", "ID>1e30"],
    EVERYBODY: ["", " ", "ID!=2.5", "ID<1e30"],
})
def test_spellings_and_precedence(trades, text, found):
    assert keys(select(trades, "Employee", text)) == found


@cases({
    "3 6": ["lastName=zoe", "lastName===ZOË", "lastName>=z", "lastName begin 'zo'",
            "lastName=ｚｏｅ"],
    "1": ["lastName=Ok@", "lastName=@for", "lastName=@kaf@", "lastName=o@a@r", "lastName=@okafor@",
          "lastName=O@@r", "lastName begin o@f"],
    "4": ["lastName=D'Arcy", "lastName='D'Arcy'", 'lastName="D\'Arcy"', "lastName % arcy",
          r"lastName=\u0022D\u0027Arcy\u0022"],
    "5": ["lastName='van der Berg'", "lastName % DER", "lastName%berg", "lastName %% van"],
    "8": ["lastName===a+b@x.io", "lastName<=a+b@x.io", "lastName<b"],
    "1 3 6": ['lastName IN ["ok@", "zoe"]', "lastName in [ok@,'zoe']"],
    "": ["lastName===Ok@", "lastName=Ok*", "lastName % de", "lastName=''", "lastName='null'",
         "lastName=okafor@r", "lastName!=@", "lastName=ok＠"],
    "7": ["lastName=null", "lastName IS null", "NOT lastName=@"],
    "1 2 3 4 5 6 8": ["lastName!=null", "lastName=@", "lastName!==@", "lastName>=''"],
    "1 2 4 5 8": ["lastName!=zoe", "lastName#z@"],
    "1 2 4 5 7 8": ["NOT lastName=zoe"],
})
def test_text_and_null(trades, text, found):
    assert keys(select(trades, "Employee", text)) == found


@cases({
    "1": ["big=9223372036854775807", "big>9223372036854775806", "real=2", "tiny<0", "span=9e4",
          f"uid={UUID.lower()}", "uid=5b1e07c2-a94d-4f63-80d2-e7719ac34f08", "uid=5b1e@",
          "day=2021-03-09", "day='2021-03-09'", "day=9!3!2021", "day=!!2021-03-09!!",
          "day=2021-03-09T23:00:00Z", "day>0!0!0", "instant>2021-03-09",
          "instant>=2021-03-09T00:00:00.0001Z",
          "instant='2021-03-09T09:30:00+01:00'", "text=@東京@", 'text=@"東@', "text=@\\",
          "text % 東京", "instant>2021-03-09T00:00:00.0001Z"],
    "2": ["tiny=n35", "tiny='35'", "real=0.1", "real=.1", "instant=2021-03-09", "text=''",
          "tag.code=ZOË"],
    "2 3": ["day=null", "day=0!0!0", "day='!!0000-00-00!!'"],
    "1 2": ["tiny<1000", "tag!=null", "instant<2021-03-09T08:30:00.0001Z"],
    "": ["instant=2021-03-09T08:30:00.0001Z", "text=:", "text=:-", "text % ''"],
    "1 2 3": ["photo=null", "file=null"],
})
def test_values_take_the_type_of_the_attribute(trades, text, found):
    assert keys(select(trades, "Sample", text)) == found


@cases({
    "1 2 7 8": ["employer.city=ghent"],
    "3 4": ["employer.name=boreal", "employerName=b@", "employer.employees.lastName=D'Arcy"],
    "5 6": ["employer=null", "employer.name=null", "employerName=null"],
    "1 2 3 4 7 8": ["employer!=null", "employer.name!=x"],
    "5 6 7 8": ["employer.founded=null"],
    "3 4 5 6": ["NOT employer.city=ghent"],
    "1": ["extra.badge.level=3", "extra.badge.level>2", "extra.langs[].code=fr",
          "extra.langs[a].code=nl AND extra.langs[b].level=5"],
    "2": ["extra.badge.level='3'", "extra.langs[a].code=nl AND extra.langs[A].level>3"],
    "4": ["extra.badge.level=true", "extra.bonus<10"],
    "1 2": ["extra.langs[].code=NL", "extra.langs[].code=nl AND extra.langs[].level>3"],
    "1 3": ["extra.langs[a].code!=nl"],
    "3": ["extra.bonus!=2.5", "extra.langs[].code!=nl AND extra.langs[].level>0"],
    "1 2 5 6 7 8": ["extra.bonus=null"],
    "5 8": ["extra=null"],
    "1 3 5 7": ["active=true", "active=1", "active!=false"],
    "2 6 8": ["active=0", "active=FALSE"],
    "": ["extra.Bonus>0"],
})
def test_paths(trades, text, found):
    assert keys(select(trades, "Employee", text)) == found


@cases({
    "1 4": ["employees.salary>45000"],
    "": ["employees.lastName=Okafor AND employees.lastName=Lindqvist",
         "employees.active=false AND (employees.salary>45000 OR city=porto)"],
    "1": ["employees.lastName=Okafor AND employees{2}.lastName=Lindqvist",
          "employees.extra.langs[].code=nl"],
    "2 3": ["NOT employees.salary>45000"],
    "2": ["employees.salary=null", "employees.active=true EXCEPT employees.active=false"],
    "3": ["employees=null"],
    "1 2 4": ["employees!=null", "employees.lastName!=Okafor"],
})
def test_to_many_paths(trades, text, found):
    assert keys(select(trades, "Company", text)) == found


def test_a_join_compares_keys_exactly(trades):
    assert keys(select(trades, "Tag", "uses.ID=2")) == "zoe"
    assert keys(select(trades, "Tag", "code===zoe")) == "Zoë zoe"


@pytest.mark.parametrize("text, params, found", [
    ("salary>=:1 AND employer.city=:2", '[42000,"Ghent"]', "1 7"),
    ("ID=:2 OR ID=:1 OR ID=:2", "'[1,\"3\"]'", "1 3"),
    ("lastName=:1", r"""'["D\u0027Arcy"]'""", "4"),
    ("lastName=:1", """'["D'Arcy"]'""", "4"),
    ("lastName=:1", '["Ok@"]', "1"),
    ("lastName=:1", '["x OR ID>0"]', ""),
    ("lastName=:1", '["null"]', ""),
    ("ID IN :1", "[[2,4]]", "2 4"),
    ("ID IN [:1,:2]", "[2,4]", "2 4"),
    (":1=:2", '["employer.city","porto"]', "3 4"),
    ("active=:2", "[null,false]", "2 6 8"),
    ("employer.founded<:1", '["2000-01-01T00:00:00.000Z"]', "3 4"),
    ("ID=:128", str([0] * 127 + [5]), "5"),
])
def test_placeholders(trades, text, params, found):
    assert keys(select(trades, "Employee", text, params=params)) == found


@pytest.mark.parametrize("text, params, code, cause", [
    ("colour=red", [], 1500, '"colour" attribute cannot be found in The "Employee"'),
    ("lastname=x", [], 1500, '"lastname"'),
    ("employer.colour=red", [], 1500, 'in The "Company"'),
    ("salary.cents=1", [], 1500, "salary.cents"),
    *((f"{path}=1", [], 1500, f'"{path.split(".")[-1]}"') for path in (
        "employer{}", "employer{x}", "employer{-1}", "employer{4294967296}", "employer{12",
        "employer[12]", "extra[", "extra[a", "extra[ab]", "extra[1]", "extra{1}", "salary[]")),
    *((f"{path}=1", [], 1500, f'"{path}"') for path in ("extra.", "extra..a", "extra.a[1].b")),
    ("salary near 3", [], 1112, 'position 8: expected a comparator'),
    ("ID=1 ID=2", [], 1112, 'position 6: expected AND, OR or EXCEPT, found "ID=2"'),
    ("lastName=Zoë x", [], 1112, "position 14"),
    ("lastName matches ^O", [], 1112, "regular expressions"),
    ("lastName=%O", [], 1112, "regular expressions"),
    ("lastName!=%O", [], 1112, "regular expressions"),
    ("eval=1", [], 1500, '"eval"'),
    ("ID=1 order by", [], 1162, "position 14: expected an attribute"),
    ("ID=1 or 'ID' = 2", [], 1162, "position 9: expected an attribute"),
    ("ID=1 or 'ID=2 ID=3'", [], 1112, "position 15"),
    ("(ID=1 ID=2)", [], 1112, "expected AND, OR, EXCEPT or )"),
    (":2=1", [1], 1279, ":2"),
    ("ID=:1", [{}], 1280, "an object"),
    ("salary begin 3", [], 1112, "only to text"),
    ("ID=", [], 1162, "position 4: expected a value, found the end"),
    ("ID=1 AND", [], 1162, "position 9: expected an attribute"),
    ("(ID=1", [], 1162, "position 6"),
    ("ID=1)", [], 1162, "position 5"),
    ("lastName='Ok", [], 1162, "position 10: expected a ' to close"),
    ("ID in [1 2]", [], 1162, "a comma or ]"),
    ("ID in 1", [], 1162, "a list"),
    ("salary=lots", [], 1162, 'expected a number, found "lots"'),
    ("salary<null", [], 1162, "null"),
    ("active=maybe", [], 1162, "true or false"),
    ("lastName=true", [], 1162, "in quotes"),
    ("employer.founded=2021-02-30", [], 1162, "a date"),
    ("employer=1", [], 1162, "null"),
    ("eval(1)", [], 1162, "formulas"),
    ("ID=:129", [], 1162, ":1 to :128"),
    ("ID=:0", [], 1162, ":1 to :128"),
    ("lastName=:city", [], 1162, ":1 to :128"),
    ("lastName=:1.5", ["a"], 1162, ":1 to :128"),
    ("ID=:2", [1], 1279, ":2"),
    ("ID=:1", [None], 1279, "null"),
    ("ID=:1", [[1]], 1280, "array"),
    ("ID=:1", ["x"], 1280, "a number"),
    ("ID IN :1", [1], 1280, "a list"),
    (":1=1", [1], 1280, "path"),
    ("extra>:1", [{"vector": [1, 2]}], 1280, "vector search"),
])
def test_a_bad_filter(trades, text, params, code, cause):
    reply = select(trades, "Employee", text, params=params)
    assert reply.error == (500, code)
    assert cause in reply.message


def test_each_term_may_have_quotes_of_its_own(trades):
    def ask(text):
        return trades.get("/rest/Employee", filter=text)

    assert keys(ask('"ID<4" except "ID=2 or ID=3"')) == "1"
    assert keys(ask("'ID>1' and 'ID<3'")) == "2"
    for text in "'ID=1' or 'ID=2 ID=3'", "'ID=1' or 'colour=red'":
        assert ask(text).error == (500, 1162)


def test_a_placeholder_needs_params(trades):
    assert select(trades, "Employee", "ID=:1").error == (500, 1279)


def test_limits_that_no_parentheses_show(trades):
    for text, limit in [("ID=1" + " or ID=2 and ID=3" * 101, "filter_depth"),
                        ("extra" + ".a" * 1001 + "=1", "json_depth")]:
        reply = select(trades, "Employee", text)
        assert reply.error == (400, 9007) and limit in reply.message


def test_escapes_in_an_object_hide_no_member(serve):
    extras = [{"a": 'x\\",\\', 'b"': "]}", "c": 1}, {"a": '","c":1'}]
    server = serve(model(dataclass("Box", extra="object")), {"Box": [{"extra": x} for x in extras]})
    assert keys(select(server, "Box", "extra.c=1")) == "1"
    assert keys(server.get("/rest/Box", filter=":1=:2", params=['extra.b"', "]}"])) == "1"


@pytest.mark.parametrize("params", ["[1", "{}", "1"])
def test_params_must_be_a_json_array(trades, params):
    reply = select(trades, "Employee", "ID=:1", params=params)
    assert reply.status == 400 and "$params" in reply.message


SAME = ["Éloi eloi E\u0301LOI", "Straße STRASSE", "Æon aeon", "Søren soren", "Đặng dang", "Ħal hal",
        "Işık ISIK İşik", "Łódź lodz", "Œuf oeuf", "ﬁn fin", "Άλφας ΑΛΦΑΣ", "Мой МОЙ", "мои", "всё",
        "все", "ガス ｶﾞｽ", "カス", "かす", "कल", "कुल", "ป่า", "ปา", "한", "하"]


def test_which_words_are_the_same(serve):
    server = serve(model(dataclass("Word", text="string")),
                   {"Word": [{"text": word} for word in " ".join(SAME).split()]})
    for words in map(str.split, SAME):
        assert select(server, "Word", f"text={words[-1]}").column("text") == words
    assert select(server, "Word", "text=하@").column("text") == ["하"]


def test_a_filter_that_multiplies_out_has_a_limit(trades):
    def either_or(count):
        return select(trades, "Company", " AND ".join(["(employees.ID=1 OR ID=3)"] * count))

    assert keys(either_or(10)) == "1 3"
    assert either_or(40).error == (400, 9007)


def test_wildcards_do_not_backtrack(serve):
    """Backtracking would try more ways than there are atoms, and meet query_seconds."""
    server = serve(model(dataclass("Word", text="string")), {"Word": [{"text": "a" * 100_000}]})
    assert keys(select(server, "Word", "text=" + "@a" * 200 + "@b@")) == ""
    assert keys(select(server, "Word", "text=" + "@a" * 200 + "@")) == "1"


@pytest.mark.parametrize("order, found", [
    ("salary", "4 8 2 6 3 1 5 7"), ("salary asc", "4 8 2 6 3 1 5 7"),
    ('"salary DESC"', "7 5 1 3 2 6 8 4"), ("lastName", "7 8 4 2 1 5 3 6"),
    ("lastName desc", "3 6 5 1 2 4 8 7"), ("active,salary desc", "4 2 6 8 7 5 1 3"),
    ("employer.name , salary Desc", "5 6 1 2 3 4 7 8"), ("employerName desc", "7 8 3 4 1 2 5 6"),
    ("employer.founded", "5 6 7 8 3 4 1 2"), ("extra.badge.level", "5 6 7 8 4 2 3 1"),
    (",".join(["active"] * 31 + ["ID desc"]), "4 8 6 2 7 5 3 1"), ("", EVERYBODY),
])
def test_sorts(trades, order, found):
    assert keys(trades.get("/rest/Employee", orderby=order)) == found


def test_order_by_in_a_filter_wins(trades):
    assert keys(select(trades, "Employee", "ID<4 ORDER BY salary desc", orderby="ID")) == "1 3 2"
    assert keys(select(trades, "Employee", "order by active desc, ID desc", top=2)) == "7 5"


@pytest.mark.parametrize("order, error", [
    ("colour", (404, 1500, 1810)), ("salary down", (404, 1500, 1810)),
    ("employer.employees.salary", (404, 1810)), ("extra.langs[].code", (404, 1810)),
    ("employer", (404, 1810)), ("extra", (404, 1810)), (",".join(["ID"] * 33), (400, 9007)),
])
def test_a_bad_sort(trades, order, error):
    assert trades.get("/rest/Employee", orderby=order).error == error
    assert select(trades, "Employee", f"ID>0 order by {order}").error == error
