"""The pages on server-side code, followed from top to bottom on the guide's shop.

A block of Lua whose first line names a file is saved as that. Any other is run, and must print
what follows its `-->` marks. A block of JSON is saved under the name after its language.
"""

import os
import re
from types import SimpleNamespace
from urllib.parse import quote

import pytest

from harness import ROOT, Server
from harness.sandbox import BUILD

pytestmark = pytest.mark.once

BLOCK = re.compile(r"^```(\w+) ?(.*)\n((?s:.*?))\n```$", re.M)
DRY_RUN = "This was a dry run. Nothing was changed."


def blocks(page):
    text = (ROOT / "docs" / page).read_text()
    text = text.partition("## 4. The code")[2] or text
    found = BLOCK.findall(text)
    assert 2 * len(found) == text.count("```")
    return found


def assert_is_as_shown(actual, shown):
    assert re.fullmatch(".*".join(map(re.escape, shown.split("…"))), actual, re.S), actual


class Reader:
    """Does what a page's blocks say, with a method for each language."""

    def __init__(self, sandbox, setup):
        self.sandbox, self.folder = sandbox, sandbox.folder / "shop"
        (sandbox.folder / "docs").symlink_to(ROOT / "docs")
        self.shell(setup)
        self.server = Server(SimpleNamespace(sandbox=sandbox, path=self.folder))
        self.client, self.has_edits = self.server.client(), False

    def shell(self, script, **options):
        env = {"PATH": f"{BUILD}:{os.environ['PATH']}", "no_proxy": "*"}
        return self.sandbox.run("sh", "-ec", f"exec 2>&1\n{script}", env=env,
                                cwd=self.sandbox.folder, **options).stdout

    def save(self, name, content):
        (self.folder / name).parent.mkdir(exist_ok=True)
        (self.folder / name).write_text(content)
        self.has_edits = True

    def reload(self):
        assert not self.has_edits or self.server.reload(), self.server.log
        self.has_edits = False

    def json(self, content, name):
        self.save(name, content)

    def lua(self, source, _):
        if name := re.match(r"-- (\S+\.lua)\n", source):
            self.save(name[1], source)
            return
        shown = re.findall(r"--> (.*)", source)
        printed = self.shell("entityctl run shop - --dry-run", input=source)
        assert shown and printed.replace("\t", " ").splitlines() == [*shown, DRY_RUN]

    def http(self, exchange, _):
        self.reload()
        verb, url, body, status, shown = re.fullmatch(
            r"(\w+) (.*)\n(?:(.+)\n)?\n(?:([45]\d\d)\n)?((?s:.+))", exchange).groups()
        reply = self.client.request(verb, url.replace(" ", quote(" ")), body)
        assert reply.status == int(status or 200), reply.body
        assert_is_as_shown(reply.body.decode(), re.sub(r"\n *", "", shown))

    def sh(self, script, _):
        self.reload()
        output = self.shell(script.replace("localhost:8080", self.server.url))
        assert output.endswith('"__SENT":2}')

    def console(self, session, _):
        for command, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", session + "\n", re.M):
            command = command.replace("/usr/share/entityd", str(ROOT / "deploy"))
            assert_is_as_shown(self.shell(command, status=int(shown.startswith("entityctl:"))),
                               shown)


@pytest.mark.parametrize("page", ["code.md", "code-reference.md", "moving-from-4d.md"])
def test_a_page(sandbox, page):
    setup = blocks("code.md")[0]
    reader = Reader(sandbox, setup[2])
    steps = [block for block in blocks(page) if block != setup and block[0] != "4d"]
    assert len(steps) >= 3
    for language, name, content in steps:
        print(content)
        getattr(reader, language)(content, name)
    reader.reload()
    reader.shell("entityctl verify shop")
