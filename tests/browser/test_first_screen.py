import re

import pytest
from playwright.sync_api import expect

import bidlens
from tests.browser.test_workshop import show
from tests.browser.visitor import NO_CHARTS


def bottom(part):
    box = part.bounding_box()
    return box["y"] + box["height"]


def bill_at(demand_mw):
    market = bidlens.change(bidlens.load("pool-bilateral"), {"demand": demand_mw})
    return f"{bidlens.settle(market).consumer_payment:,.0f}"


@pytest.mark.parametrize("size", [(390, 844), (1280, 720)])
def test_the_answer_its_chart_and_the_sliders_come_first(visit, size):
    visitor = visit(size=size)
    page, chart = visitor.page, visitor.block("bridge")
    for preset in ("pool-bilateral", "north-south-day"):
        show(visitor, preset).settled()
        assert bottom(page.locator(".sentence")) < chart.locator(".plot").bounding_box()["y"] < 600
        if size[0] > 1000:
            assert max(bottom(chart), bottom(page.get_by_role("slider").nth(1))) <= size[1]


def test_a_quick_drag_ends_on_its_last_place_and_is_one_undo(visit):
    visitor = visit()
    page, slider = visitor.page, visitor.page.get_by_role("slider", name="Demand")
    box = slider.bounding_box()

    def move(part):
        page.mouse.move(box["x"] + part * box["width"], box["y"] + box["height"] / 2, steps=4)

    move(0.5)
    page.mouse.down()
    move(0.3)
    expect(visitor.figures("A")).not_to_contain_text("41,021")  # while it is still held
    for part in (0.6, 0.2, 0.58, 0.25, 0.41):
        move(part)
    page.mouse.up()
    last = float(visitor.settled().page.get_by_label("Demand", exact=True).input_value())
    assert 950 < last == float(slider.input_value()) < 1020
    expect(visitor.figures("A")).to_contain_text(bill_at(last))
    expect(visitor.press("Undo").figures("A")).to_contain_text("41,021")
    expect(page.get_by_role("button", name="Undo")).to_be_disabled()

    slider.press("ArrowLeft")
    expect(visitor.figures("A")).to_contain_text(bill_at(1080))
    expect(slider).to_be_focused()


def test_a_finger_drags_a_slider(visit):
    visitor = visit(size=(390, 844), fresh=True)
    slider = visitor.page.get_by_role("slider", name="Demand")
    box, screen = slider.bounding_box(), visitor.context.new_cdp_session(visitor.page)
    screen.send("Emulation.setTouchEmulationEnabled", {"enabled": True})
    for kind, part in (("Start", 0.5), ("Move", 0.4), ("Move", 0.3), ("End", None)):
        points = [{"x": box["x"] + part * box["width"], "y": box["y"] + 11}] if part else []
        screen.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": points})
    last = float(visitor.settled().page.get_by_label("Demand", exact=True).input_value())
    assert last < 900
    expect(visitor.figures("A")).to_contain_text(bill_at(last))


def test_a_slider_that_sets_a_column_apart_moves_only_that_one(visit):
    visitor = visit(NO_CHARTS).act(type="ask", name="contracts").settled()
    moves = visitor.page.locator("#levers .moves")
    expect(moves).to_have_text(["Moves columnB", "Moves columnAB"])
    visitor.enter("Bilateral share", 50)
    expect(visitor.page.locator(".sentence")).to_contain_text("With 1,024.0 MW contracted")
    expect(visitor.page.locator(".sentence")).to_contain_text("With 544.0 MW they")


def test_three_questions_are_one_click_away(visit):
    visitor = visit().press("Who loses firm status, and to which outage?")
    expect(visitor.page.locator(".sentence")).to_contain_text("when line 4-5 is out")
    visitor.press("Undo").tab("Overview").press("Would pay-as-bid be cheaper?")
    expect(visitor.page.locator(".sentence")).to_contain_text("generators adapt their offers")


def test_a_subsidy_is_added_and_the_gas_price_moves_a_households_bill(visit):
    visitor = show(visit(NO_CHARTS), "germany-2022").choose(
        "Add a column", "An Iberian-style gas subsidy"
    )
    year, dear = bidlens.load("germany-2022"), {"fuel_price:Gas": 180}
    without, helped = (
        bidlens.settle(bidlens.change(year, {"policy:fuel_subsidy": n} | dear)) for n in (0, 1)
    )
    visitor.tab("Overview").enter("Price of Gas", 180)
    said = re.search(r"3,500 kWh pays €(\d+) a year (\w+)", visitor.page.inner_text(".sentence"))
    change = 3.5 * (helped.average_price - without.average_price)
    assert (int(said[1]), said[2]) == (round(abs(change)), "less" if change < 0 else "more")
