"""Every release opens the databases of those before it. tests/fixtures/make_format.py made them."""

import pytest

from harness import office
from harness.archive import report, serve_restored, whole_set
from harness.files import exported
from harness.release import FIXTURES, expected_of, load_fixture


def test_the_present_format_has_a_fixture(archive, sandbox):
    assert (FIXTURES / f"format-{report(sandbox, 'stats', archive.snapshot)['format']}").is_dir()


@pytest.mark.parametrize("fixture", sorted(FIXTURES.glob("format-*")), ids=lambda path: path.name)
def test_it_opens_whole(sandbox, fixture):
    expected, old = expected_of(fixture), load_fixture(sandbox, fixture)
    verdict = report(sandbox, "verify", old)
    assert (verdict["entities"], verdict["sets"]) == (1100, 4)
    for name, entities in expected["entities"].items():
        assert exported(sandbox, old, name) == entities

    server = serve_restored(sandbox, old)
    admin, robot = server.login("ann", office.PASSWORD), {"api-key": expected["key"]}
    for set_id, keys in expected["sets"].items():
        assert whole_set(admin, "Item", set_id).column() == keys
    assert sum(keys.count(None) for keys in expected["sets"].values()) == 7
    assert admin.get("/rest/Item(1)/photo?$imageformat=best&$expand=photo").body == office.png()
    assert server.get("/rest/Item", filter="name = 'zoe@' AND shelf.code = 'é/1'",
                      headers=robot).column() == ["1"]
    assert server.post("/rest/Item(1)", method="delete", headers=robot).status != 200
    assert office.save(admin, "Item", {}).ok()["ID"] == 1101
