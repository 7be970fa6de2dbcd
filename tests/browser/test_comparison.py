from playwright.sync_api import expect

from tests.browser.visitor import NO_CHARTS


def test_the_page_opens_on_a_finished_comparison_and_follows_rule_and_scenario(visit):
    visitor = visit(fresh=True)
    page = visitor.page
    assert page.locator("#results .js-plotly-plot").count() >= 2
    expect(visitor.figures("A")).to_contain_text("41,021")
    expect(page.locator(".sentence")).to_contain_text("consumers pay 1,876 $/h (4.6%) less")

    visitor.choose("Pricing rule of column B", "Marginal pricing")
    expect(page.locator(".sentence")).to_contain_text("consumers pay the same")
    visitor.choose("Pricing rule of column B", "Pay-as-bid")
    visitor.choose("Scenario of column B", "PJM five buses")
    expect(visitor.figures("B")).to_contain_text("17,552")
    visitor.tab("Prices and network")
    expect(page.get_by_text("A pandapower power flow confirms")).to_have_count(2)


def test_a_chosen_generator_lights_up_in_other_charts_and_tabs(visit):
    visitor = visit()
    visitor.click_mark(visitor.block("revenue").locator(".bars .point").nth(1))
    gains = visitor.block("generator-gains").locator(".bars .point")
    assert ["lit" in bar.get_attribute("class") for bar in gains.all()] == [0, 1, 0, 0, 0]
    expect(visitor.page.locator("#spotlight")).to_contain_text("Produces 448.5 MW")
    visitor.tab("Prices and network")
    expect(visitor.block("prices").locator(".point.lit")).to_have_count(2)
    assert visitor.page.url.endswith("?tab=prices&select=generator%3AGenerator+2")


def start_long_job(visitor, steps=9000):
    visitor.press("Edit column B").enter("Number of equal steps", steps)
    visitor.choose("Integration", "Equal steps, as in the paper", wait=False)
    visitor.page.wait_for_function("() => document.getElementById('progress').value % 0.5 > 0")


def test_a_long_job_shows_progress_and_can_be_cancelled(visit):
    visitor = visit(NO_CHARTS)
    start_long_job(visitor)
    visitor.press("Cancel")
    expect(visitor.figures("B")).to_contain_text("Cancelled")
    expect(visitor.figures("A")).to_contain_text("41,021")
    visitor.enter("Number of equal steps", 10)
    expect(visitor.page.locator("#summary")).to_contain_text("With 10 equal steps")


def test_an_infeasible_column_is_diagnosed_and_the_others_stand(visit):
    visitor = visit(NO_CHARTS).press("Edit column B").enter("Demand", 4000)
    expect(visitor.figures("B")).to_contain_text("MW short at bus")
    expect(visitor.figures("A")).to_contain_text("41,021")
    visitor.act(type="lever", column=0, key="demand", value=4000).settled()
    expect(visitor.page.locator(".trouble .badge")).to_have_text(["A", "B"])
    expect(visitor.page.locator(".trouble")).to_have_count(1)


def test_a_chart_has_a_table_and_downloads(visit):
    visitor, chart = visit(), '[data-block="payment"]'
    assert visitor.download("Download as an image", chart).startswith(b"\x89PNG")
    assert b"Load 5,18172.5726," in visitor.download("Download as CSV", chart)
    visitor.press("Show as a table", chart)
    expect(visitor.page.get_by_role("dialog")).to_contain_text("20,252.79")
