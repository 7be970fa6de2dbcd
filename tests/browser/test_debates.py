from playwright.sync_api import expect

from tests.browser.visitor import NO_CHARTS


def test_four_rules_a_zone_an_explanation_and_a_sweep(visit):
    visitor = (
        visit(NO_CHARTS)
        .press("Remove column B")
        .choose("Scenario of column A", "Northern wind, southern gas")
    )
    page = visitor.page
    for letter, rule in zip("BCD", ("Single price", "Zonal prices", "Revenue cap"), strict=True):
        visitor.press("Duplicate column A").choose(f"Pricing rule of column {letter}", rule)
    visitor.act(type="tab", name="overview").settled()
    assert (
        len({visitor.figures(letter).locator("strong").first.inner_text() for letter in "ABCD"})
        == 4
    )
    expect(visitor.block("redispatch")).to_contain_text("That costs consumers")
    expect(page.locator("#results")).to_contain_text("offers do not anticipate redispatch")

    zonal = visitor.tab("Prices and network").figures("C").inner_text()
    visitor.click_mark(
        visitor.block("network")
        .locator(".trace")
        .filter(has_text="12345")
        .first.locator(".point")
        .nth(0)
    )
    spotlight = page.locator("#spotlight")
    expect(spotlight).to_contain_text("is at its limit of 450 MW, and more demand here relieves it")
    visitor.choose("Zone of this bus", "South")
    assert visitor.figures("C").inner_text() != zonal

    visitor.press("Clear the selection").tab("Sweep").press("Remove column D")
    visitor.enter("To", 4000).enter("Points", 9).press("Run the sweep")
    expect(visitor.block("sweep").locator(".key")).to_contain_text("No feasible market")
    expect(page.locator("#results")).to_contain_text("No result")
    visitor.click_mark(
        visitor.block("sweep").locator(".trace:has(.js-line)").last.locator(".point").nth(2)
    )
    expect(page.locator(".card")).to_have_count(4)
    expect(page.locator(".differences")).to_contain_text("D: Loads: demand of 4 rows 1,862.5 MW")
