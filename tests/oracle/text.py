"""How text compares."""

import re
import unicodedata
from functools import cache
from itertools import groupby

PLAIN = str.maketrans({"æ": "ae", "ø": "o", "đ": "d", "ħ": "h", "ı": "i", "ł": "l", "œ": "oe"})


@cache
def fold(text):
    kept, base = [], ""
    for character in unicodedata.normalize("NFKD", unicodedata.normalize("NFKD", text).casefold()):
        if not unicodedata.category(character).startswith("M"):
            base = unicodedata.name(character, "")
        elif base.startswith(("LATIN", "GREEK")):
            continue
        kept.append(character)
    return unicodedata.normalize("NFC", "".join(kept).translate(PLAIN))


@cache
def pattern(text):
    """The regular expression for folded text that `text` stands for, with its wildcards."""
    return re.compile(".*".join(re.escape(fold(piece)) for piece in text.split("@")), re.S)


@cache
def words(text):
    runs = groupby(fold(text), lambda character: unicodedata.category(character)[0] in "LMN")
    return ["".join(run) for is_word, run in runs if is_word]
