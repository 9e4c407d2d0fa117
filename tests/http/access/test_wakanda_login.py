"""The real wakanda-client, against a closed database."""

from pathlib import Path

from harness import office
from harness.office import PASSWORD, png, users


def test_wakanda_client_logs_in_and_uploads_a_picture(serve, sandbox):
    server = serve(office.MODEL, roles=office.roles(), users=users(ada="editor"),
                   settings={"dialect": "wakanda"})
    picture = sandbox.path("picture", ".png")
    picture.write_bytes(png(5))
    script = Path(__file__).with_name("wakanda_login.js")
    link = sandbox.run("node", script, server.url, PASSWORD, picture).stdout.strip()

    assert server.get(link).status == 401
    client = server.login("ada", PASSWORD)
    assert client.get(link).body == png(5)
    saved = client.get("/rest/Employee(1)").ok()
    assert (saved["salary"], saved["contract"], saved["__STAMP"]) == (19.99, None, 4)
