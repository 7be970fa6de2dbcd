"""Profiles on the server: in drafts, in links and in the editor."""

import base64
import json
import shutil

import pytest
from plotly.io.json import to_json_plotly

from components.actions import perform
from components.exports.report import _inputs
from components.page.profiles import profile_figure, profile_page
from components.results.columns import Outcome, SolvedColumns
from components.services import Services
from components.workspace import PRESET, Card, Sheet, Workspace
from engine.errors import InputError
from engine.inputs.validation import revised
from scenarios.comparison import Column, Comparison
from scenarios.differences import differences
from scenarios.links import Links
from scenarios.presets import load_preset
from scenarios.profiles import as_draft
from scenarios.settings import Settings
from tests.markets import ROOT


class Editor:
    def __init__(self, home, preset):
        self.services = Services(Settings(home=home))
        card = Card(source=PRESET + preset, origin=PRESET + preset, rule="marginal")
        self.work = Workspace(sheet=Sheet(cards=[card]))

    def act(self, kind, **more):
        perform(self.work, self.services, {"type": kind} | more)
        return self

    @property
    def scenario(self):
        return self.services.scenario(self.work.sheet.cards[0])


@pytest.fixture
def day(tmp_path):
    return Editor(tmp_path, "north-south-day")


def megabytes(folder):
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file()) / 1e6


def test_a_hundred_links_to_a_year_are_small_and_open_after_a_restart(tmp_path):
    year, links = load_preset("rts-year"), Links(tmp_path / "home/links.sqlite3")
    rules = ("single_price", "zonal", "marginal")
    for number in range(100):
        links.save(Comparison(tuple(Column(year, rule) for rule in rules)))
        changed = [
            year.model_copy(update={"seller_share": (3 * number + n) / 300}) for n in range(3)
        ]
        comparison = Comparison(tuple(map(Column, changed, rules)))
        link = links.save(comparison)
    assert megabytes(tmp_path) < 10
    assert Links(shutil.copy(links.path, tmp_path / "backup")).load(link) == comparison


def test_links_of_both_formats_share_a_database(tmp_path):
    links = Links(tmp_path / shutil.copy(ROOT / "tests/fixtures/format-1-links.sqlite3", tmp_path))
    comparison = Comparison((Column(load_preset("north-south-day"), "zonal"),))
    assert links.load(links.save(comparison)) == comparison
    assert links.load("formatonefixture").title == "Kept"


def test_edits_of_a_year_share_its_profiles_and_outlast_a_restart(tmp_path):
    editor, year = Editor(tmp_path, "rts-year"), load_preset("rts-year")
    for mw in range(10):
        editor.act("cell", column=0, table="loads", row=0, name="mw", value=mw)
    assert editor.scenario.profiles.series == year.profiles.series  # the very same objects
    editor.services = Services(Settings(home=tmp_path))
    assert (editor.scenario.loads[0].mw, editor.scenario.profiles) == (9, year.profiles)
    assert megabytes(tmp_path) < 4


def test_a_draft_whose_profile_is_gone_says_so(day, tmp_path):
    day.act("scale_profile", column=0, name="Wind", value=0.5)
    day.services._drafts.delete("profile:" + day.scenario.profiles.series["Wind"].digest)
    with pytest.raises(InputError, match="no longer has this scenario"):
        Services(Settings(home=tmp_path)).scenario(day.work.sheet.cards[0])


def test_scaling_too_far_is_a_fault_that_can_be_undone(day):
    assert (
        day.act("scale_profile", column=0, name="Wind", value=0.5).scenario.profiles["Wind"][0]
        == 0.475
    )
    day.act("scale_profile", column=0, name="Wind", value=3)
    with pytest.raises(InputError, match="“Wind”, step 1: expected the available share"):
        _ = day.scenario
    assert day.act("undo").scenario.profiles["Wind"][0] == 0.475


def test_the_users_of_a_removed_profile_become_flat(day):
    day.act("remove_profile", column=0, name="Sun")
    assert list(day.scenario.profiles) == ["Demand", "Wind"]
    assert day.work.dialog["notes"][1] == "Now flat, with no profile: Solar."


def test_a_pasted_column_replaces_the_profile_shown_and_a_bad_one_nothing(day):
    day.act("dialog", name="editor", column=0, table="profiles", profile="Sun")
    day.act("paste_profiles", column=0, value="0,5\r\n" * 24)
    day.act("paste_profiles", column=0, value="0,7\n" * 23 + "x")
    assert day.work.dialog["faults"] == ["Profiles, “Sun”, step 24: expected a number, found “x”."]
    assert day.scenario.profiles["Sun"].tolist() == [0.5] * 24


def test_an_uploads_question_is_answered_in_the_editor(tmp_path):
    content = base64.b64encode(b"Time,Tide\n01/02/2024 00:00,1\n01/02/2024 00:30,2").decode()
    editor = Editor(tmp_path, "north-south").act(
        "upload_profiles", column=0, files=[["a", content]]
    )
    assert not editor.scenario.is_period
    found = editor.act("answer", name="dates", value="day_first").act("read_again").scenario
    assert (found.start, found.step_minutes) == ("2024-02-01 00:00", 30)
    assert found.profiles == {"Tide": [1, 2]}


def test_the_page_shows_only_the_outline_of_a_year():
    year = load_preset("rts-year")
    demand = year.profiles["Area 1 demand"]
    low, high, mean = (trace["y"] for trace in profile_figure(demand)["data"])
    assert (min(low), max(high), len(mean)) == (demand.min(), demand.max(), 122)
    assert len(to_json_plotly(profile_page(as_draft(year), {"column": 0}, slice(None)))) < 100_000


def test_the_report_sums_profiles_up_and_carries_them_in_its_file():
    day = load_preset("north-south-day")
    (inputs,) = _inputs(SolvedColumns([Outcome(0, "", Column(day, "marginal"), {})]))
    assert inputs["tables"]["Profiles"].iloc[2].tolist() == [
        "Sun",
        "0.28666667",
        "0",
        "0.96",
        "Solar",
    ]
    assert day.profiles == json.loads(base64.b64decode(inputs["file"].split(",")[1]))["profiles"]


def test_differences_name_the_profiles():
    day = load_preset("north-south-day")
    changes = {"Sun": [0.5] * 24, "Wind": day.profiles["Wind"][::-1], "Tide": [1] * 24}
    other = revised(day, profiles=dict(day.profiles) | changes)
    assert differences(Column(day, "zonal"), Column(other, "zonal")) == [
        "Profiles: Tide added",
        "Profiles, Wind: other values, with the same mean",
        "Profiles, Sun: mean 0.5 instead of 0.2867",
    ]
