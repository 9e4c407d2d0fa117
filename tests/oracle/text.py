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


def is_of_word(character):
    return unicodedata.category(character)[0] in "LMN"


@cache
def words(text):
    return ["".join(run) for is_word, run in groupby(fold(text), is_of_word) if is_word]


@cache
def has_keyword(text, keyword):
    """Whether it occurs with no part of a word on either side."""
    text, keyword = f" {fold(text)} ", fold(keyword)
    starts = (found.start() for found in re.finditer(f"(?={re.escape(keyword)})", text[1:-1]))
    return bool(keyword) and any(
        not is_of_word(text[at]) and not is_of_word(text[at + 1 + len(keyword)]) for at in starts)
