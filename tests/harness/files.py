"""Data files, for tests of init, import, export and migrate."""

import json

from .database import Database, dataclass, model
from .sandbox import BUILD

DATE = {"type": "date", "simpleDate": True}

PEOPLE = model(dataclass("Person", name="string", zip="string", salary="number", visits="long",
                         born=DATE, seen="date", active="bool", shift="duration", extra="object"))


def entityctl(sandbox, *arguments, **options):
    return sandbox.run(BUILD / "entityctl", *arguments, **options)


def save(sandbox, content, name="data.csv"):
    """The path of a new file: bytes as they are, text in UTF-8, anything else as JSON."""
    if not isinstance(content, (bytes, str)):
        content = json.dumps(content)
    folder = sandbox.path("files")
    folder.mkdir()
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder / name


def exported(sandbox, folder, name, *options):
    return json.loads(entityctl(sandbox, "export", folder, name, *options).stdout)


def entities(db, name="Person"):
    """Those of a Database, without their stamps and nulls."""
    return [{key: value for key, value in entity.items() if value is not None}
            for entity in exported(db.sandbox, db.path, name, "--no-stamps")]


def load(db, content, *options, name="data.csv", into="Person", status=0):
    """Imports `content`, and returns what was said, with the file's folder left out."""
    path = save(db.sandbox, content, name)
    return db.ctl("import", into, path, *options, status=status).stderr.replace(
        f"{path.parent}/", "")


def loaded(sandbox, content, *options, **more):
    """The entities of a new database of PEOPLE, once `content` is imported."""
    db = Database(sandbox, PEOPLE)
    load(db, content, *options, **more)
    return entities(db)


def attributes(described):
    """{dataclass: {attribute: its description}} of a model's text."""
    return {each["name"]: {attribute["name"]: attribute for attribute in each["attributes"]}
            for each in json.loads(described)["dataClasses"]}
