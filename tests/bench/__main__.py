"""Compares entityd with PostgreSQL, PostgREST and PocketBase, and prints the results as Markdown.

A missed target is a result. A wrong answer or a failed request ends the run with status 1.
"""

import argparse
import io
import signal
import sys
from contextlib import redirect_stdout
from pathlib import Path

from harness import BUILD

from . import machine, profiling
from .reference import WrongAnswer
from .rows import MOST_ROWS
from .run import Run
from .systems import SYSTEMS, Entityd
from .wire import LONGEST_SECONDS
from .works import DEFAULT_WORKS, ENTITYD_ALONE, WORKS


def between(kind, least, most):
    def number(text):
        if not least <= kind(text) <= most:
            raise argparse.ArgumentTypeError(f"{text} is not between {least} and {most}")
        return kind(text)

    return number


def parse_options():
    parser = argparse.ArgumentParser("bench", description=__doc__)
    add = parser.add_argument
    add("--works", nargs="+", choices=WORKS, default=DEFAULT_WORKS, metavar="WORK",
        help=f"among {', '.join(WORKS)}; by default all but scale and baseline")
    add("--systems", nargs="+", choices=SYSTEMS, default=list(SYSTEMS), metavar="SYSTEM",
        help=f"among {', '.join(SYSTEMS)}; by default all")
    add("--rows", type=between(int, 2000, MOST_ROWS - 1), default=1_000_000,
        help="employees, and sales (%(default)s)")
    add("--rounds", type=between(int, 1, 100), default=3, help="of each work (%(default)s)")
    add("--seconds", type=between(float, 0.01, LONGEST_SECONDS / 2), default=2,
        help="for each contender in a round (%(default)s)")
    add("--baseline", type=Path, default=BUILD / "entityd", metavar="PROGRAM",
        help="the other entityd of the work baseline; by default this one, which shows the noise")
    add("--host-workers", type=between(int, 1, 256), default=1, metavar="WORKERS",
        help="of each host of a cluster (%(default)s, as the plain host has)")
    add("--hosts", nargs="+", type=between(int, 1, 20), default=[1, 2, 3, 5], metavar="COUNT",
        help="with how many the work cluster-calls counts (1 2 3 5)")
    add("--delay", type=between(float, 0, 50), default=1, metavar="MILLISECONDS",
        help="each way, in the second cluster; 0 does without that (%(default)s)")
    add("--waiters", type=between(int, 1, 1000), default=1000, metavar="CLIENTS",
        help="that wait for changes (%(default)s)")
    add("--serve", type=between(float, 0, 86400), nargs="?", const=3600, metavar="SECONDS",
        help="measure nothing, but serve the data with entityd, for profiling (%(const)s)")
    return parser.parse_args()


def measure(run, options, output):
    print(machine.describe(options, run.systems), end="\n\n", file=output, flush=True)
    try:
        for name in options.works:
            if run.among(Entityd) or name not in ENTITYD_ALONE:
                WORKS[name](run)
    finally:
        print(run.report, file=output)


def main():
    options, output, logs = parse_options(), sys.stdout, io.StringIO()
    systems = [kind for name, kind in SYSTEMS.items() if name in options.systems]
    for kind in systems:
        if not kind.program.exists():
            sys.exit(f"{kind.program} is missing. The peers are packaged for x86-64 Linux only; "
                     "--systems entityd does without them.")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        # A sandbox prints its servers' logs when it closes.
        with redirect_stdout(logs), Run(options, systems) as run:
            if options.serve is None:
                measure(run, options, output)
            else:
                profiling.serve(run, options.serve, output)
    except (WrongAnswer, OSError) as error:
        sys.exit(f"{logs.getvalue()[-4000:]}\nFailed: {error}")
    except KeyboardInterrupt:
        sys.exit("Stopped." if options.serve is None else 0)


main()
