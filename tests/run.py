"""Runs the unit tests and pytest on a normal and a sanitized build, and sums the results.

usage: run.py BUILD SANITIZED_BUILD [pytest's arguments]
"""

import os
import re
import subprocess
import sys
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from xml.etree import ElementTree

TESTS = Path(__file__).resolve().parent
UNIT_SECONDS = 300


def run_unit_program(program):
    result = subprocess.run(["timeout", str(UNIT_SECONDS), program], cwd=TESTS.parent,
                            stdout=subprocess.PIPE, stderr=subprocess.STDOUT, errors="replace",
                            env={**os.environ, "UBSAN_OPTIONS": "print_stacktrace=1"})
    started = len(re.findall(r"^\[ RUN +\]", result.stdout, re.M))
    passed = len(re.findall(r"^\[ +OK \]", result.stdout, re.M))
    # A leak shows only in the exit status, and a program that ran nothing has not passed.
    failed = max(started - passed, int(result.returncode != 0 or not started))
    print(f"{result.stdout if failed else ''}{program}: {passed} ok, {failed} not ok", flush=True)
    return Counter(passed=passed, failed=failed)


def run_unit_tests(build):
    programs = [build / "unit" / source.stem for source in sorted(TESTS.glob("unit/test_*.c"))]
    with ThreadPoolExecutor(os.cpu_count()) as threads:
        return sum(threads.map(run_unit_program, programs), Counter())


def run_pytest(build, arguments):
    # Without bytecode, every process of both runs would compile all the tests again.
    environment = {**os.environ, "ENTITYD_BUILD": str(build.resolve()),
                   "PYTHONDONTWRITEBYTECODE": ""}
    with tempfile.TemporaryDirectory() as folder:
        report = Path(folder, "report.xml")
        # Many tests wait for a timeout or a server, so one more process than cores still pays.
        status = subprocess.call([sys.executable, "-m", "pytest", "-q", f"-n{os.cpu_count() + 1}",
                                  f"--junitxml={report}", *arguments], cwd=TESTS.parent,
                                 env=environment)
        cases = list(ElementTree.parse(report).iter("testcase")) if report.exists() else []
    # A skipped test counts as failed: a missing part must not go unnoticed.
    failed = sum(any(part.tag in ("failure", "error", "skipped") for part in case)
                 for case in cases)
    return Counter(passed=len(cases) - failed, failed=max(failed, int(status != 0)))


def main(build, sanitized_build, *arguments):
    total = Counter()
    for folder, selection in (Path(build), []), (Path(sanitized_build), ["-m", "not once"]):
        print(f"== Testing {folder}", flush=True)
        total += run_unit_tests(folder)
        total += run_pytest(folder, selection + (list(arguments) or [str(TESTS)]))
    print(f"{total['passed']} passed, {total['failed']} failed")
    return int(total["failed"] > 0)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
