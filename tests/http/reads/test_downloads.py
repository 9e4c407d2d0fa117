"""Ranges, validators and file names of pictures and BLOBs, through each kind of gateway."""

import gzip
import io
import random
import zipfile
from urllib.parse import quote

import pytest

from harness import Database, dataclass, model
from harness.office import png, save
from harness.sites import GATEWAYS, start_site

SIZE = 100_000
CONTENT = random.Random(1).randbytes(SIZE)
MODEL = model(dataclass("Doc", key="code", code="string", title="string", photo="image",
                        file="blob"))
FILE = "/rest/Doc[1]/file?$binary=true"


@pytest.fixture(scope="module", params=GATEWAYS)
def site(request, module_sandbox):
    client, _ = start_site(Database(module_sandbox, MODEL), request.param)
    put(client, "1", CONTENT)
    return client


def put(client, key, content, name="file"):
    """Returns the entity."""
    return save(client, "Doc", {"code": key, name: client.post("/rest/$upload", content).ok()}).ok()


def link(entity, name="file"):
    return entity[name]["__deferred"]["uri"]


def ask(client, url=FILE, verb="GET", body=None, **headers):
    return client.request(verb, url, body, headers={
        name.replace("_", "-"): value for name, value in headers.items()})


@pytest.mark.parametrize("wanted, first, last", [
    ("bytes=0-99", 0, 99), ("bytes=0-0", 0, 0), ("bytes=4079-4080", 4079, 4080),
    ("bytes=4080-8159", 4080, 8159), ("bytes=99990-", 99990, 99999), ("bytes=0-", 0, 99999),
    ("bytes=-10", 99990, 99999), ("bytes=-100001", 0, 99999), ("BYTES=5-9, ,", 5, 9),
    ("bytes=99999-" + "9" * 30, 99999, 99999)])
def test_a_range(site, wanted, first, last):
    reply = ask(site, Range=wanted, Accept_Encoding="gzip")
    assert (reply.status, reply.headers["Content-Range"]) == (206, f"bytes {first}-{last}/{SIZE}")
    assert reply.body == CONTENT[first:last + 1]


@pytest.mark.parametrize("wanted", ["bytes=100000-", "bytes=-0", "bytes=" + "9" * 30 + "-"])
def test_a_range_past_the_end(site, wanted):
    reply = ask(site, Range=wanted)
    assert (reply.error, reply.headers["Content-Range"]) == ((416, 9015), f"bytes */{SIZE}")


@pytest.mark.parametrize("wanted", ["bytes=9-5", "bytes=a-b", "bytes=-", "lines=1-2", "bytes"])
def test_a_malformed_range_is_ignored(site, wanted):
    reply = ask(site, Range=wanted)
    assert (reply.status, reply.body, reply.headers["Accept-Ranges"]) == (200, CONTENT, "bytes")


def test_several_ranges_are_ignored(serve):
    server = serve(MODEL)
    reply = ask(server, link(put(server, "1", CONTENT)), Range="bytes=0-1,5-6")
    assert (reply.status, reply.body) == (200, CONTENT)


def test_a_download_is_resumed_only_if_the_content_is_the_same(site):
    url = link(put(site, "resumed", b"first content"))
    tag = ask(site, url).headers["ETag"]
    assert ask(site, url, Range="bytes=6-", If_Range=tag).body == b"content"
    ask(site, "/rest/Doc[resumed]/file", "PUT", b"second content").ok()
    reply = ask(site, url, Range="bytes=6-", If_Range=tag)
    assert (reply.status, reply.body) == (200, b"second content")
    assert ask(site, url, If_Match=tag).error == (412, 9014)


