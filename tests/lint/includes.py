"""Checks that the includes of the given C files point one way."""

import re
import sys
from pathlib import Path

MAY_INCLUDE = {
    "core": {"core"},
    "conf": {"core", "conf"},
    "store": {"core", "conf", "store"},
    "fcgi": {"core", "conf", "store", "fcgi"},
    "cli": {"core", "conf", "store", "cli"},
}

# A library that one folder wraps for everybody else.
ONLY_IN = {
    "lmdb.h": "store/kv/",
    "xxhash.h": "store/kv/",
    "fastcgi.h": "fcgi/server/",
    "fcgiapp.h": "fcgi/server/",
    "fcgi_stdio.h": "fcgi/server/",
    "fcgios.h": "fcgi/server/",
    "expat.h": "cli/",
}

INCLUDE = re.compile(r'\s*#\s*include\s*([<"])([^>"]+)')


def objection(path, header, is_ours):
    """Why the file at `path` may not include `header`, or None."""
    if header in ONLY_IN and not path.startswith(ONLY_IN[header]):
        return f"only {ONLY_IN[header]} may include {header}"
    layer, target = path.split("/")[0], header.split("/")[0]
    if is_ours and (target not in MAY_INCLUDE or ".." in header):
        return f"write the path of {header} from the top of the tree"
    if target in MAY_INCLUDE and target not in MAY_INCLUDE.get(layer, MAY_INCLUDE):
        return f"{layer}/ may not include {header}"
    return None


def objections(path):
    for number, line in enumerate(Path(path).read_text().splitlines(), 1):
        found = INCLUDE.match(line)
        reason = found and objection(path, found[2], found[1] == '"')
        if reason:
            yield f"{path}:{number}: {reason}"


if __name__ == "__main__":
    sys.exit("\n".join(line for path in sys.argv[1:] for line in objections(path)) or 0)
