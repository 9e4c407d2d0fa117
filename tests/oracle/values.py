"""Random values. Most come from short lists, so that they meet, and lie where keys are cut."""

from datetime import datetime, timedelta

# A scan column keeps 7 bytes of a text, and an index 200, or 160 or 120 for each of 3 or 4 texts.
STEMS = ["", "", "", "", "", "abcdef", "ÀBCDÉFG", "x" * 119, "X" * 159, "x" * 199,
         "ж" * 100, "y" * 210, "😀" * 60]
ENDINGS = ["", "a", "A", "á", "a\u0301", "b", "ab", "ba", "a b", "a-b", "a@b", "a*", "z", "7",
           "Zoë", "zoe", "O'Neil", 'a "b"', "50%", "a+b&c", "\\", "\x00", "\x01", "\n", "Straße",
           "STRASSE", "Æon", "aeon", "Łódź", "ﬁn", "ΆΣ", "ας", "мой", "мои", "か", "が", "ｶﾞ", "कल",
           "कुल", "ป่า", "ปา", "한", "하", "😀", "null", "true"]
NUMBERS = [0, 1, -1, 2, 3, 0.1, 0.5, -0.5, 2.5, 19.99, 1e-7, 5e-324, 1e21, -1e300, 2**53]
INTEGER_BITS = {"word": 16, "long": 32, "long64": 64, "duration": 32}
DAYS = ["0001-01-01", "1969-12-31", "1970-01-01", "2020-02-29", "2021-03-09", "9999-12-31"]
TIMES = ["00:00:00.000", "00:00:00.001", "23:59:59.999"]
MEMBERS = ["p", "q"]
# An object's index keeps paths of 200 bytes, and 64 of a text, as a keyword index does of a word.
RARE_MEMBERS = ["length", "pq", "r" * 99]
TERM_STEMS = ["w" * 62, "W" * 63, "w" * 64, "ж" * 32]

SCALAR_TYPES = ["string", "number", "bool", "day", "instant", "uuid", *INTEGER_BITS]


def chance(random, percent):
    """Shrinks to false."""
    return random.randrange(100) >= 100 - percent


def text(random):
    tail = str(random.randrange(1000)) if chance(random, 15) else ""
    if chance(random, 15):
        return phrase(random)
    return random.choice(STEMS) + random.choice(ENDINGS) + tail


def term(random):
    return random.choice(TERM_STEMS) + random.choice(["", "a", "A", "b", "ab", "\x00", "\x01"])


def phrase(random):
    return "".join((term(random) if chance(random, 20) else random.choice(ENDINGS))
                   + random.choice([" ", " ", ", ", "-", ""]) for _ in range(random.randint(1, 4)))


def member(random):
    return random.choice(RARE_MEMBERS if chance(random, 10) else MEMBERS)


def integer(random, bits):
    most = 2 ** (bits - 1)
    if chance(random, 35):
        return random.randrange(-most, most)
    return random.choice([0, 1, 2, 3, -1, 255, 256, -most, 1 - most, most - 2, most - 1])


def number(random):
    return random.randrange(-10**6, 10**6) / 100 if chance(random, 35) else random.choice(NUMBERS)


def day(random):
    if chance(random, 35):
        return (datetime(1900, 1, 1) + timedelta(random.randrange(70000))).date().isoformat()
    return random.choice(DAYS)


def json_scalar(random):
    if chance(random, 20):
        return random.choice([number, term])(random)
    return random.choice([1, 2, 2.5, -3, "1", "a", "Á", "ab", "b c", "", True, False])


def json_value(random, depth):
    shape = random.randrange(10) if depth else 0
    if shape >= 7:
        return json_object(random, depth - 1)
    if shape >= 4:
        return [json_object(random, depth - 1) if chance(random, 60) else json_value(random, 0)
                for _ in range(random.randrange(4))]
    return None if chance(random, 10) else json_scalar(random)


def json_object(random, depth):
    names = [name for name in MEMBERS if chance(random, 85)]
    names += [name for name in RARE_MEMBERS if chance(random, 15)]
    return {name: json_value(random, depth) for name in names}


def value(random, type):
    if type in INTEGER_BITS:
        return integer(random, INTEGER_BITS[type])
    if type == "instant":
        return f"{day(random)}T{random.choice(TIMES)}Z"
    if type == "bool":
        return chance(random, 50)
    if type == "uuid":
        return key("uuid", random.randrange(20))
    if type == "object":
        return json_object(random, 2)
    return {"string": text, "number": number, "day": day}[type](random)


def key(type, serial):
    """A different key for each serial number. Text keys come in threes that compare as equal."""
    if type == "uuid":
        return f"{serial % 3:X}{'A' * 23}{serial:08X}"
    if type == "string":
        is_long = serial % 30 < 3 and serial < 3000
        return f"{'k' * 210 * is_long}{'eEé'[serial % 3]}/{serial // 3}"
    return serial - 5
