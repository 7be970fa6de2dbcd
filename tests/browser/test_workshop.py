import re
from pathlib import Path

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from components.tabs import TABS
from scenarios.presets import PRESETS, load_preset
from scenarios.questions import questions
from tests.browser.visitor import NO_CHARTS

LAYOUT_FAULTS = (Path(__file__).parent / "layout_faults.js").read_text("utf-8")
VIOLATIONS = """async () =>
    (await axe.run({ resultTypes: ["violations"], preload: false })).violations"""
RAW = re.compile(r"\b(?:NaN|nan|inf|None(?! of)|undefined|[a-z]+_[a-z_]+)\b|[{}¤]")


def faults(visitor):
    return visitor.page.evaluate(LAYOUT_FAULTS) + RAW.findall(
        visitor.page.locator("main").inner_text()
    )


def show(visitor, preset):
    return visitor.act(type="everywhere", action={"type": "scenario", "value": f"preset:{preset}"})


def listed_tabs(visitor):
    titles = visitor.settled().page.get_by_role("tab").all_inner_texts()
    assert len(titles) >= 4
    return [name for name, tab in TABS.items() if tab.title in titles]


def faults_by_tab(visitor):
    found = {
        tab: faults(visitor.act(type="tab", name=tab).settled()) for tab in listed_tabs(visitor)
    }
    return {tab: listed for tab, listed in found.items() if listed}


def test_every_question_opens_with_its_figures(visit):
    visitor = visit(NO_CHARTS)
    for asked in questions().values():
        if load_preset(asked.columns[0].preset).steps > 1000:
            continue  # `test_questions.py` reads those on a week
        visitor.press("Questions").page.get_by_role("dialog").get_by_text(asked.question).click()
        expect(visitor.settled().page.locator(".guide p")).to_have_count(len(asked.look))
        expect(visitor.page.get_by_role("tab", selected=True)).to_have_text(TABS[asked.tab].title)
        assert faults(visitor) == []


@pytest.mark.parametrize("half", [0, 1])
def test_every_tab_of_every_preset(visit, half):
    visitor = visit(NO_CHARTS).press("Remove column A")
    # The years have tests of their own.
    for preset in [name for name in PRESETS if load_preset(name).steps < 1000][half::2]:
        assert faults_by_tab(show(visitor, preset)) == {}, preset
        expect(visitor.page.locator(".trouble, .note.error")).to_have_count(0)


@pytest.mark.parametrize("size", [(390, 844), (1280, 720), (1920, 1080)])
def test_four_columns_fit(visit, size):
    visitor = visit(NO_CHARTS, size=size)
    for column, rule in ((2, "single_price"), (3, "pay_as_bid_adapted")):
        visitor.act(type="duplicate", column=0).act(type="rule", column=column, value=rule)
    first = visitor.act(type="tab", name="overview").settled().block("bridge").bounding_box()
    assert first["y"] + 200 <= min(size[1], 800)
    assert faults_by_tab(visitor) == {}


def test_axe_finds_nothing_serious(visit):
    visitor, found = show(visit(NO_CHARTS), "reserves"), {}
    scenes = [{"type": "tab", "name": tab} for tab in TABS if tab != "firm-status"]
    scenes += [
        {"type": "ask", "name": "firm-status"},
        {"type": "edit", "column": 0},
        {"type": "share"},
    ]
    scenes += [
        {"type": "dialog", "name": name}
        for name in ("open", "export", "questions", "describe", "method", "markets", "more")
    ]
    scenes += [
        {"type": "dialog", "name": "editor", "column": 0, "table": t} for t in ("general", "lines")
    ]
    scenes += [
        {"type": "dialog", "name": "table", "block": "awards"},
        {"type": "ask", "name": "time"},
    ]
    visitor.page.evaluate(Axe().axe_script)
    # axe cannot judge the contrast of text in an SVG, and takes most of its time to find that out.
    rule = {"id": "color-contrast", "selector": ":not(svg *)"}
    visitor.page.evaluate("rule => axe.configure({ rules: [rule] })", rule)
    for scene in scenes:
        for fault in visitor.act(**scene).settled().page.evaluate(VIOLATIONS):
            if fault["impact"] in ("serious", "critical"):
                found[fault["id"]] = (scene, fault["nodes"][0]["html"][:200])
    assert found == {}


def test_a_question_a_rule_and_a_link_by_keyboard_alone(visit):
    visitor = visit(NO_CHARTS, fresh=True)
    keys = visitor.page.keyboard

    def tab_to(target, key="Tab"):
        for _ in range(80):
            keys.press(key)
            if target.evaluate("element => element === document.activeElement"):
                return
        pytest.fail("Tab never gets there")

    for name in ("Questions", "Which rule is riskier?"):
        tab_to(visitor.page.get_by_role("button", name=name).last)
        keys.press("Enter")
        visitor.settled()
    tab_to(visitor.page.get_by_role("button", name="Edit column B"))
    keys.press("Enter")
    rule = visitor.settled().page.get_by_label("Pricing rule of column B")
    tab_to(rule)
    keys.press("ArrowDown")
    expect(visitor.page.locator(".card.column-1")).to_contain_text("pro rata")
    expect(rule).to_be_focused()
    tab_to(visitor.page.get_by_role("button", name="Share"), "Shift+Tab")
    keys.press("Enter")
    expect(visitor.page.locator("#link")).to_contain_text("/s/")


def test_presenting_with_a_title_and_notes_that_travel(visit):
    visitor = (
        visit(fresh=True).press("Who pays, who earns, and why").enter("Title", "Morning session")
    )
    page = visitor.page
    page.get_by_label("Notes", exact=True).fill("Mind the surplus.")
    visitor.press("Done").press("Present")
    expect(page.locator("#results .block")).to_have_count(1)
    expect(page.locator("#presenter").get_by_alt_text("QR code of the link")).to_be_visible()
    expect(page.locator("#presenter")).to_contain_text("Five buses with contracts · Overview")
    page.keyboard.press("ArrowRight")
    expect(visitor.block("gains")).to_be_visible()
    before = page.url
    visitor.press("Edit B").enter("Demand", 1120)
    assert page.url != before
    follower = visit(page.url).page
    expect(follower.locator("#title")).to_have_text("Morning session")
    expect(follower.locator(".notes")).to_have_text("Mind the surplus.")
    expect(visitor.press("Leave").page.locator(".card").first).to_be_visible()


def test_the_method_recomputes_a_papers_tables(visit):
    dialog = visit(NO_CHARTS).press("Method").page.get_by_role("dialog")
    expect(dialog).to_contain_text("λ · (P − G)")
    dialog.get_by_role("button", name="Check against the papers").click()
    expect(dialog.get_by_role("row", name="Loads' total payments").first).to_contain_text(
        "not the sums"
    )
