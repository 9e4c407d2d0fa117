"""Clients of the change feed: pages, long polls, event streams, and a copy kept from them."""

import http.client
import json
import select
from typing import NamedTuple

from .client import Reply
from .database import dataclass

FEED, STAMP = "/rest/$changes", "__GlobalStamp"
EVENTS = {"Accept": "text/event-stream"}
GONE = 410


def tracked(name, /, **attributes):
    return dataclass(name, **attributes, **{STAMP: "long64"})


def present(client, **options):
    """The cursor of this moment."""
    return client.get(FEED, **options).ok()["cursor"]


def since(client, cursor, **options):
    return client.get(FEED, since=cursor, **options).ok()


def brief(*changes):
    """As in ["Pet 7", "-Pet 8"], where the second is a deletion."""
    return [f"{'-' * change.get('deleted', False)}{change['__DATACLASS']} {change['__KEY']}"
            for change in changes]


def news(client, cursor, **options):
    """All that has happened, in brief. A reload of Pet is "Pet!"."""
    answer = since(client, cursor, **options)
    assert not answer["more"]
    return [f"{each['__DATACLASS']}!" for each in answer.get("reload", [])] + brief(
        *answer["changes"])


class Pending:
    """A request to the feed that has been sent. Closing it hangs up."""

    def __init__(self, client, headers=None, **options):
        self.socket = client.begin(FEED, headers, **options)
        self.response = http.client.HTTPResponse(self.socket)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()

    def close(self):
        self.response.close()
        self.socket.close()


class LongPoll(Pending):
    def __init__(self, client, cursor, wait=50, **options):
        super().__init__(client, **({"since": cursor} if cursor else {}), wait=wait, **options)

    def is_held(self):
        """Whether it stays unanswered while the workers look for changes a few times."""
        return not select.select([self.socket], [], [], 0.15)[0]

    def reply(self):
        self.socket.settimeout(20)  # long before `wait` is over
        self.response.begin()
        return Reply(self.response.status, self.response.headers, self.response.read())


class Event(NamedTuple):
    kind: str  # "message", "reload", or "heartbeat" for a block without data
    id: str | None
    data: object


def read_event(lines):
    """The next block of an event stream, or None at its end."""
    fields = {}
    for line in lines:
        if line == b"\n":
            if "data" not in fields:
                return Event("heartbeat", fields.get("id"), None)
            return Event(fields.get("event", "message"), fields.get("id"),
                         json.loads(fields["data"]))
        name, _, value = line.decode().removesuffix("\n").partition(":")
        assert name in ("", "retry", "event", "id", "data") and name not in fields, line
        fields[name] = value.removeprefix(" ")
    return None


class Stream(Pending):
    """An event stream whose head has come. `cursor` is the last id, as a browser would keep it.
    Reads give up before a heartbeat could push out an event that is stuck in a buffer."""

    def __init__(self, client, headers=None, **options):
        super().__init__(client, {**EVENTS, **(headers or {})}, **options)
        self.socket.settimeout(12)
        self.response.begin()
        self.status, self.headers, self.cursor = self.response.status, self.response.headers, None

    def block(self):
        """The next event or heartbeat, or None at the end."""
        assert self.status == 200, self.response.read()
        if (event := read_event(self.response)) and event.id:
            self.cursor = event.id
        return event

    def event(self):
        while (event := self.block()) and event.kind == "heartbeat":
            pass
        return event

    def changes(self, count):
        return brief(*(self.event().data for _ in range(count)))


def entities_of(client, name, **options):
    page = client.get(f"/rest/{name}", top=-1, **options).ok()
    return {entity["__KEY"]: entity for entity in page["__ENTITIES"]}


class Copy:
    """What a client knows from the feed alone, by the rules of docs/syncing.md."""

    def __init__(self, client, names, before_reload=lambda: None):
        self.client, self.names, self.before_reload = client, names, before_reload
        self.cursor, self.entities = "0", {}
        self.reloads = self.changes = self._last_stamp = 0

    def take_page(self, **options):
        """Returns whether there are more."""
        answer = since(self.client, self.cursor, **options)
        self._reload(answer.get("reload", []))
        for change in answer["changes"]:
            self._apply(change)
        self.cursor = answer["cursor"]
        return answer["more"]

    def take_event(self, event):
        if event.kind == "reload":
            self._reload(event.data)
        elif event.kind == "message":
            self._apply(event.data)
        self.cursor = event.id or self.cursor

    def catch_up(self, **options):
        assert not all(self.take_page(**options) for _ in range(10_000))

    def check(self):
        for name in self.names:
            assert self.entities[name] == entities_of(self.client, name), name

    def _reload(self, dataclasses):
        for each in dataclasses:
            self.before_reload()
            self.entities[each["__DATACLASS"]] = entities_of(
                self.client, each["__DATACLASS"], filter=f"{STAMP} < {each[STAMP]}")
            self.reloads += 1
            self._last_stamp = 0

    def _apply(self, change):
        assert change[STAMP] > self._last_stamp, "a change came twice, or out of order"
        self._last_stamp, self.changes = change[STAMP], self.changes + 1
        entities = self.entities[change["__DATACLASS"]]
        if change.get("deleted"):
            entities.pop(change["__KEY"], None)
        else:
            entities[change["__KEY"]] = change["entity"]
