"""Times entityctl import at growing sizes, beside PostgreSQL's COPY plus the same indexes.

    import.py ENTITYCTL [ROWS...]

Both sides sync their commit. PostgreSQL is a private cluster without a TCP port.
"""

import json
import os
import random
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from datetime import date, timedelta
from pathlib import Path

ATTRIBUTES = [
    {"name": "ID", "type": "long", "autosequence": True},
    {"name": "firstName", "type": "string"},
    {"name": "lastName", "type": "string", "indexed": True},
    {"name": "salary", "type": "number"},
    {"name": "active", "type": "bool"},
    {"name": "hired", "type": "date", "simpleDate": True},
    {"name": "employerID", "type": "long", "indexed": True},
]
MODEL = {"dataClasses": [{"name": "Employee", "key": [{"name": "ID"}], "attributes": ATTRIBUTES}]}
LINES = {
    "csv": "{},{},{},{},{},{},{}\n",
    "jsonl": '{{"ID":{},"firstName":"{}","lastName":"{}","salary":{},"active":{},"hired":"{}",'
             '"employerID":{}}}\n',
}

# Indexes are built after the load, which is PostgreSQL's quickest way.
COPY = """
begin;
create table employee (id int, first_name text, last_name text, salary float8, active bool,
                       hired date, employer_id int);
copy employee from '{}' (format csv, header);
alter table employee add primary key (id);
create index on employee (last_name);
create index on employee (employer_id);
commit;
"""


def write_data(path, rows):
    chance = random.Random(1)
    syllables = "ma ri ko lé na to shi ber an dü son el ga vi ch or".split()
    names = ["".join(chance.choices(syllables, k=4)).title() for _ in range(50000)]
    days = [str(date(1990, 1, 1) + timedelta(n)) for n in range(12000)]
    line = LINES[path.suffix[1:]].format
    with open(path, "w", encoding="utf-8") as file:
        if path.suffix == ".csv":
            file.write(",".join(attribute["name"] for attribute in ATTRIBUTES) + "\n")
        for key in range(1, rows + 1):
            n = chance.getrandbits(96)
            file.write(line(key, names[n % 2000], names[(n >> 16) % 50000],
                            (n >> 36) % 15000000 / 100, "true" if n >> 95 else "false",
                            days[(n >> 60) % 12000], (n >> 76) % 10000 + 1))


def anonymous_memory(pid):
    """In kB. The rest of a process's resident size is the kernel's cache of mapped files."""
    lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    return next((int(line.split()[1]) for line in lines if line.startswith("RssAnon")), 0)


def time_import(entityctl, folder, data, rows):
    """Seconds, CPU seconds, peak MB of its own memory, and MB of the database."""
    database, model = folder / "db", folder / "model.json"
    model.write_text(json.dumps(MODEL))
    subprocess.run([entityctl, "init", database, "--model", model], check=True, capture_output=True)

    start, peak = time.monotonic(), 0
    process = subprocess.Popen([entityctl, "import", database, "Employee", data],
                               stderr=subprocess.PIPE, text=True)
    while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
        peak = max(peak, anonymous_memory(process.pid))
        time.sleep(0.01)
    seconds, said = time.monotonic() - start, process.stderr.read()
    if ended[1] or f"{rows} added" not in said:
        sys.exit(f"the import failed: {said}")

    size = (database / "data/data.mdb").stat().st_size
    shutil.rmtree(database)
    return seconds, ended[2].ru_utime + ended[2].ru_stime, peak / 1e3, size / 1e6


@contextmanager
def postgresql(folder):
    """Yields a function that runs SQL."""
    programs = max(Path("/usr/lib/postgresql").glob("*/bin"))
    cluster, user = folder / "postgresql", "nobody" if os.geteuid() == 0 else None
    cluster.mkdir()
    if user:
        shutil.chown(cluster, user)

    def run(program, *arguments):
        subprocess.run([programs / program, *arguments], user=user, cwd=cluster, check=True,
                       stdout=subprocess.DEVNULL)

    run("initdb", "--auth=trust", "--encoding=UTF8", "--locale=C", "data")
    run("pg_ctl", "start", "-D", "data", "-l", "log", "-o",
        f"-h '' -k {cluster} -c shared_buffers=1GB -c maintenance_work_mem=512MB "
        "-c max_wal_size=8GB")
    try:
        yield lambda sql: run("psql", "-X", "-h", cluster, "-d", "postgres", "-c", sql)
    finally:
        run("pg_ctl", "stop", "-D", "data", "-m", "immediate")


def time_copy(folder, data):
    with postgresql(folder) as sql:
        start = time.monotonic()
        sql(COPY.format(data))
        seconds = time.monotonic() - start
    shutil.rmtree(folder / "postgresql")
    return seconds


def main(entityctl, *sizes):
    print("| Rows | Format | File MB | Seconds | CPU seconds | µs a row | Memory MB "
          "| Database MB | PostgreSQL seconds |\n|" + "---|" * 9)
    with tempfile.TemporaryDirectory(prefix="entityd-import-") as name:
        folder = Path(name)
        folder.chmod(0o755)
        for rows in map(int, sizes or (1_000_000, 10_000_000)):
            for form in LINES:
                data = folder / f"employees.{form}"
                write_data(data, rows)
                os.sync()
                seconds, cpu, memory, size = time_import(entityctl, folder, data, rows)
                rival = f"{time_copy(folder, data):.1f}" if form == "csv" else ""
                print(f"| {rows:,} | {form} | {data.stat().st_size / 1e6:.0f} | {seconds:.1f} "
                      f"| {cpu:.1f} | {seconds / rows * 1e6:.1f} | {memory:.0f} | {size:.0f} "
                      f"| {rival} |", flush=True)
                data.unlink()


if __name__ == "__main__":
    main(*sys.argv[1:])
