from playwright.sync_api import expect

from scenarios.writers import scenario_bytes
from tests.benchmarks.auction import large_auction
from tests.browser.visitor import NO_CHARTS


def test_requests_are_scaled_cut_shown_on_the_network_and_made_contracts(visit):
    visitor = visit("/?tab=firm-status").press("Open an example")
    results = visitor.page.locator("main")
    expect(results).to_contain_text("awarded, for 2,489 $/h")
    expect(results).to_contain_text("line 1-2 is at its emergency limit when line 1-4 is out")
    visitor.click_mark(visitor.block("loadings").locator(".point").nth(13))
    expect(visitor.block("outage-network")).to_contain_text("Line 1-4 out")

    visitor.enter("Scale of the firm requests", 0.5)
    expect(results).to_contain_text("650.0 of 650.0 MW are awarded, for 1,286 $/h")
    visitor.choose("Status is", "First come, first served")
    expect(results).to_contain_text("650.0 of 650.0 MW are awarded, for 0 $/h")
    visitor.press("Undo").press("Make contracts of A's awards")
    expect(visitor.figures("B")).to_contain_text("Merchandising surplus1,286")
    expect(visitor.block("payment")).to_contain_text("Firm status")


def test_a_large_auction_shows_progress_and_can_be_cancelled(visit):
    visitor = visit(NO_CHARTS).press("Remove column B")
    visitor.upload("large.json", scenario_bytes(large_auction(), ".json")).press("OK")
    visitor.page.get_by_role("tab", name="Firm status").click()
    visitor.page.wait_for_function("() => document.getElementById('progress').value > 0")
    expect(visitor.press("Cancel").page.locator("#results")).to_contain_text("Cancelled")
