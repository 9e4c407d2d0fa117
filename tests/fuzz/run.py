"""Runs fuzzers one after another, and prints how far each came.

usage: run.py FOLDER SECONDS TARGET...

FOLDER has the programs. It keeps each one's log, and its corpus for the next run.
"""

import os
import re
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import corpus


def cpu_seconds():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def run(folder, seconds, target):
    inputs, words, log = (folder / f"{target}.{kind}" for kind in ("corpus", "dict", "log"))
    corpus.unpack(corpus.seeds(target), inputs)
    words.write_text(corpus.dictionary(target))
    before = cpu_seconds()
    # In memory, where a sync costs nothing.
    with tempfile.TemporaryDirectory(dir="/dev/shm") as scratch, log.open("w") as output:
        status = subprocess.call(
            [folder / target, inputs, f"-dict={words}", f"-max_total_time={seconds}",
             f"-artifact_prefix={folder / target}.", "-max_len=4096", "-timeout=60",
             "-close_fd_mask=2", "-print_final_stats=1"],
            stdout=output, stderr=output,
            env={**os.environ, "TMPDIR": scratch, "UBSAN_OPTIONS": "print_stacktrace=1"})

    text = log.read_text(errors="replace")
    executions = "".join(re.findall(r"number_of_executed_units: (\d+)", text)) or 0
    print(f"{target}: {int(executions):,} executions in {cpu_seconds() - before:.0f} CPU seconds",
          flush=True)
    if status:
        print(f"  FAILED: see {log}")
    for path in re.findall(r"Test unit written to (\S+)", text):
        print(f"  Add this line to seeds/{target}.txt:\n{corpus.encode(Path(path).read_bytes())}")
    return status == 0


def main(folder, seconds, *targets):
    return int(not all([run(Path(folder), seconds, target) for target in targets]))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
