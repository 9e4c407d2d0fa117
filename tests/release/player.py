"""Carries out the steps of a story on a restored copy of the format 1 fixture.

A step is one of these. «name» in it stands for a path, or for what an earlier step has kept.

    {"send": "GET /rest/Item", "by": "ann", "headers": {}, "body": "text", "keep": "name"}
    {"run": "entityctl verify «db»", "input": "text", "keep": "name"}
    {"write": "«db»/entityd.conf", "text": "workers = 1"}
    {"serve": true}    starts the pool, or starts it again

A request or a command gives an outcome, with all that differs from run to run masked.
"""

import base64
import hashlib
import json
import re
import shlex
from datetime import datetime, timedelta, timezone
from pathlib import Path

from harness import Client, Nginx, Pool
from harness.release import FIXTURES, expected_of, load_fixture

ID = re.compile(r"entityd_[0-9a-f]{64}|\b[0-9A-F]{32}\b")
INSTANT = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d{3})?Z")
DAY_OF_SAVE = re.compile(r'("__TIMESTAMP":"!!)[-\d]{10}')
FIXTURE_IDS = {*expected_of(FIXTURES / "format-1")["sets"], "DF6903FB879A4A5DB4F2B1D0C3E6A7F1"}
TRANSPORT_HEADERS = {"date", "server", "connection", "content-length"}
LONGEST_TEXT = 4000


def names_in(value):
    """The names of all members, without the values: for sizes, which depend on the machine."""
    return {name: names_in(each) for name, each in value.items()} if isinstance(value, dict) else 0


def operations_in(openapi):
    def parameters(operation):
        return {each.get("name", each.get("$ref")): 0 for each in operation["parameters"]}

    return {"paths": {path: {verb: {operation["operationId"]: parameters(operation)}
                             for verb, operation in verbs.items() if verb != "parameters"}
                      for path, verbs in openapi["paths"].items()},
            "components": names_in(openapi["components"])}


# What counts of an output that is partly prose. Each gives JSON.
VIEWS = {
    "status": lambda text: None,
    "names": lambda text: names_in(json.loads(text)),
    "openapi": lambda text: operations_in(json.loads(text)),
    "metrics": lambda text: dict.fromkeys(sorted(re.findall(r"^entityd_\S+", text, re.M)), 0),
    "flags": lambda text: dict.fromkeys(sorted(re.findall(r"^  (--[a-z-]+)", text, re.M)), 0),
    "commands": lambda text: dict.fromkeys(re.findall(r"^  ([a-z]+(?: [a-z]+)?)  ", text, re.M), 0),
    "defaults": lambda text: dict(sorted(re.findall(r"^#(\w+) = ?(.*)", text, re.M))),
}


def content_of(text, view):
    if view:
        return {"json": VIEWS[view](text)}
    try:
        # Numbers are compared as they are spelt.
        return {"json": json.loads(text, parse_float=lambda number: f"«number {number}»")}
    except ValueError:
        digest = hashlib.sha256(text.encode(errors="surrogateescape")).hexdigest()
        is_plain = len(text) <= LONGEST_TEXT and not re.search("[\udc80-\udcff]", text)
        return {"text": text} if is_plain else {"sha256": digest}


class Player:
    """Plays with the programs in `programs`, behind nginx on the files in `share`."""

    def __init__(self, sandbox, programs, share):
        self.sandbox, self.programs, self.share = sandbox, programs, share
        self.began = datetime.now(timezone.utc).replace(microsecond=0)
        self.pool, self.clients = None, {}
        self.names = {"db": sandbox.path("db"), "tmp": sandbox.path("tmp"),
                      "fixture": load_fixture(sandbox),
                      "robot": expected_of(FIXTURES / "format-1")["key"]}
        self.names["tmp"].mkdir()
        sandbox.run(programs / "entityctl", "restore", self.names["fixture"], self.names["db"])

    def play(self, step):
        """The outcome, or None for a step that only prepares."""
        if "send" in step:
            return self.send(step)
        if "run" in step:
            return self.run(step)
        if "write" in step:
            Path(self.filled(step["write"])).write_text(self.filled(step["text"]))
        else:
            self.serve()
        return None

    def serve(self):
        if self.pool:
            self.pool.kill()
            self.pool.start()
            return
        self.pool = Pool(self.sandbox, self.names["db"], program=self.programs / "entityd")
        self.nginx = Nginx(self.sandbox, "one-pool.conf", [self.pool.address], share=self.share)

    def send(self, step):
        verb, url = self.filled(step["send"]).split(" ", 1)
        client = self.clients.setdefault(step["by"], Client(self.nginx.port, cookies=True))
        headers = {name: self.filled(value) for name, value in step.get("headers", {}).items()}
        body = (base64.b64decode(step["bytes"]) if "bytes" in step else
                self.filled(step["body"]).encode() if "body" in step else None)
        reply = client.send(verb, url, body, {"Host": "db.example", **headers})

        text = reply.body.decode(errors="surrogateescape")
        self.keep(step, reply.headers.get("Content-Location", "") + text)
        return {"status": reply.status,
                "headers": {name.lower(): self.masked(value)
                            for name, value in sorted(reply.headers.items())
                            if name.lower() not in TRANSPORT_HEADERS},
                **content_of(self.masked(text), step.get("view"))}

    def run(self, step):
        program, *arguments = map(self.filled, shlex.split(step["run"]))
        result = self.sandbox.run(self.programs / program if "entity" in program else program,
                                  *arguments, input=step.get("input", ""), status=None)
        self.keep(step, result.stdout)
        return {"status": result.returncode,
                **content_of(self.masked(result.stdout), step.get("view"))}

    def keep(self, step, text):
        if "keep" in step:
            self.names[step["keep"]] = ID.search(text)[0]

    def filled(self, text):
        return re.sub("«(\\w+)»", lambda found: str(self.names[found[1]]), text)

    def masked(self, text):
        for name, value in self.names.items():
            text = text.replace(str(value), f"«{name}»")
        text = ID.sub(lambda found: found[0] if found[0] in FIXTURE_IDS else "«id»", text)
        text = INSTANT.sub(lambda found: "«time»" if self.is_recent(found[0]) else found[0], text)
        return DAY_OF_SAVE.sub(r"\1«day»", text)

    def is_recent(self, instant):
        return timedelta(0) <= datetime.fromisoformat(instant) - self.began < timedelta(hours=3)
