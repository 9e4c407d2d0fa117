"""What all commands share: help, wrong usage, and output."""

import re
import subprocess

import pytest

from harness import BUILD
from harness.files import PEOPLE, entityctl


def test_every_listed_command_has_help(sandbox):
    listed = re.findall(r"^  (\w+(?: \w+)?)  ", entityctl(sandbox, "--help").stdout, re.M)
    assert {"init", "import", "export", "model", "migrate", "user add"} <= set(listed)
    for command in listed:
        text = entityctl(sandbox, *command.split(), "--help").stdout
        assert text.startswith(f"usage: entityctl {command} ")
        assert max(map(len, text.splitlines())) <= 80


def test_version(sandbox):
    assert re.fullmatch(r"entityctl \d+\.\d+\.\d+\n", entityctl(sandbox, "--version").stdout)


@pytest.mark.parametrize("words, message", [
    ("", "Name a command"),
    ("imprt db", 'There is no command "imprt" (the nearest is "import")'),
    ("user ad db", 'There is no command "user ad" (the nearest is "user add")'),
    ("export db", "export needs DATACLASS"),
    ("export db A B", '"B" is one argument too many'),
    ("export db A --formt csv", 'export has no option --formt (the nearest is "format")'),
    ("export db A --format xml", '--format takes json|jsonl|csv, not "xml"'),
    ("export db A --format", "--format needs a value"),
    ("export db A --format=csv --format=json", "--format is given twice"),
    ("export db A --bom=yes", "--bom takes no value"),
    ("migrate db", "migrate needs --model"),
    ("init db", "init needs either --model or --from"),
    ("init db --model a --from b", "init needs either --model or --from"),
    ("init db --model a --encoding macintosh", "--encoding is for the files of --from"),
    ("import db A f --delimiter ab", "--delimiter takes one ASCII character"),
    ("import db A f --first-year 50", "--first-year takes a number from 1000 to 9900"),
    ("import db A f --rename a", "--rename takes COLUMN=NAME"),
])
def test_wrong_usage_is_status_2(sandbox, words, message):
    result = entityctl(sandbox, *words.split(), status=2, cwd=sandbox.folder)
    assert (message in result.stderr, result.stdout) == (True, ""), result.stderr
    assert not (sandbox.folder / "db").exists()


def test_control_characters_do_not_reach_the_terminal(database):
    said = database(PEOPLE).ctl("export", "\x1b[2J\x9bPerson", status=1).stderr
    assert r'"\x1B[2J\xC2\x9BPerson" (the nearest is "Person")' in said


def test_a_failed_write_is_a_failure(database):
    command = [BUILD / "entityctl", "export", database(PEOPLE).path, "Person"]
    with open("/dev/full", "w") as full:
        result = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert result.returncode == 1
    assert "Cannot write to standard output: No space left" in result.stderr


def test_the_limits_of_requests_do_not_bind_commands(database):
    db = database(PEOPLE, settings={"body_size": "1K", "json_depth": 8, "answer_size": "4K"})
    deep = "[" * 20 + "]" * 20
    db.ctl("import", "Person", input=f'{{"name":"{"x" * 9000}","extra":{deep}}}')
    assert f'"extra":{deep}' in db.ctl("export", "Person").stdout
