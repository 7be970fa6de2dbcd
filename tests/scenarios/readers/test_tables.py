"""Tables as people really save them."""

import io
import random

import openpyxl
import pytest

from engine.errors import InputError
from scenarios.readers import read_files
from scenarios.readers.reading import Answers, QuestionError
from scenarios.writers import workbook_bytes

GENERATORS = [
    ["Name", "Capacity (MW)", "Offer price"],
    ["Eólica", 1200.5, 0],
    ["Carbón, Sur", 900, 41.25],
]
LOADS = [["Name", "Demand (MW)"], ["Ciudad", 1500]]


def text(rows, separator=",", number=str, newline="\n"):
    def cell(value):
        words = value if isinstance(value, str) else number(value)
        return f'"{words}"' if separator in words else words

    return "".join(separator.join(map(cell, row)) + newline for row in rows)


def european(value):
    return f"{value:,}".translate(str.maketrans(",.", ".,"))


def read(save, names=("generators.csv", "loads.csv")):
    files = [(name, save(rows)) for name, rows in zip(names, (GENERATORS, LOADS), strict=True)]
    return read_files(files, title="T")


SHAPES = {
    "upper case": lambda rows: [[heading.upper() for heading in rows[0]], *rows[1:]],
    "reordered": lambda rows: [row[::-1] for row in rows],
    "extra column": lambda rows: [[*rows[0], "Owner"], *([*row, "x"] for row in rows[1:])],
    "blank rows": lambda rows: [[], rows[0], [""] * 3, *rows[1:], [], [""]],
    "title": lambda rows: [["Our market, winter"], [], *rows],
    "numbers as text": lambda rows: [[f" {cell} " for cell in row] for row in rows],
    "grouped text": lambda rows: [
        [c if isinstance(c, str) else european(c) for c in r] for r in rows
    ],
}
SAVES = {
    **{
        name: lambda rows, shape=shape: text(shape(rows)).encode() for name, shape in SHAPES.items()
    },
    **{
        encoding: lambda rows, encoding=encoding: text(rows).encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")
    },
    "crlf": lambda rows: text(rows, newline="\r\n").encode(),
    "semicolons": lambda rows: text(rows, ";").encode(),
    "tabs": lambda rows: text(rows, "\t").encode(),
    "decimal commas": lambda rows: text(rows, ";", european).encode(),
    "thousands": lambda rows: text(rows, ",", "{:,}".format).encode(),
    "spaced thousands": lambda rows: text(
        rows, ";", lambda v: european(v).replace(".", "\xa0")
    ).encode(),
    "sep line": lambda rows: b"sep=;\n" + text(rows, ";").encode(),
}
CLEAN = read(lambda rows: text(rows).encode()).scenario


def test_the_clean_files_are_read_right():
    assert [(g.name, g.capacity_mw, g.price) for g in CLEAN.generators] == list(
        map(tuple, GENERATORS[1:])
    )
    assert CLEAN.demand_mw == 1500


@pytest.mark.parametrize("way", SAVES)
def test_csv_saved_in_other_ways_gives_the_same_scenario(way):
    assert read(SAVES[way], ("GENERATORS.CSV", "Loads.Csv")).scenario == CLEAN


@pytest.mark.parametrize("shape", SHAPES)
def test_workbooks_laid_out_in_other_ways_give_the_same_scenario(shape):
    sheets = {"LOADS": SHAPES[shape](LOADS), "generators": SHAPES[shape](GENERATORS)}
    assert read_files([("T.XLSX", workbook_bytes(sheets))]).scenario == CLEAN


def test_what_is_not_read_is_listed():
    assert "Left out of Loads: the column “Owner”." in read(SAVES["extra column"]).notes
    sheets = {"Generators": GENERATORS, "Loads": LOADS, "Minutes": [["Present", "Absent"]]}
    assert "“Minutes”" in read_files([("t.xlsx", workbook_bytes(sheets))]).notes[0]


def test_units_in_headings_are_converted():
    files = [("generators.csv", b"name,Capacity (kW),Price [ct/kWh]\nA,5000,4.5\n")]
    reading = read_files([*files, ("loads.csv", b"name,Demand (GW)\nB,0.002\n")])
    unit = reading.scenario.generators[0]
    assert (unit.capacity_mw, unit.price, reading.scenario.demand_mw) == (5, 45, 2)
    assert len(reading.notes) == 3


@pytest.mark.parametrize("number", ["1,234", "1.234"])
def test_an_ambiguous_number_is_named_and_can_be_settled(number):
    files = [
        ("generators.csv", f"name;mw;price\nA;{number};5\n".encode()),
        ("loads.csv", b"name;mw\nB;1\n"),
    ]
    with pytest.raises(QuestionError, match=f"“{number}” is ambiguous"):
        read_files(files)
    sizes = {
        read_files(files, Answers(mark)).scenario.generators[0].capacity_mw
        for mark in ("point", "comma")
    }
    assert sizes == {1234, 1.234}


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (
            "Title\n\nname,mw,price\nA,NaN,5\nB,-3,5\n",
            "row 4, Capacity: expected a number.*\n.*row 5, Capacity",
        ),
        ("name,mw,price\nA,10,5,5\n", "row 2: it has more cells than the header"),
        ("name,mw,price\nA,10,5\nB,1", "row 3: .* cut off"),
        ('name,mw,price\nA,10,5\n"B,1', "quote left open"),
        ("name,mw,price,Price\nA,10,5,6\n", "Both “price” and “Price”"),
    ],
)
def test_faults_name_the_file_the_row_and_the_cause(content, words):
    with pytest.raises(InputError, match=f"generators.*{words}"):
        read_files([("generators.csv", content.encode()), ("loads.csv", b"name,mw\nB,1\n")])


def test_a_formula_without_a_stored_result_is_not_taken_for_a_blank():
    book, out = (
        openpyxl.load_workbook(io.BytesIO(workbook_bytes({"Generators": GENERATORS}))),
        io.BytesIO(),
    )
    book.active["C2"] = "=1+1"
    book.save(out)
    with pytest.raises(InputError, match="formulas have no stored result"):
        read_files([("t.xlsx", out.getvalue())])


def test_one_table_replaces_its_namesake():
    reading = read_files([("loads.csv", b"name,mw\nMill,7\n")], onto=CLEAN.document())
    assert (reading.scenario.demand_mw, reading.scenario.generators) == (7, CLEAN.generators)


def test_random_numbers_survive_either_convention():
    rng = random.Random(1)
    rows = [["name", "mw", "price"]]
    rows += [
        [f"G{n}", round(rng.uniform(0, 10 ** rng.randint(0, 6)), rng.randint(0, 4)), 1]
        for n in range(300)
    ]
    for separator, number in ((",", "{:,}".format), (";", european)):
        files = [
            ("generators.csv", text(rows, separator, number).encode()),
            ("loads.csv", b"name,mw\nB,1\n"),
        ]
        assert [g.capacity_mw for g in read_files(files).scenario.generators] == [
            r[1] for r in rows[1:]
        ]


def test_a_guessed_encoding_is_stated():
    assert [
        any("Windows-1252" in n for n in read(SAVES[way]).notes)
        for way in ("cp1252", "utf-16", "crlf")
    ] == [True, False, False]


def test_single_values_are_found_in_either_column():
    general = [["Value", "Setting"], ["1.0", "Format version"], ["£", "Currency"], ["7", "Colour"]]
    reading = read_files(
        [("t.xlsx", workbook_bytes({"General": general, "Generators": GENERATORS, "Loads": LOADS}))]
    )
    assert (reading.scenario.currency, len(reading.notes)) == ("£", 1)
