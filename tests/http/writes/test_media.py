"""Pictures and BLOBs."""

import random
import re
import time

import pytest

from harness import office, wait_until
from harness.gateway import FastCgi
from harness.office import key_client, png, save

SVG = b'<svg xmlns="http://www.w3.org/2000/svg"><script>alert(1)</script></svg>'
PAGE = b"<html><script>alert(1)</script></html>"
CHUNK, BATCH = 4080, 512 * 4080


@pytest.fixture(scope="module")
def server(serve_module):
    return serve_module(office.MODEL)


def upload(client, content, content_type=None, **options):
    return client.post("/rest/$upload", content, headers={"Content-Type": content_type}, **options)


def holder_of(client, **uploads):
    return save(client, "Employee", uploads).ok()


def download(client, entity, name):
    return client.get(entity[name]["__deferred"]["uri"])


def test_a_picture_is_uploaded_assigned_replaced_and_cleared(server):
    answer = upload(server, png(1), "image/png", rawPict=True).ok()
    assert list(answer) == ["ID"] and re.fullmatch("[0-9A-F]{32}", answer["ID"])
    entity = holder_of(server, photo=answer)
    link = f"{entity['uri']}/photo?$imageformat=best&$version=1&$expand=photo"
    assert entity["photo"] == {"__deferred": {"uri": link, "image": True}}
    reply = server.get(link)
    assert (reply.body, reply.headers["Content-Type"]) == (png(1), "image/png")
    assert "Content-Disposition" not in reply.headers

    assert save(server, "Employee", entity).ok()["__STAMP"] == 1
    assert save(server, "Employee", {**entity, "photo": answer}).ok()["__STAMP"] == 1
    entity = save(server, "Employee", {**entity, "name": "Ada"}).ok()
    assert server.get(link).body == png(1)
    entity = save(server, "Employee", {**entity, "photo": upload(server, png(2)).ok()}).ok()
    assert (entity["__STAMP"], download(server, entity, "photo").body) == (3, png(2))
    assert save(server, "Employee", {**entity, "photo": None}).ok()["photo"] is None
    assert server.get(link).ok() == {}


