"""The targets' inputs and dictionaries.

seeds/TARGET.txt has an input on each line, and words/TARGET.txt has words between blanks. In both,
\\n and \\xNN stand for bytes, and a line that starts with "# " is a comment.
"""

import re
from pathlib import Path

FOLDER = Path(__file__).resolve().parent
TARGETS = sorted(path.stem for path in FOLDER.glob("targets/*.c"))


def decode(text):
    return re.sub(rb"\\n|\\x([0-9a-f]{2})",
                  lambda match: bytes([int(match[1] or b"0a", 16)]), text)


def encode(content):
    """As a line of a file of seeds."""
    return re.sub(rb"[^ -~]|\\(?=[nx])|^#| $",
                  lambda match: rb"\n" if match[0] == b"\n" else rb"\x%02x" % ord(match[0]),
                  content).decode()


def lines(kind, target):
    return [line for line in (FOLDER / kind / f"{target}.txt").read_bytes().splitlines()
            if line and not line.startswith(b"# ")]


def seeds(target):
    return [decode(line) for line in lines("seeds", target)]


def unpack(inputs, folder):
    """Writes a file for each input, and returns their paths."""
    folder.mkdir(parents=True, exist_ok=True)
    paths = [folder / f"seed-{number}" for number in range(len(inputs))]
    for path, content in zip(paths, inputs):
        path.write_bytes(content)
    return paths


def dictionary(target):
    """In libFuzzer's format."""
    words = [decode(word) for line in lines("words", target) for word in line.split()]
    return "".join('"' + "".join(f"\\x{byte:02x}" for byte in word) + '"\n' for word in words)
