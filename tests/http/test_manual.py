"""The pages on settings and limits say what the programs do."""

import re

import pytest

from harness import ROOT, dataclass, model

pytestmark = pytest.mark.once


@pytest.fixture
def sample(database):
    """(section, name, default, help) of each setting, from the file that init writes."""
    text = (database(model(dataclass("Pet"))).path / "entityd.conf").read_text()
    return [(section, name, default, help)
            for section, body in re.findall(r"^\[(\w+)\]\n([^\[]*)", text, re.M)
            for help, name, default in re.findall(r"^# (.*)\n#(\w+) = ?(.*)$", body, re.M)]


def rows(page):
    lines = (ROOT / "docs" / page).read_text().splitlines()
    return [[cell.strip() for cell in line.strip("|").split("|")]
            for line in lines if line.startswith("| ")]


def test_the_settings_page_has_every_setting_as_in_the_sample(sample):
    documented = [(row[0].strip("`"), row[1].strip("`"), row[3].replace("`", ""))
                  for row in rows("settings.md") if row[0].startswith("`")]
    assert len(sample) > 30
    assert documented == [(name, default, help) for _, name, default, help in sample]


def test_the_limits_page_has_every_limit_with_its_default(sample):
    defaults = {name: default for _, name, default, _ in sample}
    documented = {row[2].strip("`"): row[1].split()[0] for row in rows("limits.md")
                  if re.fullmatch(r"`\w+`", row[2])}
    assert documented.items() <= defaults.items()
    assert {name for section, name, *_ in sample if section == "limits"} <= set(documented)
