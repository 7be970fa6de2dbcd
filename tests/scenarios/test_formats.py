import csv
import io
import json
import shutil
import zipfile

import openpyxl
import pytest
from pytest import approx

from engine.errors import InputError
from scenarios.comparison import Column, Comparison
from scenarios.links import Links
from scenarios.presets import PRESETS, load_preset
from scenarios.readers import read_files
from scenarios.sources import load_source
from scenarios.writers import field_guide, scenario_bytes
from tests.markets import AWKWARD_NAMES, ROOT, awkward_market, settle, shared_study, short_preset

FIXTURES = ROOT / "tests/fixtures"


def flat(value):
    if isinstance(value, dict | list):
        return [
            leaf
            for part in (value.values() if isinstance(value, dict) else value)
            for leaf in flat(part)
        ]
    return [value]


@pytest.mark.parametrize("suffix", [".json", ".xlsx", ".zip"])
@pytest.mark.parametrize("preset", PRESETS)
def test_every_preset_comes_back_from_a_file(preset, suffix):
    scenario = short_preset(preset)
    reading = read_files([("x" + suffix, scenario_bytes(scenario, suffix))])
    assert flat(reading.scenario.document()) == [
        approx(v, rel=1e-13) if type(v) is float else v for v in flat(scenario.document())
    ]
    assert list(reading.notes) == []
    read, own = (shared_study(market).dispatch for market in (reading.scenario, scenario))
    assert read.bid_cost == approx(own.bid_cost)


@pytest.mark.parametrize("suffix", [".json", ".xlsx", ".zip"])
def test_awkward_names_come_back_as_they_were(suffix):
    content = scenario_bytes(awkward_market(), suffix)
    assert read_files([("x" + suffix, content)]).scenario == awkward_market()


def test_no_name_becomes_a_formula():
    sheet = openpyxl.load_workbook(io.BytesIO(scenario_bytes(awkward_market(), ".xlsx")))[
        "Generators"
    ]
    assert [(cell.value, cell.data_type) for cell in sheet["A"][1:]] == [
        (n, "s") for n in AWKWARD_NAMES
    ]
    table = zipfile.ZipFile(io.BytesIO(scenario_bytes(awkward_market(), ".zip"))).read(
        "generators.csv"
    )
    assert list(csv.reader(io.StringIO(table.decode())))[1][0] == "'=1+1"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_json_in_other_encodings(encoding):
    scenario = load_preset("pool-bilateral")
    content = scenario_bytes(scenario, ".json").decode().replace("\n", "\r\n").encode(encoding)
    assert read_files([("X.JSON", content)]).scenario == scenario


@pytest.mark.parametrize("suffix", ["json", "xlsx"])
@pytest.mark.parametrize("version", [1, 2])
def test_a_scenario_file_of_each_format_opens_whole(version, suffix):
    reading = load_source(str(FIXTURES / f"format-{version}.{suffix}"))
    stored = json.loads((FIXTURES / f"format-{version}.expected.json").read_text("utf-8"))
    assert reading.scenario.model_dump(mode="json", include=only(stored)) == stored | {
        "format_version": 2
    }
    assert list(reading.notes) == []


def only(stored):
    """The fields that the stored format has. A later version may add others."""
    return {
        name: {"__all__": set(value[0])} if isinstance(value, list) and value else True
        for name, value in stored.items()
    }


def test_a_link_database_of_format_2_opens_whole(tmp_path):
    links = Links(tmp_path / shutil.copy(FIXTURES / "format-2-links.sqlite3", tmp_path))
    comparison, day = links.load("formattwofixture"), load_source(str(FIXTURES / "format-2.json"))
    assert (comparison.title, comparison.options) == ("Kept", {"step": 18})
    assert [(c.scenario, c.rule, dict(c.settings)) for c in comparison.columns] == [
        (day.scenario, "marginal", {}),
        (day.scenario, "zonal", {"behaviour": "anticipating"}),
        (day.scenario, "single_price", {"behaviour": "strategic"}),
        (day.scenario, "revenue_cap", {"cap": 150}),
    ]
    for column in comparison.columns:
        assert settle(column.scenario, column.rule, **column.settings).consumer_payment > 0


def test_a_link_database_of_format_1_opens_whole(tmp_path):
    comparison = Links(tmp_path / shutil.copy(FIXTURES / "format-1-links.sqlite3", tmp_path)).load(
        LINK
    )
    first, second = comparison.columns
    assert (
        first.scenario == second.scenario == load_source(str(FIXTURES / "format-1.json")).scenario
    )
    assert (comparison.title, second.rule, second.settings["order"]) == (
        "Kept",
        "pay_as_bid",
        "pool_first",
    )
    # Of the 100 MW, 20 are contracted at 30 with half of a transfer charge of 40, and 80 cost 50.
    assert (
        settle(first.scenario, first.rule).accounts().set_index("party")["amount"]["Town"] == -5000
    )


LINK = "formatonefixture"


def test_a_newer_format_is_refused_as_such(tmp_path):
    with pytest.raises(InputError, match="format version 3, from a newer Bidlens"):
        read_files([("x.json", b'{"format_version": 3, "storage": []}')])
    book, out = openpyxl.load_workbook(FIXTURES / "format-1.xlsx"), io.BytesIO()
    book["General"]["B2"] = 3
    book.save(out)
    with pytest.raises(InputError, match="from a newer Bidlens"):
        read_files([("x.xlsx", out.getvalue())])


def test_a_link_is_on_disk_when_it_is_returned_and_a_cut_one_is_refused(tmp_path):
    comparison = Comparison((Column(awkward_market(), "marginal"),), "Title", "Notes", {"a": 1})
    link = Links(tmp_path / "links").save(comparison)
    assert Links(tmp_path / "links").load(link) == comparison
    with pytest.raises(InputError, match="cut off"):
        Links(tmp_path / "links").load(link[:-1])


def test_the_docs_list_every_field():
    docs = (ROOT / "docs/fields.md").read_text("utf-8")
    for _, heading, name, blank, notes in field_guide()[1:]:
        assert f"| {heading} | `{name}` | {blank} | {notes} |" in docs
