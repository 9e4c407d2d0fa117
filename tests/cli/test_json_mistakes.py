"""The usual mistakes in JSON that is written by hand."""

import pytest

from harness import BUILD


@pytest.mark.parametrize("text, cause", [
    ('{"a": 1,\n}', "line 2, column 1: Invalid JSON: no comma may follow the last item"),
    ('{"a": [1,]}', "no comma may follow the last item"),
    ('{"a": [1,,2]}', "a value is missing"),
    ('{"a": 1 /* one */}', "comments are not allowed"),
    ("{'a': 1}", "names and text need straight double quotes"),
    ("{“a”: 1}", "names and text need straight double quotes"),
    ('{"a": nul}', "the only bare words are true, false and null"),
    ('{"a": "x\ny"}', r"a line break or tab in text must be written \n or \t"),
    (r'{"a": "C:\dir"}', "a backslash in text must be written twice"),
    ('{"a": 1 "b": 2}', "a comma or } must follow a member"),
    ('{"a": [1 2]}', "a comma or ] must follow an item"),
])
def test_the_cause_is_named(sandbox, text, cause):
    path = sandbox.path("model", ".json")
    path.write_text(text, encoding="utf-8")
    result = sandbox.run(BUILD / "entityctl", "init", sandbox.path("db"), "--model", path, status=1)
    assert cause in result.stderr
