import pytest
from pytest import approx

from engine.errors import InputError
from scenarios.readers import read_downloads, read_files
from scenarios.readers.reading import Answers, QuestionError
from tests.markets import data_file


def read(text, **answers):
    content = text.replace("|", "\n").encode() if isinstance(text, str) else text
    return read_downloads([("a.csv", content)], Answers(**answers), [])


@pytest.mark.parametrize(
    ("file", "column", "steps", "figure"),
    [
        ("smard_load_2024", "Netzlast [", 35_136, 465.5),
        ("smard_generation_2024", "Wind Onshore", 35_136, 112.6),
        ("smard_prices_2024", "Deutschland", 8784, 78.51),
        ("entsoe_load_de_2019", "Actual", 35_040, 502.5),
        ("entsoe_prices_de_2019", "Day-ahead", 8760, 37.67),
        ("entsoe_prices_fi_2024", "Day-ahead", 8784, 45.57),
        ("energy_charts_nl_2025_week27", "Day Ahead", 96, 111.15),
    ],
)
def test_published_counts_and_totals(file, column, steps, figure):
    found = read(data_file(f"series/{file}.csv").read_bytes())
    series = next(series for series in found if series.name.startswith(column))
    assert (len(series.values), series.missing_hours) == (steps, 0)
    assert (round(series.mean, 2) if series.is_price else round(series.mwh / 1e6, 1)) == figure


@pytest.mark.parametrize(
    "rows",
    [
        "31.03.2024 00:00;1|31.03.2024 01:00;2|31.03.2024 03:00;3|31.03.2024 04:00;4",
        "31.03.2024 00:00;1|31.03.2024 01:00;2|31.03.2024 02:00;|"
        "31.03.2024 03:00;3|31.03.2024 04:00;4",
        "27.10.2024 01:00;1|27.10.2024 02:00;2|27.10.2024 02:00;3|27.10.2024 03:00;4",
        "27.10.2024 03:00;4|27.10.2024 02:00;3|27.10.2024 02:00;2|27.10.2024 01:00;1",
        "2024-11-03 00:00;1|2024-11-03 01:00;2|2024-11-03 01:00;3|2024-11-03 02:00;4",
    ],
)
def test_a_change_of_the_clocks_loses_and_repeats_no_hour(rows):
    (series,) = read(f"Time;Load [MW]|{rows}")
    assert (series.values.tolist(), series.missing_hours) == ([1, 2, 3, 4], 0)


def test_energy_becomes_power_where_the_step_changes():
    times = [f"{h:02}:00" for h in range(5)] + [f"05:{m:02}" for m in (0, 15, 30, 45)] + ["06:00"]
    (series,) = read("Time,Wind (kWh)|" + "|".join(f"2025-01-01 {t},1000" for t in times))
    assert series.values.tolist() == approx([1] * 5 + [4] * 5)


def test_series_under_each_other_are_told_apart():
    rows = [
        f"2025-01-01 0{h}:00,{kind},{mw + h}"
        for kind, mw in (("Solar", 1), ("Wind", 7))
        for h in (0, 1)
    ]
    found = read("MTU (UTC),Production Type,Generation (MW)|" + "|".join(rows))
    assert [(s.name[:5], s.mean) for s in found] == [("Solar", 1.5), ("Wind:", 7.5)]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("2024-05-01 01:00,1|2024-05-01 01:00,2", "row 3.*comes twice"),
        ("2024-05-01 01:00,1|2024-05-01 02:00,many", "row 3.*found “many”"),
        ("2024-05-01 01:00,1|2024-05-01 02:00,2|2024-05-01 03", "row 4.*cut off"),
        ("2024-01-01,744|2024-02-01,696|2024-03-01,744", "longer than a week"),
    ],
)
def test_faults_name_their_row(rows, words):
    with pytest.raises(InputError, match=words):
        read(f"Time,Load (MW)|{rows}")


def test_a_download_is_no_scenario():
    with pytest.raises(InputError, match="give them with --hours"):
        read_files([("a.csv", b"Time,Load (MW)\n2024-05-01 01:00,1\n2024-05-01 02:00,2")])


def hourly(*cells, separator=";"):
    return "|".join(f"2024-06-01 0{hour}:00{separator}{cell}" for hour, cell in enumerate(cells))


def test_every_row_has_a_say_in_the_decimal_mark():
    (series,) = read("Time\tLoad (MW)|" + hourly(900, "1.234,5", "2.345", separator="\t"))
    assert series.values.tolist() == [900, 1234.5, 2345]
    for cells in ((900, "1.234", 950), ("1,5", "1.234", "2.5")):
        with pytest.raises(QuestionError, match=r"“1\.234” is ambiguous"):
            read("Time;Load (MW)|" + hourly(*cells))


@pytest.mark.parametrize(
    "text",
    [
        "Datum;Anfang;Ende;Last [MWh]|01.06.2024;00:00;01:00;5|01.06.2024;01:00;02:00;6",
        "Last [MWh];Datum bis;Datum von|5;01.06.2024 01:00;01.06.2024 00:00|"
        "6;01.06.2024 02:00;01.06.2024 01:00",
        "Interval ending,Load (MW)|2024-06-01 01:00,5|2024-06-01 02:00,6",
        "Date,Hour ending,Load (MW)|2024-06-01,01:00,5|2024-06-01,02:00,6",
        "Date,Hour ending,Load (MW)|2024-06-01,1,5|2024-06-01,2,6",
        "Date,Hour,Load (MW)|2024-06-01 00:00:00,0,5|2024-06-01 00:00:00,1,6",
        "Time;Load (MW)|" + hourly(5, 6) + "|Total;11",
    ],
)
def test_layouts_of_the_same_two_hours(text):
    (series,) = read(text)
    assert (f"{series.starts[0]:%d %H:%M}", series.mwh) == ("01 00:00", 11)


@pytest.mark.parametrize(
    ("days", "hours"), [(("2024-03-31", "2024-04-01"), 23), (("2024-10-27", "2024-10-28"), 25)]
)
def test_numbered_hours_run_through_a_change_of_the_clocks(days, hours):
    rows = [f"{d},{h + 1},1" for d, n in zip(days, (hours, 24), strict=True) for h in range(n)]
    (series,) = read("Date,Hour,Load (MW)|" + "|".join(rows))
    assert (series.mwh, series.missing_hours) == (hours + 24, 0)


def test_a_column_may_name_the_currency():
    (series,) = read("MTU (CET);Price [Currency/MWh];Currency|" + hourly("400;PLN", "410;PLN"))
    assert series.unit == "PLN/MWh"


def test_files_that_follow_each_other_are_one_series():
    def file(day):
        return f"{day}.csv", f"Time,Load (MW)\n{day} 00:00,1\n{day} 12:00,2".encode()

    (series,) = read_downloads([file("2024-06-02"), file("2024-06-01")], Answers(), [])
    assert (series.mwh, series.missing_hours) == (72, 0)
    assert len(read_downloads([file("2024-06-01")] * 2, Answers(), [])) == 2
