"""A refused delete says whose lock is in the way, also within one dataclass."""

from harness import dataclass, model
from harness.office import to_one


def test_a_locked_child_is_told_from_the_entity_itself(serve):
    server = serve(model(dataclass("Part", parent=to_one("Part", on_delete="cascade"))),
                   {"Part": [{"ID": 1}, {"ID": 2, "parent": 1}]})
    assert server.client().get("/rest/Part[2]", lock=True).ok()["result"]
    for key, subject in (1, "A related entity"), (2, "The entity"):
        reply = server.post(f"/rest/Part[{key}]", method="delete")
        assert reply.error == (500, 9010, 1518)
        assert reply.message == f"{subject} is locked by another login"
