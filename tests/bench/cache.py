"""Files and loaded databases that are kept between runs, under the build folder."""

import hashlib
import shutil
import sys
from pathlib import Path

from harness import BUILD

from . import rows as data


def cached(name, rows, make, *sources):
    """The folder that `make(folder)` filled. It is made again once the data or any of the files
    `sources` has changed."""
    folder = BUILD / "bench/cache" / str(rows) / name
    stamp = folder.with_suffix(".made")
    digest = hashlib.sha256(
        b"".join(Path(source).read_bytes() for source in (data.__file__, *sources))).hexdigest()
    if not stamp.exists() or stamp.read_text() != digest:
        print(f"Preparing {rows:,} rows: {name}", file=sys.stderr)
        stamp.unlink(missing_ok=True)
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        make(folder)
        stamp.write_text(digest)
    return folder


def data_file(rows, table, form="csv"):
    write = {"csv": data.write_csv, "jsonl": data.write_jsonl}[form]
    return cached(form, rows, lambda folder: write(folder, rows)) / f"{table}.{form}"
