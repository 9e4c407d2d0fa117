"""What the systems have in common."""

import inspect
import os
import shutil
from pathlib import Path
from urllib.parse import quote, urlencode

from harness import Sandbox

from ..cache import cached
from ..wire import send

PEERS = Path(__file__).parents[1] / "peers/node_modules"


def url(path, options):
    """Leaves out the options that are empty."""
    given = {name: value for name, value in options.items() if value}
    return f"{path}?{urlencode(given, safe='$,*', quote_via=quote)}" if given else path


class System(Sandbox):
    """A server with a database of `rows` employees or sales in `home`, until it is closed.
    It has:

    name, program    the program is part of what a cached database depends on
    version()
    load()           makes the database, and returns its size in bytes
    serve()          listens at `http_port`
    request(query), answer(query, reply), insert(employee)
    """

    variant = ""  # tells a system's databases apart in the cache
    sources = ()  # other files on which the database depends

    def __init__(self, rows):
        super().__init__()
        self.rows, self.home = rows, self.folder / "home"

    @classmethod
    def loaded(cls, rows):
        """The folder in the cache."""
        def make(folder):
            with cls(rows) as system:
                (folder / "size").write_text(str(system.load()))
                shutil.move(system.home, folder)

        return cached(f"{cls.name} {cls.variant}".strip().lower().replace(" ", "-"), rows, make,
                      inspect.getfile(cls), cls.program, *cls.sources)

    @classmethod
    def size(cls, rows):
        return int((cls.loaded(rows) / "size").read_text())

    def copy_from(self, kind):
        shutil.copytree(kind.loaded(self.rows) / self.home.name, self.home)

    def start_on_copy(self):
        """So that the cache stays as it was loaded."""
        self.copy_from(type(self))
        os.sync()
        self.serve()

    def send(self, request):
        return send(self.http_port, request)

    def ask(self, query):
        return self.answer(query, self.send(self.request(query)))
