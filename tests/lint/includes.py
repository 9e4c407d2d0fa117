"""Checks that the includes of the given C files point one way."""

import re
import sys
from pathlib import Path

# From the bottom up. A folder may include itself and those on earlier lines.
LIBRARY = """
    core/base
    core/value
    core/model
    core/access
    core/query
    conf
    store/kv store/etcd
    store/log
    store/cluster
    store/archive
    store/data store/accounts
    store
    store/query store/sets store/migrate
    store/admin/verify
    store/admin store/datastore
    store/script/lua
    store/script
"""
FCGI = """
    fcgi/server
    fcgi/http
    fcgi/auth fcgi/answer
    fcgi/openapi
    fcgi/rest
    fcgi
"""
CLI = """
    cli/shell cli/spelling
    cli/read cli/write cli/model
    cli/load
    cli/commands
    cli
"""

# A library that one folder wraps for everybody else.
ONLY_IN = {
    "lmdb.h": "store/kv/",
    "xxhash.h": "store/kv/",
    "zstd.h": "store/log/",
    "nghttp2/nghttp2.h": "store/etcd/",
    "openssl/ssl.h": "store/etcd/",
    "etcd.pb-c.h": "store/etcd/",
    "fastcgi.h": "fcgi/server/",
    "fcgiapp.h": "fcgi/server/",
    "fcgi_stdio.h": "fcgi/server/",
    "fcgios.h": "fcgi/server/",
    "expat.h": "cli/",
    "lua5.4/lua.h": "store/script/",
    "lua5.4/lauxlib.h": "store/script/",
    "lua5.4/lualib.h": "store/script/",
}

INCLUDE = re.compile(r'\s*#\s*include\s*([<"])([^>"]+)')


def allowed_folders():
    allowed = {}
    for layers in (LIBRARY + FCGI, LIBRARY + CLI):
        below = set()
        for line in layers.splitlines():
            allowed |= {folder: below | {folder} for folder in line.split()}
            below = below | set(line.split())
    return allowed


MAY_INCLUDE = allowed_folders()


def folder_of(path):
    return str(Path(path).parent)


def includes(path):
    """The number of each line that includes, the header, and whether that is one of ours."""
    for number, line in enumerate(Path(path).read_text().splitlines(), 1):
        if found := INCLUDE.match(line):
            yield number, found[2], found[1] == '"' or folder_of(found[2]) in MAY_INCLUDE


def below_datastore(header, seen=()):
    """A header of store/ outside the datastore layer, that this one is or brings along."""
    if folder_of(header) != "store/datastore" and header != "store/script/script.h":
        return header if header.startswith("store/") else None
    found = (below_datastore(inner, (*seen, header))
             for _, inner, _ in includes(header) if inner not in seen)
    return next(filter(None, found), None)


def objection(path, header, is_ours):
    """Why the file at `path` may not include `header`, or None."""
    if header in ONLY_IN and not path.startswith(ONLY_IN[header]):
        return f"only {ONLY_IN[header]} may include {header}"
    if not is_ours:
        return None
    if folder_of(header) not in MAY_INCLUDE:
        return f"write the path of {header} from the top of the tree"
    if folder_of(header) not in MAY_INCLUDE[folder_of(path)]:
        return f"{folder_of(path)}/ may not include {header}"
    if path.startswith("fcgi/") and (inner := below_datastore(header)):
        return f"fcgi/ must reach the store through store/datastore, not by {inner}"
    return None


def objections(path):
    if folder_of(path) not in MAY_INCLUDE:
        yield f"{path}: give its folder a place in tests/lint/includes.py"
        return
    for number, header, is_ours in includes(path):
        if reason := objection(path, header, is_ours):
            yield f"{path}:{number}: {reason}"


if __name__ == "__main__":
    sys.exit("\n".join(line for path in sys.argv[1:] for line in objections(path)) or 0)
