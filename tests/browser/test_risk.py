from playwright.sync_api import expect

from tests.browser.visitor import NO_CHARTS
from tests.markets import OMIE, SCIGRID, data_file


def test_the_slider_moves_the_charts_and_the_beliefs_are_explained(visit):
    visitor = (
        visit(NO_CHARTS)
        .press("Remove column B")
        .choose("Scenario of column A", "A few large plants (RTS-96)")
        .tab("Risk")
    )
    results = visitor.page.locator("main")
    expect(results).to_contain_text("52,546 ± 6,455 $/h under marginal pricing, and 52,546 ± 3,934")
    expect(results).to_contain_text("uniform belief, pay-as-bid is expected to cost 50,199")
    charts = [
        visitor.block(name).locator(".cartesianlayer")
        for name in ("smc", "payment-risk", "merit-order")
    ]
    before = [chart.inner_html() for chart in charts]
    visitor.page.get_by_role("slider", name="Demand, low to high").press("End")
    expect(results).to_contain_text("At 2,968 MW they pay 64,309")
    visitor.settled()
    assert all(chart.inner_html() != old for chart, old in zip(charts, before, strict=True))
    visitor.choose("Generators offer", "By uniform belief, as in the paper")
    expect(visitor.block("theorem").get_by_text("Does not hold").first).to_be_visible()


def test_an_omie_hour_warns_of_fixed_offers_and_adapts_in_one_click(visit):
    visitor = visit().upload("curve.TXT", data_file(OMIE).read_bytes())
    visitor.choose("Price unit", "cent/kWh, as in early years").press("Read the file").press("OK")
    expect(visitor.figures("B")).to_contain_text("409,025")
    expect(visitor.page.locator(".caveat")).to_contain_text(
        "assumes that generators keep their offers"
    )
    visitor.press("Show with adapted offers")
    expect(visitor.figures("B")).to_contain_text("1,359,007")


def test_a_large_stack_asks_for_demand_and_is_charted_by_technology(visit):
    visitor = visit(NO_CHARTS).upload("germany.csv", data_file(SCIGRID).read_bytes())
    visitor.enter("Demand (MW)", 130_000).press("Read the file").press("OK").tab("Overview")
    labels = visitor.block("revenue").locator(".ytick").all_text_contents()
    assert "Solar" in labels
    assert len(labels) == 10
