from playwright.sync_api import expect

from tests.browser.test_workshop import faults, faults_by_tab
from tests.servers import Server


def test_a_year_under_three_rules_its_dearest_hour_and_its_link(visit, tmp_path):
    with Server(tmp_path) as server:
        visitor, sizes = visit(f"{server.url}/?tab=sweep"), []
        page = visitor.page

        def measure(response):
            if "_dash-update-component" in response.url:
                sizes.extend([len(response.body()), len(response.request.post_data_buffer)])

        page.on("response", measure)
        visitor.press("Who pays for a bottleneck over a year?")
        expect(page.locator(".sentence")).to_contain_text("$7.94 M a year of redispatch")
        visitor.tab("Time")
        expect(visitor.figures("C")).to_contain_text("921.5")
        expect(visitor.block("period-figures")).to_contain_text("446,85")
        assert faults(visitor) == []

        visitor.press("Open the dearest hour")
        expect(page.locator(".step")).to_contain_text("26 Jul 2020")
        expect(visitor.figures("A")).to_contain_text("33.77")
        expect(visitor.block("network").locator(".panel")).to_have_count(3)
        link = visitor.press("Share").page.locator("#link").inner_text()
        visitor.press("Close", "dialog").press("Back to the whole period")
        expect(page.locator(".names")).to_contain_text("$ a year")
        assert faults_by_tab(visitor.press("Remove column C").press("Remove column B")) == {}
        assert 100_000 < max(sizes) < 1e6
        page.remove_listener("response", measure)

        server.kill()
        server.start()
        expect(visit(link).page.locator(".step")).to_contain_text("26 Jul 2020")


def test_a_step_is_chosen_in_a_chart_and_taken_out_and_a_span_is_cut(visit):
    visitor = visit("/?tab=sweep").act(type="ask", name="time").settled()
    visitor.click_mark(visitor.block("difference-calendar").locator(".bars .point").nth(7))
    expect(visitor.page.locator(".step")).to_contain_text("step 8 (15 Apr 2025, 07:00)")
    visitor.tab("Prices and network")
    visitor.press("Make it a scenario of one hour")
    expect(visitor.page.get_by_role("tab", name="Time")).to_have_count(0)
    expect(visitor.page.locator(".names")).to_contain_text("€/h")
    expect(visitor.page.locator("#message")).to_contain_text("Storage is now a fixed load")

    visitor.act(type="everywhere", action={"type": "scenario", "value": "preset:rts-year"})
    visitor.act(type="span", key="days", value=7).act(type="remove", column=2).tab("Time")
    expect(visitor.page.locator(".names")).to_contain_text("$ a week")
    visitor.enter("From day", 32)
    expect(visitor.block("price-over-time")).to_contain_text("Feb")
