"""The benchmark runs, and holds its systems to the right answers. Times are never asserted."""

import math
import random
import re
import socket
import sqlite3
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from bench import cache
from bench.queries import Answer
from bench.reference import WrongAnswer
from bench.relay import Relay
from bench.report import Figure, Report
from bench.sales.queries import Query
from bench.sales.reference import COLUMNS, check, row_of_cells, select
from harness import BUILD, ROOT
from harness.sandbox import connect

pytestmark = pytest.mark.once


@pytest.fixture(scope="module")
def build(module_sandbox):
    """The programs under test, with a cache of their own."""
    folder = module_sandbox.path("build")
    (folder / "bench").mkdir(parents=True)
    for program in "entityd", "entityctl", "bench/floor", "bench/clean_loop", "bench/relay":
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
        ("p99 of entity by random key", "≤ 1×"),
        ("indexed filter, sort, count", "≥ 6×"), ("indexed filter, sort, count", "none"),
        ("p99 of indexed filter, sort, count", "≤ 1×"), ("text contains, no index", "≥ 3×"),
        ("single inserts", "≥ 2.4× (2× with a fifth to spare)"),
        ("`$clean` an unordered set, 1% deleted", "≥ 120× (100× with a fifth to spare)"),
        ("`$clean` an unordered set, 1% deleted", "≤ 2.5× (3× with a fifth to spare)"),
        ("`$clean` an ordered set, 1% deleted", "≥ 18× (15× with a fifth to spare)"),
        ("`$clean` an ordered set, 1% deleted", "≤ 2.5× (3× with a fifth to spare)")]


def test_entityd_and_postgresql_agree_on_the_sales(bench):
    wanted = {"filters": [*["≥ 12×"] * 6, "≥ 3×"], "sorts": ["≥ 3×", "≥ 5×", "≥ 8×"],
              "aggregates": [*["≥ 12×", "≥ 8×"] * 4, "≥ 5×"], "indexes": ["≤ 2×"] * 2,
              "p99": ["none", "≤ 1×"] * 3, "sets": ["≥ 0.3×", *["≥ 1×"] * 3] * 2,
              "writes": ["none"] * 3, "delete": ["≤ 1×"], "size": ["≤ 1.5×", "none"]}
    result = bench(f"--systems entityd postgrest --works sales-{' sales-'.join(wanted)}")
    assert [target for _, target in targets(result)] == sum(wanted.values(), [])


def test_code_gives_the_same_answers_as_postgrest_and_as_none(bench):
    result = bench("--systems entityd postgrest --works function restrict")
    assert [target for _, target in targets(result)] == [
        *["≥ 0.6×", "≥ 3×"] * 2, *["≤ 1.5×", "≥ 5×", "none"] * 2]


def test_the_other_works_on_entityd_alone(bench):
    result = bench("--systems entityd --works page unindexed create import set-pages delete "
                   "disturbed checksums memory growth logins attributes")
    assert [target for _, target in targets(result)] == [
        "≥ 0.6×", "≤ 12×", *["≤ 1.5×", "none"] * 2, "≤ 1.2×", *["≤ 5×"] * 2, "≤ 1.05×",
        *["≤ 1×"] * 2, *["≤ 30×"] * 4, *["none"] * 7]


def test_every_waiting_client_gets_each_change(bench):
    works = " ".join(f"changes-{name}" for name in "waiting delay flowing insert".split())
    result = bench(f"--systems entityd --works {works} --waiters 5")
    assert [target for _, target in targets(result) if target != "none"] == [
        *["≥ 0.9×"] * 2, *["≤ 1×"] * 4]


def test_an_archive_gives_back_what_was_written(bench):
    result = bench("--systems entityd --works archive-insert archive-import")
    assert [target for _, target in targets(result)] == ["≥ 0.85×", "none"]


