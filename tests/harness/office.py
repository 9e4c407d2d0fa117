"""A small database with something of everything to protect, for tests of access and writes."""

import base64
import struct
import zlib
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

from .database import dataclass, model


def to_one(target, foreign_key=None, on_delete="none"):
    return {"kind": "relatedEntity", "type": target, "onDelete": on_delete,
            **({"foreignKey": foreign_key} if foreign_key else {})}


def to_many(target, path):
    return {"kind": "relatedEntities", "type": f"{target}Selection", "path": path}


MODEL = model(
    dataclass("Company", name={"type": "string", "unique": True},
              staff=to_many("Employee", "employer")),
    dataclass("Employee", name="string", salary={"type": "number", "indexed": True},
              review="object", photo="image", contract="blob", employerID="long",
              employer=to_one("Company", "employerID")))

ROWS = {"Company": [{"name": "Acme"}, {"name": "Borealis"}],
        "Employee": [{"name": "Ada", "salary": 7391, "employerID": 1, "review": {"grade": "zeta"}},
                     {"name": "Ben", "salary": 5273, "employerID": 1},
                     {"name": "Cyd", "salary": 6157, "employerID": 2}]}

PASSWORD = "correct horse"


def rule(target, **actions):
    kind = "datastore" if target == "ds" else "attribute" if "." in target else "dataclass"
    return {"applyTo": target, "type": kind,
            **{action: names.split() for action, names in actions.items()}}


def roles(*rules, **flags):
    """Readers read, editors write, and only `hr` has the privilege `secrets`."""
    return {"privileges": [{"privilege": "see"}, {"privilege": "edit", "includes": ["see"]},
                           {"privilege": "secrets"}],
            "roles": [{"role": "reader", "privileges": ["see"]},
                      {"role": "editor", "privileges": ["edit"]},
                      {"role": "hr", "privileges": ["edit", "secrets"]},
                      {"role": "admin", "privileges": ["WebAdmin"]}],
            "permissions": {"allowed": [
                rule("ds", read="see", create="edit", update="edit", drop="edit"), *rules]},
            "restrictedByDefault": True, **flags}


def users(**role_by_name):
    return {name: (PASSWORD, role) for name, role in role_by_name.items()}


def key_client(server, role, name=None):
    """A client with a new API key, which is quicker to make than a user."""
    key = server.db.ctl("key add", name or role, "--role", role).stdout.strip()
    return server.client(cookies=False, headers={"api-key": key})


def basic(name, password=PASSWORD):
    return {"Authorization": "Basic " + base64.b64encode(f"{name}:{password}".encode()).decode()}


def save(client, dataclass_name, body, **options):
    return client.post(f"/rest/{dataclass_name}", body, **{"method": "update", **options})


def race(count, action):
    """The results of action(0) to action(count - 1), started together."""
    gate = Barrier(count)

    def run(number):
        gate.wait()
        return action(number)

    with ThreadPoolExecutor(count) as pool:
        return list(pool.map(run, range(count)))


def png(shade=0):
    """A real picture, of one grey pixel."""
    def chunk(content):
        size, checksum = len(content) - 4, zlib.crc32(content)
        return struct.pack(">I", size) + content + struct.pack(">I", checksum)

    return (b"\x89PNG\r\n\x1a\n" + chunk(b"IHDR" + struct.pack(">IIBBBBB", 1, 1, 8, 0, 0, 0, 0)) +
            chunk(b"IDAT" + zlib.compress(bytes([0, shade]))) + chunk(b"IEND"))
