"""The $clean example of 4D's documentation, which every way of running entityd must reproduce."""

import json
import re

from .database import DEMO, Database

SET_URI = re.compile(r"/rest/Speciality/\$entityset/[0-9A-F]{12}4[0-9A-F]{3}[89AB][0-9A-F]{15}")
HOLE = {"__STAMP": 0}


def speciality(key, name):
    return {"__KEY": str(key), "__TIMESTAMP": "2024-04-23T10:42:28.097Z", "__STAMP": 131,
            "ID": key, "name": name,
            "infos": {"__deferred": {"uri": f"/rest/Speciality[{key}]/infos?$expand=infos"}}}


SURGERY, OTOLARYNGOLOGY, DENTIST = (
    speciality(1, "Surgery"), speciality(2, "Otolaryngology"), speciality(3, "Dentist"))


def database(sandbox, **options):
    """The demo's model, with its specialities only."""
    return Database(sandbox, DEMO / "model.json", {"Speciality": DEMO / "Speciality.json"},
                    **options)


def page(*entities, stored_as=None):
    """The very bytes of an answer."""
    envelope = {**({"__ENTITYSET": stored_as} if stored_as else {}),
                "__DATACLASS": "Speciality", "__entityModel": "Speciality", "__GlobalStamp": 0,
                "__COUNT": len(entities), "__FIRST": 0, "__ENTITIES": entities,
                "__SENT": len(entities)}
    return json.dumps(envelope, separators=(",", ":")).encode()


def walk_through(client):
    """Makes a set, deletes from it and cleans it. Returns the URIs of the two sets."""
    made = client.get('/rest/Speciality?$filter="ID<=3"&$method=entityset')
    source = made.ok()["__ENTITYSET"]
    assert made.body == page(SURGERY, OTOLARYNGOLOGY, DENTIST, stored_as=source)

    assert client.post("/rest/Speciality(2)?$method=delete").body == b'{"ok":true}'
    assert client.get(source).body == page(SURGERY, HOLE, DENTIST)

    cleaning = client.get(f"{source}?$clean=true&$method=entityset")
    cleaned = cleaning.ok()["__ENTITYSET"]
    assert cleaning.body == page(SURGERY, DENTIST, stored_as=cleaned)

    assert SET_URI.fullmatch(source) and SET_URI.fullmatch(cleaned) and source != cleaned
    check_sets(client, source, cleaned)
    return source, cleaned


def check_sets(client, source, cleaned):
    """Twice each, so that both of two pools are asked."""
    for _ in range(2):
        assert client.get(source).body == page(SURGERY, HOLE, DENTIST)
    for _ in range(2):
        assert client.get(cleaned).body == page(SURGERY, DENTIST)