def test_a_link_with_a_version_is_cached_privately(site):
    entity = put(site, "cached", png(1), "photo")
    first = ask(site, link(entity, "photo"))
    assert (first.body, first.headers["Cache-Control"]) == (png(1), "private, no-cache")
    save(site, "Doc", {"__KEY": "cached", "title": "The picture stays"}).ok()
    for known in "{}", "W/{}", '"other", {}', "*":
        reply = ask(site, link(entity, "photo"), If_None_Match=known.format(first.headers["ETag"]))
        assert (reply.status, reply.body) == (304, b"")
        assert reply.headers["ETag"] == first.headers["ETag"]

    site.post(entity["uri"], method="delete").ok()
    assert link(put(site, "cached", png(2), "photo"), "photo") == link(entity, "photo")
    assert ask(site, link(entity, "photo"), If_None_Match=first.headers["ETag"]).body == png(2)
    assert ask(site).headers["Cache-Control"] == "no-store"


def test_head_tells_the_size(site):
    reply = ask(site, verb="HEAD", Range="bytes=0-9")
    assert (reply.status, reply.headers["Content-Length"]) == (200, str(SIZE))
    assert reply.headers["ETag"] == ask(site).headers["ETag"]


def zipped(*names):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name in names:
            archive.writestr(name, "text")
    return content.getvalue()


@pytest.mark.parametrize("key, content, name", [
    ("plain", b"some bytes", "Doc-plain-file"),
    ("empty", b"", "Doc-empty-file"),
    ("pdf", b"%PDF-1.7\n", "Doc-pdf-file.pdf"),
    ("picture", png(), "Doc-picture-file.png"),
    ("packed", gzip.compress(b"text", mtime=0), "Doc-packed-file.gz"),
    ("zip", zipped("a.txt"), "Doc-zip-file.zip"),
    ("sheet", zipped("[Content_Types].xml", "xl/workbook.xml"), "Doc-sheet-file.xlsx"),
    ('a"b\\c/.d\r\nX: y;', b"x", "Doc-a_b_c__d__X__y_-file"),
    ("Zoë日本", b"x", "Doc-Zoë日本-file"),
    ("é" * 100, b"x", f"Doc-{'é' * 36}-file")], ids=lambda value: ascii(value)[:12])
def test_a_download_has_a_file_name(site, key, content, name):
    reply = ask(site, link(put(site, key, content)))
    plain = "".join(c if c.isascii() else "_" for c in name)
    assert (reply.body, reply.headers["Content-Disposition"]) == (
        content, f'attachment; filename="{plain}"' +
        f"; filename*=UTF-8''{quote(name)}" * (plain != name))


@pytest.mark.parametrize("headers", [
    {"Content_Range": f"bytes 10-19/{SIZE}"}, {"Content_Range": f"bytes 0-9/{SIZE}"},
    {"Content_Range": "bytes 0-9/*"}, {"Content_Encoding": "gzip"}])
@pytest.mark.parametrize("verb, url", [("PUT", "Doc[1]/file"), ("POST", "$upload"),
                                       ("PATCH", "Doc[1]")])
def test_a_part_of_a_content_does_not_replace_the_whole(site, verb, url, headers):
    assert ask(site, f"/rest/{url}", verb, b'{"file":0}', **headers).error == (400, 9004)
    assert ask(site).body == CONTENT


def test_an_upload_replaces_only_the_content_that_it_names(site):
    url = save(site, "Doc", {"code": "guarded"}).ok()["uri"] + "/file"
    assert ask(site, url, "PUT", b"zero", If_Match="*").error == (412, 9014)
    first = ask(site, url, "PUT", b"one", If_None_Match="*", Content_Range="bytes 0-2/3")
    assert ask(site, url, "PUT", b"two", If_None_Match="*").error == (412, 9014)
    second = ask(site, url, "PUT", b"two", If_Match=first.headers["ETag"])
    for stale in first.headers["ETag"], "W/" + second.headers["ETag"]:
        assert ask(site, url, "PUT", b"three", If_Match=stale).error == (412, 9014)
    reply = ask(site, url + "?$binary=true")
    assert (reply.body, reply.headers["ETag"]) == (b"two", second.headers["ETag"])


@pytest.mark.parametrize("verb", ["PUT", "DELETE"])
def test_a_condition_on_an_entity_is_not_passed_over(site, verb):
    reply = ask(site, "/rest/Doc[1]", verb, {"file": None}, If_Match='"1"')
    assert reply.error == (412, 9014) and "__STAMP" in reply.message
    assert ask(site).body == CONTENT
