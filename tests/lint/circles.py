"""Checks that no modules depend on each other in a circle, by their includes or their symbols.

A module is NAME.c with NAME.h. Arguments: the folder of the built objects, and the C files.
"""

import graphlib
import subprocess
import sys
from pathlib import Path

from includes import includes


def module_of(path):
    return str(Path(path).with_suffix(""))


def symbols(objects, source, which):
    command = ["nm", "--extern-only", "--format=just-symbols", which,
               Path(objects, source).with_suffix(".o")]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout.split()


def dependencies(objects, paths):
    """For each module, those that it uses, each with one reason."""
    sources = [path for path in paths if path.endswith(".c")]
    homes = {name: path for path in sources for name in symbols(objects, path, "--defined-only")}
    uses = {module_of(path): {} for path in paths}
    for path in sources:
        for name in symbols(objects, path, "--undefined-only"):
            if name in homes:
                uses[module_of(path)][module_of(homes[name])] = f"{path} uses {name}"
    for path in paths:
        for _, header, is_ours in includes(path):
            if is_ours and module_of(header) != module_of(path):
                uses[module_of(path)][module_of(header)] = f"{path} includes {header}"
    return uses


def circles(uses):
    """Names each circle that it finds, and cuts it to find the next."""
    while True:
        try:
            graphlib.TopologicalSorter(uses).prepare()
            return
        except graphlib.CycleError as error:
            circle = error.args[1][::-1]
        yield "a circle: " + "; ".join(uses[a][b] for a, b in zip(circle, circle[1:]))
        del uses[circle[0]][circle[1]]


if __name__ == "__main__":
    sys.exit("\n".join(circles(dependencies(sys.argv[1], sys.argv[2:]))) or 0)
