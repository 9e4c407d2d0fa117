"""A small tracked database, for tests of stamps and of the change feed."""

from .database import dataclass, model
from .feed import STAMP, tracked
from .office import rule, save, to_one

PET = dict(name="string", chip={"type": "long", "unique": True}, seen="date", photo="image",
           homeID="long", home=to_one("Home", "homeID", "cascade"))
HOME, PETS = tracked("Home", name="string"), tracked("Pet", **PET)
TAG = tracked("Tag", key="code", code="string", text="string")
MEMO = dataclass("Memo", text="string")
MODEL = model(HOME, PETS, TAG, MEMO)
TRACKED = ["Home", "Pet", "Tag"]
# Roles under which everybody may do everything, and also read the deletions.
OPEN = {"privileges": [], "permissions": {"allowed": [rule("__DeletedRecords", read="guest")]}}


def add(client, dataclass_name="Pet", /, **values):
    """The key of a new entity."""
    return save(client, dataclass_name, values).ok()["__KEY"]


def change(client, dataclass_name, key, /, **values):
    return save(client, dataclass_name, {"__KEY": key, **values}).ok()


def delete(client, dataclass_name, key):
    assert client.post(f"/rest/{dataclass_name}({key})", method="delete").ok() == {"ok": True}


def counter(client):
    return client.get("/rest/Memo", top=0).ok()[STAMP]


def deletions(client, first=0):
    """(dataclass, key, stamp) of each, from the stamp `first` on."""
    page = client.get("/rest/__DeletedRecords", filter=f"__Stamp >= {first}", orderby="__Stamp",
                      top=-1).ok()
    return [(each["__TableName"], each["__PrimaryKey"], each["__Stamp"])
            for each in page["__ENTITIES"]]


def migrate(database, *dataclasses, **options):
    return database.ctl("migrate", "--model", database.file(model(*dataclasses)), "--force",
                        **options)
