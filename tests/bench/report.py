"""The results, as Markdown tables."""

import math
import statistics
from typing import NamedTuple

# A target that is to be met with a fifth to spare is this much harder.
SPARE = 1.2


def number(value):
    """To three figures, but with all of its whole part."""
    return f"{value:,.{max(0, 2 - math.floor(math.log10(value))) if value else 0}f}"


class Figure(NamedTuple):
    """A result for one contender: the median of its rounds."""

    name: str
    value: float
    unit: str

    def __str__(self):
        return f"{number(self.value)} {self.unit}"


def megabytes(name, size):
    return Figure(name, size / 1e6, "MB")


def table(head, lines):
    rows = [f"| {' | '.join(cells)} |" for cells in (head, *lines)]
    return "\n".join([rows[0], "|---" * len(head) + "|", *rows[1:]]) if lines else ""


class Report:
    def __init__(self):
        self.targets, self.timings, self.sizes, self.calls, self.notes = [], [], [], [], []

    def timing(self, work, name, connections, samples):
        """Records the rounds of a contender. Returns its median and its p99, as Figures."""
        unit = "req/s" if connections > 1 else "ms"
        values = [1 / sample.seconds if connections > 1 else sample.seconds * 1e3
                  for sample in samples]
        median = Figure(name, statistics.median(values), unit)
        tails = [sample.p99 * 1e3 for sample in samples if sample.p99]
        p99 = Figure(name, statistics.median(tails), "ms") if tails else None
        self.timings.append([work, name, str(connections), str(median),
                             f"{number(min(values))} to {number(max(values))}", str(p99 or "")])
        return median, p99

    def size(self, what, figure):
        self.sizes.append([what, figure.name, str(figure)])

    def note(self, sentence):
        self.notes.append(sentence)

    def faster(self, work, ours, rivals, at_least=None, spare=False):
        """Compares with the best of `rivals`. Those that were left out of the run are None."""
        if ours and any(rivals):
            best = max(filter(None, rivals), key=speed)
            ratio = speed(ours) / speed(best)
            self._target(work, ours, best, f"{number(ratio)}× the speed",
                         *verdict(ratio, "≥", at_least, spare))

    def within(self, work, ours, base, at_most=None, spare=False):
        if not ours or not base:
            return
        if ours.unit == "MB":
            ratio, kind = ours.value / base.value, "size"
        else:
            ratio, kind = speed(base) / speed(ours), "time"
        self._target(work, ours, base, f"{number(ratio)}× the {kind}",
                     *verdict(ratio, "≤", at_most, spare))

    def tail(self, work, ours, rivals):
        """Holds a p99 to the best of those of `rivals`."""
        self.within(f"p99 of {work}", ours, max(filter(None, rivals), key=speed, default=None), 1)

    def _target(self, work, ours, other, ratio, target, met):
        self.targets.append([work, str(ours), f"{other.name}: {other}", ratio, target,
                             {True: "met", False: "**missed**", None: ""}[met]])

    def __str__(self):
        return "\n\n".join(filter(None, [
            table(["Work", "entityd", "Compared with", "Ratio", "Target", "Result"], self.targets),
            table(["Work", "Contender", "Connections", "Median", "Rounds", "p99"], self.timings),
            table(["Size of", "System", "Size"], self.sizes),
            table(["Work", "Hosts", "Requests a second", "Calls to etcd a second",
                   "Calls a request", "etcd's processor time a request"], self.calls),
            *self.notes]))


def verdict(ratio, sign, target, spare):
    """The target in words, and whether it is met."""
    if target is None:
        return "none", None
    factor = SPARE if spare else 1
    bound = target * factor if sign == "≥" else target / factor
    return (f"{sign} {bound:g}×" + (f" ({target:g}× with a fifth to spare)" if spare else ""),
            ratio >= bound if sign == "≥" else ratio <= bound)


def speed(figure):
    return figure.value if figure.unit == "req/s" else 1 / figure.value
