from playwright.sync_api import expect

from tests.browser.test_workshop import faults, show
from tests.browser.visitor import NO_CHARTS
from tests.markets import data_file


def test_from_smards_three_files_to_the_back_test(visit):
    files = [
        data_file(f"series/smard_{kind}_2024.csv") for kind in ("load", "generation", "prices")
    ]
    visitor = show(visit(NO_CHARTS).act(type="remove", column=1), "germany-2024").press("Open")
    visitor.page.locator("input[type=file]").set_input_files(files)
    expect(visitor.page.get_by_label("Solar", exact=True)).to_have_value("Photovoltaik [MWh]")
    visitor.press("Use these hours").press("OK")
    expect(visitor.block("back-test").locator(".panel")).to_have_count(2)
    expect(visitor.page.locator("#results")).to_contain_text("against a real 78.51")
    assert faults(visitor) == []


def test_scigrid_is_drawn_and_split_into_north_and_south(visit):
    files = sorted(data_file("pypsa/scigrid-de").iterdir())
    visitor = visit(NO_CHARTS).act(type="remove", column=1).press("Open")
    visitor.page.locator("input[type=file]").set_input_files(files)
    visitor.press("OK").tab("Prices and network").press("Split north and south")
    maps = visitor.block("network").locator(".panel")
    expect(maps).to_contain_text(["Single price", "Zonal prices", "Marginal pricing"])
    expect(maps.first.locator(".trace").last.locator(".point")).to_have_count(585)
