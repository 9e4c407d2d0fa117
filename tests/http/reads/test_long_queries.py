"""POST .../$query, for options that no URL has room for; and links to keys that no path carries."""

import json
import uuid
from urllib.parse import urlencode

import pytest

from harness import Database, dataclass, model
from harness.office import png, save, to_many, to_one
from harness.sites import GATEWAYS, start_site

IDS = [uuid.uuid5(uuid.NAMESPACE_OID, str(n)).hex.upper() for n in range(2500)]
MODEL = model(dataclass("Part", ID="uuid", n="long"), dataclass("Spare", ID="uuid"),
              dataclass("Tag", key="code", code="string", icon="image",
                        notes=to_many("Note", "tag")),
              dataclass("Note", tag=to_one("Tag")))


@pytest.fixture(scope="module", params=GATEWAYS)
def site(request, module_sandbox):
    rows = {"Part": [{"ID": each, "n": n} for n, each in enumerate(IDS)],
            "Spare": [{"ID": each} for each in IDS]}
    return start_site(Database(module_sandbox, MODEL, rows), request.param)[0]


def query(client, path, **options):
    return client.post(f"/rest/{path}/$query",
                       urlencode({f"${name}": value for name, value in options.items()}))


@pytest.mark.parametrize("options", [
    {"filter": f'"ID in {json.dumps(IDS[:2000])}"'},
    {"filter": '"ID in :1"', "params": f"'{json.dumps([IDS[:2000]])}'"}], ids=["filter", "params"])
def test_two_thousand_ids(site, options):
    too_long = site.get("/rest/Part", **options)
    assert too_long.error == (414, 9007) and "/$query" in too_long.message

    page = query(site, "Part", **options, orderby="n desc", top=2, method="entityset")
    assert (page.ok()["__COUNT"], page.column("n")) == (2000, [1999, 1998])
    assert query(site, page.ok()["__ENTITYSET"][6:], skip=1999).column("n") == [0]
    assert query(site, "Part/n", **options, compute="max").ok() == 1999


def test_a_delete_of_two_thousand(site):
    query(site, "Spare", filter=f'"__KEY in {json.dumps(IDS[:2000])}"', method="delete").ok()
    assert site.get("/rest/Spare", top=-1).column() == IDS[2000:]


def test_options_may_be_in_both_places_but_not_twice(site):
    assert site.post("/rest/Part/$query", "$filter=n>7", top=2).column("n") == [8, 9]
    assert site.post("/rest/Part/$query", "$top=3", top=2).status == 400


@pytest.mark.parametrize("body", ['{"filter": "n = 1"}', "filter=n=1", "$filtre=n=1"])
def test_a_body_in_another_form_is_not_taken_for_no_filter(site, body):
    for options in {}, {"method": "delete"}:
        assert site.post("/rest/Part/$query", body, **options).status == 400
    assert site.get("/rest/Part", top=0).ok()["__COUNT"] == len(IDS)


def test_it_saves_nothing(site):
    assert query(site, "Part", method="update").status == 400


def test_its_body_has_a_limit(site):
    reply = site.post("/rest/Part/$query", b"$top=1".ljust(4 * 2 ** 20 + 1))
    assert reply.status == 413 and "/$query" in reply.message


@pytest.mark.parametrize("key", ["a/../../b", "/../", "a/./b", "..", "../a", "a/..", "a//b", "a\0b",
                                 "a/$query", "%2F..%2F", "a\\..\\b", "a\nb", "é/../)]", "$hex"])
def test_a_link_leads_to_its_entity(site, key):
    tag = save(site, "Tag", {"code": key, "icon": site.post("/rest/$upload", png()).ok()}).ok()
    note = save(site, "Note", {"tag": {"__KEY": key}}).ok()
    assert site.get(tag["uri"]).ok()["code"] == key
    assert site.get(note["tag"]["__deferred"]["uri"]).ok()["code"] == key
    assert site.get(tag["icon"]["__deferred"]["uri"]).body == png()
    assert site.get(tag["notes"]["__deferred"]["uri"]).ok()["notes"]["__COUNT"] == 1


@pytest.mark.parametrize("digits", ["6", "6G", "FF"])
def test_a_malformed_hex_key(site, digits):
    assert site.get(f"/rest/Tag:$hex[{digits}]").status == 400
