"""The checks of `make lint` on the order of the source object to what they should."""

import subprocess
import sys
from pathlib import Path

import pytest

HERE = Path(__file__).parent


def lint(tree, files, script, *arguments):
    for name, text in files.items():
        (tree / name).parent.mkdir(parents=True, exist_ok=True)
        (tree / name).write_text(text)
        if script == "circles.py" and name.endswith(".c"):
            subprocess.run(["cc", "-I.", "-c", name, "-o", name[:-1] + "o"], cwd=tree, check=True)
    done = subprocess.run([sys.executable, HERE / script, *arguments, *files], cwd=tree,
                          capture_output=True, text=True)
    assert done.returncode == bool(done.stderr)
    return done.stderr


@pytest.mark.parametrize("path, header, objection", [
    ("fcgi/rest/a.c", "fcgi/auth/b.h", None),
    ("fcgi/rest/a.c", "store/datastore/public.h", None),
    ("cli/load/a.c", "store/data/b.h", None),
    ("fcgi/auth/a.c", "fcgi/rest/b.h", "fcgi/auth/ may not include fcgi/rest/b.h"),
    ("fcgi/auth/a.c", "fcgi/answer/b.h", "may not include"),
    ("store/query/a.c", "store/datastore/public.h", "may not include"),
    ("store/datastore/a.c", "fcgi/http/b.h", "may not include"),
    ("cli/load/a.c", "fcgi/http/b.h", "may not include"),
    ("fcgi/rest/a.c", "store/query/b.h", "not by store/query/b.h"),
    ("fcgi/rest/a.c", "store/datastore/private.h", "not by store/kv/kv.h"),
    ("fcgi/rest/a.c", "../auth/b.h", "from the top of the tree"),
    ("store/data/a.c", "lmdb.h", "only store/kv/"),
    ("store/new/a.c", "core/base/b.h", "give its folder a place"),
])
def test_includes_point_down(tmp_path, path, header, objection):
    said = lint(tmp_path, {"store/datastore/public.h": '#include "core/base/b.h"\n',
                           "store/datastore/private.h": '#include "store/kv/kv.h"\n',
                           path: f'#include "{header}"\n'}, "includes.py")
    assert objection in said if objection else said == ""


@pytest.mark.parametrize("a_source, circle", [
    ("void a(void) {}", None),
    ('#include "b.h"\nvoid a(void) {}', "a.c includes b.h"),
    ("void b(void);\nvoid a(void) { b(); }", "a.c uses b"),
])
def test_modules_form_no_circle(tmp_path, a_source, circle):
    said = lint(tmp_path, {"a.h": "void a(void);", "b.h": "void b(void);", "a.c": a_source,
                           "b.c": '#include "a.h"\nvoid b(void) { a(); }'}, "circles.py", ".")
    assert circle in said if circle else said == ""
