"""A table as people save it gives the same entities as a clean one, or an error that says why."""

import csv
import io

import pytest

from harness import Database
from harness.files import PEOPLE, entities, load, loaded

HEADER = ["ID", "name", "zip", "salary", "born", "active"]
ROWS = [["1", "Éloi Müller", "01234", "1234.5", "1990-04-03", "true"],
        ["2", 'Smith, "Jo"; Jr\nsecond line', "75001", "-12.75", "1985-12-25", "false"],
        ["3", "Zoë", "", "", "", ""]]
EXPECTED = [
    {"ID": 1, "name": "Éloi Müller", "zip": "01234", "salary": 1234.5, "born": "1990-04-03",
     "active": True},
    {"ID": 2, "name": 'Smith, "Jo"; Jr\nsecond line', "zip": "75001", "salary": -12.75,
     "born": "1985-12-25", "active": False},
    {"ID": 3, "name": "Zoë"}]


def table(header=HEADER, rows=ROWS, end="\n", **dialect):
    def line(row):
        text = io.StringIO()
        csv.writer(text, **dialect).writerow(row)
        return text.getvalue()[:-2] + end
    return "".join(map(line, [header, *rows]))


CLEAN = table()
FORMS = {
    "clean": CLEAN,
    "no last line end": CLEAN[:-1],
    "utf-8 mark": "\ufeff" + CLEAN,
    "utf-16 le": ("\ufeff" + CLEAN).encode("utf-16-le"),
    "utf-16 be": ("\ufeff" + CLEAN).encode("utf-16-be"),
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "utf-32": CLEAN.encode("utf-32"),
    "windows-1252": CLEAN.encode("cp1252"),
    "semicolons": table(delimiter=";"),
    "tabs": table(delimiter="\t"),
    "bars": table(delimiter="|"),
    "sep line": "sep=:\r\n" + table(delimiter=":"),
    "crlf": table(end="\r\n"),
    "cr": table(end="\r"),
    "excel's unicode text": table(delimiter="\t", end="\r\n").encode("utf-16"),
    "title": 'Staff, "as of" March\n\n' + CLEAN,
    "title in cells": "Name;Staff;;;;\n;;;;;\n" + table(delimiter=";"),
    "badly quoted title": '"Staff" list\n' + CLEAN,
    "empty rows": "\n" + table(rows=[[], ROWS[0], [""] * 6, ROWS[1], [" "], ROWS[2], [], []]),
    "header's case and blanks": table([" id", "NAME ", "Zip", " Salary ", "BORN", "Active\u00a0"]),
    "all quoted": table(quoting=csv.QUOTE_ALL),
    "empty columns": table(["", *HEADER, ""], [["", *row, ""] for row in ROWS]),
    "columns in another order": table(HEADER[::-1], [row[::-1] for row in ROWS]),
    "blanks after commas": "".join(
        ", ".join(f'"{cell.replace(chr(34), chr(34) * 2)}"' if "," in cell else cell
                  for cell in row) + "\n" for row in [HEADER, *ROWS]),
    "joined files": table(rows=ROWS[:1]) + "\ufeff" + table(rows=ROWS[1:]),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_entities(sandbox, form):
    assert loaded(sandbox, FORMS[form]) == EXPECTED


@pytest.mark.parametrize("content, options", [
    (table(rows=ROWS[1:], header=ROWS[0]), ["--columns", ",".join(HEADER)]),
    (table(delimiter="^"), ["--delimiter", "^"]),
    (table(["No", *HEADER[1:], "memo"], [[*row, "x"] for row in ROWS]),
     ["--rename", "no=ID", "--ignore", "memo"]),
    (table(rows=[[cell or "NULL" for cell in row] for row in ROWS]), ["--null", "NULL"]),
    (CLEAN + CLEAN, ["--header-line", "6"]),
    (CLEAN.encode("mac-roman"), ["--encoding", "macintosh"]),
])
def test_options_settle_the_rest(sandbox, content, options):
    assert loaded(sandbox, content, *options) == EXPECTED


@pytest.mark.parametrize("encoding, codec, name", [
    ("shift-jis", "cp932", "山田 ソフト①\\"), ("euc-kr", "euc-kr", "김민준"),
    ("windows-1251", "cp1251", "Иванов"), ("gbk", "gbk", "王小明"),
    ("macintosh", "mac-roman", "Müller"), ("macintosh", "mac-roman", "Zoë"),
    ("cp850", "cp850", "René"),
    ("iso-8859-2", "iso-8859-2", "Wałęsa"),
])
def test_another_encoding_is_refused_until_it_is_named(database, encoding, codec, name):
    db, content = database(PEOPLE), f"ID,name\n1,{name}\n".encode(codec)
    said = load(db, content, status=1)
    assert "data.csv, line 2" in said and "--encoding" in said
    load(db, content, "--encoding", encoding)
    assert entities(db) == [{"ID": 1, "name": name}]


def test_what_was_assumed_is_said(database):
    said = load(database(PEOPLE), "Report\nzip,name\n1,Zoë\n,Total\n".encode("cp1252"))
    assert "is read as Windows-1252" in said
    assert "the header is taken from line 2" in said
    assert "line 4 looks like a row of totals" in said


def column(name, cells, delimiter=";"):
    return table(["ID", name], enumerate(cells, 1), delimiter=delimiter)


DAYS = ["1990-04-03", "1985-12-25"]


@pytest.mark.parametrize("name, cells, options, values", [
    ("salary", ["1,234", "2,5"], "", [1.234, 2.5]),
    ("salary", ["1,234", "2.5"], "", [1234, 2.5]),
    ("salary", ["1.234", "1.234.567,89"], "", [1234, 1234567.89]),
    ("salary", ["1 234,5", "1\u00a0234", "1\u202f234,25", "0,125"], "",
     [1234.5, 1234, 1234.25, .125]),
    ("salary", ["1'234.5", "12,34,567.5", "1.5E+03", ".5", "+3"], "",
     [1234.5, 1234567.5, 1500, .5, 3]),
    ("salary", ["(12.5)", "12.5-", "\u221212.5", "１２．５", " 7 "], "", [-12.5] * 3 + [12.5, 7]),
    ("salary", ["1,234"], "--decimal comma", [1.234]),
    ("salary", ["1,234"], "--decimal point", [1234]),
    ("visits", ["1,000", "2,500"], "", [1000, 2500]),
    ("visits", ["3.0", "007"], "", [3, 7]),
    ("born", ["03/04/1990", "25/12/1985"], "", DAYS),
    ("born", ["4/3/1990", "12/25/1985"], "", DAYS),
    ("born", ["03.04.1990", "25.12.1985"], "", DAYS),
    ("born", ["3!4!1990", "!!1985-12-25!!"], "", DAYS),
    ("born", ["1990/4/3", "19851225"], "", DAYS),
    ("born", ["3 Apr 1990", "Wednesday, December 25th, 1985"], "", DAYS),
    ("born", ["1990年4月3日", "1985-12-25T00:00:00.000Z"], "", DAYS),
    ("born", ["05/05/1990", "0!0!0", "00/00/00", "0000-00-00"], "",
     ["1990-05-05", None, None, None]),
    ("born", ["03/04/1990"], "--date-order dmy", DAYS[:1]),
    ("born", ["03/04/1990"], "--date-order mdy", ["1990-03-04"]),
    ("born", ["03-Apr-90", "25/12/49"], "--first-year 1950", ["1990-04-03", "2049-12-25"]),
    ("born", ["90/04/03"], "--first-year 1950 --date-order ymd", DAYS[:1]),
    ("seen", ["3/9/2021 8:30 PM", "3/19/2021 12:05:07 AM", "2021-03-09 08:30:00+02:00"], "",
     ["2021-03-09T20:30:00.000Z", "2021-03-19T00:05:07.000Z", "2021-03-09T06:30:00.000Z"]),
    ("active", "TRUE yes Y 1 on VRAI wahr t".split(), "", [True] * 8),
    ("active", "False NO n 0 off FAUX falsch f".split(), "", [False] * 8),
    ("shift", ["8:30", "100:00:01.5", "250"], "", [30600000, 360001500, 250]),
    ("extra", ['{"a": [1, "é"]}'], "", [{"a": [1, "é"]}]),
    ("name", [" a ", "'=1+1", "'tis", '5" disk'], "", [" a ", "=1+1", "'tis", '5" disk']),
])
def test_spellings(sandbox, name, cells, options, values):
    rows = loaded(sandbox, column(name, cells), *options.split())
    assert [row.get(name) for row in rows] == values


def test_a_point_between_commas_is_a_decimal_point(sandbox):
    assert loaded(sandbox, column("salary", ["1.234"], ","))[0]["salary"] == 1.234


def test_a_column_is_decided_by_its_last_row_even_from_a_pipe(database):
    db = database(PEOPLE)
    db.ctl("import", "Person", input=column("born", ["03/04/1990"] * 20000 + ["12/25/1985"]))
    assert {row["born"] for row in entities(db)} == {"1990-03-04", "1985-12-25"}


def test_a_column_goes_by_its_own_values_first_and_then_by_the_others(sandbox):
    own = loaded(sandbox, "born,seen\n03/04/1990,03/04/1990\n25/12/1985,12/25/1985\n")[0]
    assert (own["born"], own["seen"][:10]) == ("1990-04-03", "1990-03-04")
    assert loaded(sandbox, "born,seen\n03/04/1990,12/25/1985\n")[0]["born"] == "1990-03-04"


def test_quotation_marks_can_be_text(sandbox):
    assert loaded(sandbox, 'ID\tname\r1\t5" disk\r')[0]["name"] == '5" disk'
    assert loaded(sandbox, 'ID\tname\r1\t"Al" B\r', "--no-quotes")[0]["name"] == '"Al" B'


def test_a_single_column_has_no_delimiter(sandbox):
    assert [row["name"] for row in loaded(sandbox, "name\na;b\nc;d\n")] == ["a;b", "c;d"]


def test_null_and_empty_text_differ(sandbox):
    assert loaded(sandbox, 'ID,name,zip,salary\n1,"",,""\n') == [{"ID": 1, "name": ""}]


@pytest.fixture(scope="module")
def untouched(module_sandbox):
    return Database(module_sandbox, PEOPLE)


@pytest.mark.parametrize("content, message", [
    (column("born", ["05/05/1990", "03/04/1990"]),
     'line 3, column 2: born: "03/04/1990" can be read in two ways. Give --date-order'),
    (column("salary", ["7", "1,234"]), 'line 3, column 2: salary: "1,234" can be read in two'),
    (column("salary", ["1,234"], ","), "Give --decimal point or --decimal comma"),
    (column("salary", ["1.234"], "\t"), "Give --decimal point or --decimal comma"),
    (column("visits", ["1,000"]), "Give --decimal point or --decimal comma"),
    (column("born", ["25/12/1985", "12/25/1985"]),
     'line 3, column 2: born: "12/25/1985" has the month first, but line 2 has the day first'),
    (column("salary", ["1.5", "2,5"]), '"2,5" has a decimal comma, but line 2 has a decimal point'),
    (column("born", ["25/12/85"]), "has two digits. Give --first-year"),
    (column("born", ["31/02/1990"]), '"31/02/1990" is not a date'),
    (column("born", ["32966"]), '"32966" is not a date'),
    (column("seen", ["2021-03-09 13:00 PM"]), "is not a date"),
    (column("salary", ["12,34,5"]), '"12,34,5" is not a number'),
    (column("salary", ["$5"]), '"$5" is not a number'),
    (column("salary", ["NaN"]), '"NaN" is not a number'),
    (column("visits", ["1.5"]), "is not a whole number"),
    (column("visits", ["1.234"], ","), "is not a whole number"),
    (column("visits", ["1.23E+08"]), "without its last digits"),
    (column("visits", ["3000000000"]), "is above 2147483647"),
    (column("active", ["maybe"]), '"maybe" is not true or false'),
    (column("extra", ["{a}"]), "line 2, column 2: extra: Invalid JSON"),
    ("ID,nmae\n", 'line 1, column 2: Person has no attribute "nmae" (the nearest is "name")'),
    ("a;b\n1;2\n", 'line 1, column 1: Person has no attribute "a"'),
    ('ID,name\r\n1,"two\r\nlines"\r\n1,again\r\n', "line 4, column 1: The key 1 comes twice"),
    ("ID,name\n1,Smith, Jo\n", 'line 2, column 3: " Jo" is past the last of the 2 columns'),
    ("ID,name,zip\n1,Ann,1\n2,Bo", "line 3, column 3: The row ends after 2 of the 3 columns"),
    ('ID,name\n1,"Ann\n2,Bob\n', "line 2, column 2: The quotation mark that opens this cell"),
    ('ID,name\n1,"Ann\n2,"Bob"\n', "line 2, column 2: Text follows the quotation mark"),
    ("ID,,name\n1,x,Ann\n", "line 2, column 2: \"x\" is in a column without a name"),
    ("name,NAME\nAnn,Bob\n", '"name" and "NAME" give name different values'),
    ('ID,born\n1,03/04/1990\n2,"x\n', "data.csv, line 3, column 2: The quotation mark"),
    ("ID,name\n1,Zoë\n2,Ren".encode() + b"\xe9\n", "line 3, column 6: The file is not UTF-8"),
    (b"\xef\xbb\xbfID,name\n1,Ren\xe9\n", "line 2, column 6: This is not valid UTF-8"),
    (CLEAN.encode("utf-16")[:-1], "This is not valid UTF-16LE"),
    (b"PK\3\4\x14\0", "save the sheet as CSV"),
    ("", "data.csv is empty"),
])
def test_an_error_names_the_place_and_the_cause_and_nothing_is_kept(untouched, content, message):
    said = load(untouched, content, status=1)
    assert message in said and said.count("data.csv") == 1
    assert entities(untouched) == []