@pytest.mark.parametrize("size", [0, 1, CHUNK, CHUNK + 1, BATCH, 2 * BATCH + 7])
def test_a_blob_of_any_size_comes_back_as_sent(server, size):
    content = random.Random(size).randbytes(size)
    entity = holder_of(server, contract=upload(server, content, binary=True).ok())
    assert download(server, entity, "contract").body == content
    shorter = server.post(entity["uri"] + "/contract", content[:size // 3]).ok()
    assert download(server, shorter, "contract").body == content[:size // 3]


def test_a_direct_upload_saves_the_entity(server):
    uri = holder_of(server)["uri"]
    entity = server.post(f"{uri}/photo?$rawPict=image/png", png()).ok()
    assert (entity["__STAMP"], download(server, entity, "photo").body) == (2, png())
    assert server.post(f"{uri}/photo", PAGE).error[:2] == (500, 1824)
    assert server.post(f"{uri}/nothing", png()).error[:2] == (404, 1500)
    assert server.post(f"{uri}/name", png()).error == (400, 1813)
    assert server.post("/rest/Employee[99999]/photo", png()).error == (404, 1542)
    assert server.get(uri).ok()["__STAMP"] == 2


@pytest.mark.parametrize("name, content, declared, served, inline", [
    ("photo", png(), "text/html", "image/png", True),
    ("photo", b"\xff\xd8\xff\xe0" + PAGE, None, "image/jpeg", True),
    ("photo", PAGE, "IMAGE/GIF; charset=x", "image/gif", True),
    ("photo", SVG, "image/svg+xml", "image/svg+xml", False),
    ("contract", PAGE, "text/html", "application/octet-stream", False),
    ("contract", png(), "image/png", "application/octet-stream", False)])
def test_a_browser_is_served_nothing_to_run(server, name, content, declared, served, inline):
    entity = holder_of(server, **{name: upload(server, content, declared).ok()})
    reply = download(server, entity, name)
    assert (reply.body, reply.headers.get_all("Content-Type")) == (content, [served])
    assert reply.headers.get_content_disposition() == (None if inline else "attachment")
    assert reply.headers["X-Content-Type-Options"] == "nosniff"
    assert "sandbox" in reply.headers["Content-Security-Policy"]


@pytest.mark.parametrize("declared", [None, "text/html", "image/", "image/png,text/html"])
def test_what_is_no_picture_is_refused_as_one(server, declared):
    assert upload(server, PAGE, declared, rawPict=True).error == (500, 1824)
    assert save(server, "Employee", {"photo": upload(server, PAGE, declared).ok()}).error[1] == 1824


def test_a_picture_is_not_converted(server):
    link = holder_of(server, photo=upload(server, png()).ok())["uri"] + "/photo?$expand=photo"
    for name in "png", ".png", "image/png", "PNG":
        assert server.get(link, imageformat=name).body == png()
    refusal = server.get(link, imageformat="jpeg")
    assert refusal.error == (500, 1824) and "stored as image/png" in refusal.message


@pytest.mark.parametrize("name, value, code", [
    ("photo", {"ID": "A" * 32}, 1825), ("contract", {"ID": "A" * 32}, 1826),
    ("photo", {"ID": "x"}, 1825), ("photo", "text", 9005), ("contract", {"ID": 7}, 9005),
    ("photo", {"id": "A" * 32, "size": 1, "type": "text/html"}, 9005)])
def test_a_bad_reference_is_refused_by_name(server, name, value, code):
    reply = save(server, "Employee", {name: value})
    assert reply.error[:2] == (500, code) and name in reply.message


def test_an_upload_survives_a_failed_batch_and_can_serve_twice(server):
    body = {"name": "twice", "photo": upload(server, png(7)).ok()}
    assert save(server, "Employee", [body, {"salary": "x"}], atomic=True).status == 500
    first, second = save(server, "Employee", [body, body]).ok()["__ENTITIES"]
    server.post(first["uri"], method="delete").ok()
    assert download(server, second, "photo").body == png(7)


@pytest.mark.once
def test_an_upload_expires(server):
    body = {"photo": upload(server, png(), timeout=1).ok()}
    started = time.monotonic()
    wait_until(lambda: save(server, "Employee", body, method="validate").status == 500, "expiry")
    assert time.monotonic() - started > 0.9


def test_a_stalled_upload_holds_up_nobody(server):
    stalled = FastCgi(server.db.sandbox, server.pools[0].address)
    stalled.start("POST", holder_of(server)["uri"] + "/contract", bytes(BATCH + 9), complete=False)
    for _ in range(2):
        holder_of(server, photo=upload(server, png()).ok())
    stalled.close()


def test_uploads_have_owners_and_limits(serve):
    server = serve(office.MODEL, roles=office.roles(),
                   settings={"upload_size": "5M", "uploads_total_size": "8M"})
    owner, other = key_client(server, "editor"), key_client(server, "hr")
    assert upload(server, png()).status == upload(key_client(server, "reader"), png()).status == 401
    assert save(other, "Employee", {"photo": upload(owner, png()).ok()}).error[1] == 1825

    too_large = upload(owner, bytes((5 << 20) + 1))
    assert too_large.error == (413, 9006) and "upload_size" in too_large.message
    uri = holder_of(owner)["uri"]
    for _ in range(2):
        owner.post(f"{uri}/contract", bytes(5 << 20)).ok()
    upload(owner, bytes(5 << 20)).ok()
    over_quota = upload(owner, bytes(5 << 20))
    assert over_quota.error == (429, 9009) and "uploads_total_size" in over_quota.message
    upload(owner, bytes(2 << 20)).ok()
