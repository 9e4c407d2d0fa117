"""The manual holds together, and its settings, limits and errors are those of the programs."""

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


def anchors(page):
    return {re.sub(r"[^\w -]", "", title).lower().replace(" ", "-")
            for title in re.findall(r"^#+ (.*)", page.read_text(), re.M)}


def test_links_lead_somewhere_and_the_readme_lists_every_page():
    pages = sorted((ROOT / "docs").glob("*.md"))
    for page in ROOT / "README.md", *pages:
        for name, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", page.read_text()):
            target = page.parent / (name or page.name)
            assert target.exists(), (page, name)
            assert not anchor or anchor in anchors(target), (page, anchor)
    readme = (ROOT / "README.md").read_text()
    assert [page.name for page in pages if f"(docs/{page.name})" not in readme] == []


def test_every_error_code_is_in_the_manual():
    manual = "".join(page.read_text() for page in (ROOT / "docs").glob("*.md"))
    codes = re.findall(r"ERR_\w+ = (\d{4})", (ROOT / "core/base/error.h").read_text())
    assert len(codes) > 60
    assert [code for code in codes if not re.search(rf"\b{code}\b", manual)] == []
