"""The examples in the manual are what the demo answers."""

import re
from urllib.parse import quote

import pytest

from harness import ROOT

pytestmark = pytest.mark.once

PAGES = {name: (ROOT / "docs" / name).read_text() for name in ("rest.md", "queries.md")}
MANUAL = "".join(PAGES.values())
EXAMPLES = re.findall(r"^```http\nGET (.*)\n\n(?:([45]\d\d)\n)?([^`]+)\n```", MANUAL, re.M)
SCRIPTS = re.findall(r"^```sh\n([^`]+)\n```", PAGES["rest.md"], re.M)


def test_every_example_is_found():
    assert len(EXAMPLES) == MANUAL.count("```http") > 10


@pytest.mark.parametrize("url, status, shown", EXAMPLES, ids=[url for url, *_ in EXAMPLES])
def test_an_example(demo, url, status, shown):
    reply = demo.get(url.replace(" ", quote(" ")))
    pattern = ".*".join(map(re.escape, re.sub(r"\n *", "", shown).split("…")))
    assert reply.status == int(status or 200)
    assert re.fullmatch(pattern, reply.body.decode()), reply.body.decode()


@pytest.mark.parametrize("script", SCRIPTS, ids=["get", "long query"])
def test_a_shell_example(demo, sandbox, script):
    output = sandbox.run("sh", "-ec", script.replace("localhost:8080", demo.url),
                         env={"no_proxy": "*"}, cwd=sandbox.folder).stdout
    assert output.endswith('"__SENT":3}')


def test_the_filters_in_tables_find_some_entities_but_not_all(demo):
    tables = re.findall(r"^\| Filter on (\w+) .*\n.*\n((?:\|.*\n)+)", PAGES["queries.md"], re.M)
    assert len(tables) == 2
    for name, rows in tables:
        for text in re.findall(r"^\| `(.*?)`", rows, re.M):
            count = demo.get(f"/rest/{name}", filter=text, top=0).ok()["__COUNT"]
            assert 0 < count < len(demo.db.rows[name]), text
