"""The benchmark runs, and holds its systems to the right answers. Times are never asserted."""

import sqlite3
import sys
from contextlib import closing

import pytest

from bench.report import Figure, Report
from harness import BUILD, ROOT

pytestmark = pytest.mark.once


@pytest.fixture(scope="module")
def build(module_sandbox):
    """The programs under test, with a cache of their own."""
    folder = module_sandbox.path("build")
    (folder / "bench").mkdir(parents=True)
    for program in "entityd", "entityctl", "bench/floor", "bench/clean_loop":
        (folder / program).symlink_to(BUILD / program)
    return folder


@pytest.fixture
def bench(sandbox, build):
    def run(options, rows=2000, status=0):
        return sandbox.run(sys.executable, "-m", "bench", f"--rows={rows}", "--rounds=1",
                           "--seconds=0.01", *options.split(), status=status,
                           env={"ENTITYD_BUILD": str(build), "PYTHONPATH": str(ROOT / "tests")})

    return run


def targets(result):
    """The work and target of each line of the first table."""
    lines = [line.split(" | ") for line in result.stdout.split("\n\n")[1].splitlines()[2:]]
    return [(cells[0].removeprefix("| "), cells[4]) for cells in lines]


def test_all_systems_give_the_same_answers(bench):
    result = bench("--works key indexed contains insert clean size")
    assert targets(result) == [
        ("entity by random key", "≥ 5×"), ("entity by random key", "≥ 0.75×"),
        ("indexed filter, sort, count", "≥ 6×"), ("indexed filter, sort, count", "none"),
        ("text contains, no index", "≥ 3×"), ("single inserts", "≥ 2×"),
        ("`$clean` an unordered set, 1% deleted", "≥ 100×"),
        ("`$clean` an unordered set, 1% deleted", "≤ 3×"),
        ("`$clean` an ordered set, 1% deleted", "≥ 15×"),
        ("`$clean` an ordered set, 1% deleted", "≤ 3×")]


def test_the_other_works_on_entityd_alone(bench):
    result = bench("--systems entityd --works page unindexed create import set-pages delete "
                   "disturbed checksums memory growth")
    assert [target for _, target in targets(result)] == [
        "≥ 0.6×", "≤ 12×", *["≤ 1.5×", "none"] * 2, "≤ 1.2×", *["≤ 5×"] * 2, "≤ 1.05×",
        *["≤ 1×"] * 2, *["≤ 30×"] * 4]


def test_another_build_can_be_the_baseline(bench):
    result = bench(f"--systems entityd --works baseline --baseline {BUILD / 'entityd'}")
    assert [target for _, target in targets(result)] == ["≤ 1.05×"] * 3
    bench("--systems entityd --works baseline --baseline /bin/false", status=1)


def test_a_wrong_answer_ends_the_run(bench, build):
    options, rows = "--systems entityd --works unindexed", 2001
    bench(options, rows)
    with closing(sqlite3.connect(build / f"bench/cache/{rows}/reference/rows.db")) as db, db:
        db.execute("update Employee set salary = salary + 0.01")
    result = bench(options, rows, status=1)
    assert "Failed: entityd's answer to /rest/Employee?$filter=age" in result.stderr
    assert "Preparing" not in result.stderr and "req/s" not in result.stdout


@pytest.mark.parametrize("compare, ours, others, target, cells", [
    (Report.faster, (600, "req/s"), [100, 120], 5, "120 req/s | 5.00× the speed | ≥ 5× | met"),
    (Report.faster, (2, "ms"), [300, 190], 100, "190 ms | 95.0× the speed | ≥ 100× | **missed**"),
    (Report.within, (500, "req/s"), 1000, 1.5, "2.00× the time | ≤ 1.5× | **missed**"),
    (Report.within, (1.1, "ms"), 1, 1.2, "1.10× the time | ≤ 1.2× | met"),
    (Report.within, (40, "MB"), 32, 1, "1.25× the size | ≤ 1× | **missed**"),
])
def test_verdicts(compare, ours, others, target, cells):
    def other(value):
        return Figure("other", value, ours[1])

    report = Report()
    compare(report, "work", Figure("entityd", *ours),
            list(map(other, others)) if compare is Report.faster else other(others), target)
    assert str(report).endswith(f"{cells} |")
