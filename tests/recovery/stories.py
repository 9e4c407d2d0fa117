"""A database that archives, and what the tests of recovery do with it."""

import json
import re
import shutil
import struct
from datetime import datetime, timedelta, timezone

from harness import Database, dataclass, model
from harness.database import write_settings
from harness.files import entityctl
from harness.gateway import Cgi

MODEL = model(dataclass("Pet", name="string"))


def moment(time=None, milliseconds=0):
    """A time of the listing, or else the present, moved on and written as --until takes it."""
    start = datetime.fromisoformat(time.replace("Z", "+00:00")) if time else datetime.now(
        timezone.utc)
    return (start + timedelta(milliseconds=milliseconds)).isoformat(timespec="milliseconds")


def last_good(result):
    return re.search(r"The last good moment is (\S+); --until \1 restores to it", result.stderr)[1]


def frame_ends(content):
    """The kind and the end of each frame of a file, as docs/format.md has them."""
    end = 0
    while end < len(content):
        [head] = struct.unpack_from("<I", content, end)
        end += 8 + (head >> 8) + 8
        yield chr(head & 0xFF), end


class Story:
    """`db` archives to `folder`. Methods that take `dir` work on another database folder."""

    def __init__(self, sandbox, model=MODEL, rows=None, **options):
        self.sandbox, self.folder = sandbox, sandbox.path("archive")
        self.db = Database(sandbox, model, rows, **options)
        self.db.configure(archive=self.folder)

    def ctl(self, *arguments, **options):
        return entityctl(self.sandbox, *arguments, **options)

    def save(self, *names, dir=None, env=None):
        """One commit for each, by plain CGI."""
        for name in names:
            self.try_save(name, dir, env).ok()

    def try_save(self, name, dir=None, env=None):
        return Cgi(self.sandbox, dir or self.db.path, env=env).post(
            "/rest/Pet", {"name": name}, method="update")

    def save_unarchived(self, name):
        write_settings(self.db.path, {"archive": ""})
        self.save(name)
        write_settings(self.db.path, {"archive": self.folder})

    def snapshot(self, dir=None):
        path = self.sandbox.path("snapshot")
        assert "warning" not in self.ctl("snapshot", dir or self.db.path, path).stderr
        return path

    def files(self):
        return sorted(self.folder.iterdir())

    def copy_of_archive(self):
        return shutil.copytree(self.folder, self.sandbox.path("copy"))

    def listing(self, *options, kind="commit"):
        found = json.loads(self.ctl("archive", "list", self.folder, "--json", *options).stdout)
        return [line for line in found if line["kind"] == kind]

    def restore(self, snapshot, *options, dir=None, folder=None, status=0):
        """The result has the new database as `dir`."""
        dir = dir or self.sandbox.path("restored")
        result = self.ctl("restore", snapshot, dir, "--archive", folder or self.folder, *options,
                          status=status)
        result.dir = dir
        return result

    def refusal(self, snapshot, *options, **more):
        result = self.restore(snapshot, *options, status=1, **more)
        assert not result.dir.exists()
        return result

    def entities(self, dir, name="Pet"):
        text = self.ctl("export", dir, name, "--format", "jsonl").stdout
        return list(map(json.loads, text.splitlines()))

    def names(self, dir):
        return [pet["name"] for pet in self.entities(dir)]

    def recovered(self, snapshot, *options, **more):
        return self.names(self.restore(snapshot, *options, **more).dir)
