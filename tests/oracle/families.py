"""The texts of one attribute as real tables have them: alike at the start, unlike further on."""

from typing import NamedTuple

from . import values

PIECES = ["https://shop.example/", "ORD-2024-", "customer.", "Größe/", "заказ-", "x", "a b ", "00"]
STEM_SIZES = [10, 14, 15, 16, 23, 40, 64, 130, 199, 255, 256, 300]
SUFFIXES = ["", "", "@mail.example", "/index.html?from=list"]


class Family(NamedTuple):
    stems: tuple  # the second is that of younger rows
    variety: int  # how many different texts there are; 0 for one to each row
    digits: int
    suffix: str
    outliers: int  # in a thousand
    nulls: int  # in a hundred

    def text(self, random, serial, is_young):
        stem = self.stems[is_young]
        if random.randrange(1000) >= 1000 - self.outliers:
            return outlier(random, stem)
        number = serial % self.variety if self.variety else serial
        text = f"{stem}{number:0{self.digits}}{self.suffix}"
        return text.upper() if self.variety and values.chance(random, 3) else text


def outlier(random, stem):
    cut = stem[:random.randint(0, len(stem))]
    return random.choice([cut, cut + random.choice(values.ENDINGS), stem, values.text(random)])


def make_stem(random):
    size, stem = random.choice(STEM_SIZES), ""
    while len(stem.encode()) < size:
        stem += random.choice(PIECES)
    return stem.encode()[:size].decode(errors="ignore")


def make_family(random, varieties):
    stem = make_stem(random)
    younger = random.choice([stem, stem, stem[:-3] + "new", make_stem(random)])
    return Family((stem, younger), random.choice(varieties), random.choice([1, 1, 7, 12]),
                  random.choice(SUFFIXES), random.choice([0, 2, 2, 30]), random.choice([0, 12]))
