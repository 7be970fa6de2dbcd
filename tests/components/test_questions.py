"""A guided question goes with its link."""

import shutil
from dataclasses import replace

import pytest

from components.actions import perform
from components.actions.sharing import show_comparison
from components.page_state import PageState
from components.services import Services
from components.workspace import Workspace
from scenarios.questions import questions
from scenarios.settings import Settings
from tests.markets import ROOT


@pytest.fixture
def services(tmp_path, monkeypatch):
    services = Services(Settings(home=tmp_path))
    monkeypatch.setattr(services.jobs, "fetch", lambda *_: None)  # nothing need be solved
    return services


def after(services, *actions):
    work = Workspace()
    for action in actions:
        perform(work, services, action)
    return work


@pytest.mark.parametrize("name", questions())
def test_a_shared_question_opens_as_that_question(services, name):
    shared = after(services, {"type": "ask", "name": name}, {"type": "share"})
    opened = after(services, {"type": "open", "link": shared.link, "tab": shared.tab})
    assert PageState(opened, services).question == questions()[name]
    assert [card.levers for card in opened.sheet.cards] == [c.levers for c in shared.sheet.cards]


@pytest.mark.parametrize(
    "recipe", [{"levers": {"demand": 900}}, {"levers": {"gone": 1}}, {"source": "preset:gone"}]
)
def test_a_link_keeps_its_market_when_the_preset_no_longer_gives_it(services, recipe):
    slide = {"type": "slide", "columns": [0, 1], "key": "demand", "value": 1000}
    stored = services.links.load(after(services, slide, {"type": "share"}).link)
    work = Workspace()
    show_comparison(work, services, replace(stored, recipes=(stored.recipes[0] | recipe,)))
    assert [services.scenario(c) for c in work.sheet.cards] == [c.scenario for c in stored.columns]
    assert services.scenario(work.sheet.cards[0]).demand_mw == pytest.approx(1000)


def test_a_stored_link_of_format_2_keeps_its_recipes(services):
    shutil.copy(ROOT / "tests/fixtures/format-2-links.sqlite3", services.links.path)
    recipes = services.links.load("formattworecipes").recipes
    assert [recipe["levers"] for recipe in recipes] == [{"demand": 1000}] * 2
    cards = after(services, {"type": "open", "link": "formattworecipes"}).sheet.cards
    assert [services.scenario(card).demand_mw for card in cards] == pytest.approx([1000] * 2)