def test_a_cluster_gives_the_same_answers_as_one_host(bench):
    works = " ".join(f"cluster-{name}" for name in "calls import key indexed sets insert".split())
    result = bench(f"--systems entityd --works {works} --hosts 2 --delay 0 --seconds 0.1")
    assert [target for _, target in targets(result) if target != "none"] == [
        "≤ 4×", "≥ 0.2×", "≥ 0.6×", "≥ 0.45×", "≥ 0.6×", "≥ 0.4×", "≥ 0.25×"]
    assert float(re.search(r"single inserts \| 2 \| \S+ \| \S+ \| (\S+)", result.stdout)[1]) > 0


def test_the_relay_is_never_early_and_loses_nothing(sandbox):
    port, data = sandbox.port(), random.Random(0).randbytes(3_000_000)
    relay = Relay(sandbox, [port], 1)
    assert relay.round_trip() >= 2
    with socket.create_server(("127.0.0.1", port)) as listener, ThreadPoolExecutor() as threads:
        with connect(relay.entrances[port]) as near, listener.accept()[0] as far:
            received = threads.submit(far.makefile("rb").read)
            near.sendall(data)
            near.shutdown(socket.SHUT_WR)
            assert received.result(60) == data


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


class StandIn:
    """For a system of either kind, with 2,000 sales."""

    name, rows, folds, rounding = "the system", 2000, True, 1e-15

    def __init__(self, keeps_ties):
        self.keeps_ties = keeps_ties


@pytest.fixture
def by_customer(monkeypatch, build):
    """All sales by their customer's name, which leaves many ties."""
    monkeypatch.setattr(cache, "BUILD", build)
    return list(map(row_of_cells, select(
        StandIn.rows, f"select {COLUMNS} from Sale order by name_folded, rowid")))


@pytest.mark.parametrize("spoil, complaint", [
    (lambda rows: Answer(rows[:100], 1999), "the count"),
    (lambda rows: Answer(rows[:99]), "different entities"),
    (lambda rows: Answer([rows[0], *rows[:99]]), "different entities"),
    (lambda rows: Answer([rows[0][:-1] + ({},), *rows[1:100]]), "an entity"),
    (lambda rows: Answer([*rows[:99], rows[-1]]), "the order"),
    (lambda rows: Answer(rows[99::-1]), "the order"),
])
def test_a_wrong_page_of_sales_is_refused(by_customer, spoil, complaint):
    query = Query(order="customer.name")
    check(StandIn(keeps_ties=False), query, Answer(by_customer[:100], 2000))
    with pytest.raises(WrongAnswer, match=f"^{complaint}"):
        check(StandIn(keeps_ties=False), query, spoil(by_customer))


def test_only_postgresql_may_swap_ties(by_customer):
    query, page = Query(order="customer.name"), Answer([*by_customer[1::-1], *by_customer[2:100]])
    check(StandIn(keeps_ties=False), query, page)
    with pytest.raises(WrongAnswer, match="^the keys"):
        check(StandIn(keeps_ties=True), query, page)


def test_a_sum_may_not_lose_digits(by_customer):
    total = math.fsum(row[4] or 0 for row in by_customer)
    check(StandIn(True), Query(compute="sum"), total)
    with pytest.raises(WrongAnswer):
        check(StandIn(True), Query(compute="sum"), total * (1 + 1e-14))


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


def test_a_fifth_to_spare_makes_a_target_harder():
    report, ours, other = Report(), Figure("entityd", 1, "ms"), Figure("other", 2.3, "ms")
    for spare in False, True:
        report.faster("work", ours, [other], 2, spare)
        report.within("work", other, ours, 2.5, spare)
    assert [line[-1] for line in report.targets] == ["met", "met", "**missed**", "**missed**"]


def test_a_p99_is_held_to_the_lowest_of_the_peers():
    report = Report()
    report.tail("work", Figure("entityd", 6, "ms"), [Figure("a", 9, "ms"), Figure("b", 5, "ms")])
    assert str(report).endswith("| b: 5.00 ms | 1.20× the time | ≤ 1× | **missed** |")
