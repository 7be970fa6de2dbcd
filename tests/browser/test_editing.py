import io
import shutil
import zipfile

import openpyxl
from playwright.sync_api import expect

from scenarios.links import Links
from scenarios.writers import scenario_bytes
from tests.browser.visitor import NO_CHARTS
from tests.markets import AWKWARD_NAMES, awkward_market
from tests.servers import Server


def test_edit_undo_err_and_reload(visit):
    visitor = visit(NO_CHARTS).press("Duplicate column A").press("Edit column C")
    visitor.tab("Prices and network")
    page, differences = visitor.page, visitor.page.locator(".differences")
    prices = visitor.block("network").locator(".panel").nth(2)
    expect(prices).to_contain_text("40.80")

    visitor.choose("Line", "4-5").enter("Limit of line 4-5", 320)
    expect(differences).to_contain_text("C: Lines, 4-5: limit 320 MW instead of 450")
    expect(prices).not_to_contain_text("40.80")
    visitor.press("Undo")
    expect(prices).to_contain_text("40.80")
    expect(differences).not_to_contain_text("320")

    visitor.tab("Sweep").press("All tables").type_in_cell(1, "capacity_mw", "-5").type_in_cell(
        2, "price", "23,5"
    )
    expect(visitor.cell(1, "faults")).to_contain_text("Capacity: expected a number of 0 or more")
    page.reload()
    visitor.settled()
    expect(visitor.cell(1, "capacity_mw")).to_have_text("-5")
    expect(visitor.cell(2, "price")).to_have_text("23.5")
    visitor.press("Close", "dialog")
    expect(visitor.figures("C")).to_contain_text("Generators, row 1, Capacity")
    expect(visit(NO_CHARTS, fresh=True).page.locator(".card")).to_have_count(2)
    expect(visitor.press("Reset").figures("C")).to_contain_text("3,208")


def test_rows_are_added_pasted_and_removed(visit):
    visitor = (
        visit(NO_CHARTS)
        .press("Edit column A")
        .press("All tables")
        .press("Loads")
        .press("Add a row")
    )
    expect(visitor.cell(6, "faults")).to_contain_text("a value is needed")
    visitor.context.grant_permissions(["clipboard-read", "clipboard-write"])
    visitor.page.evaluate("navigator.clipboard.writeText('Mill\\t2\\t10\\nMine\\t3\\t5\\n')")
    visitor.cell(6, "name").click()
    visitor.page.keyboard.press("Control+V")
    expect(visitor.cell(7, "name")).to_have_text("Mine")
    visitor.page.locator('[row-id="6"] input[type=checkbox]').check()
    visitor.press("Remove ticked rows")
    expect(visitor.cell(6, "name")).to_have_text("Mine")
    expect(visitor.page.locator(".differences")).to_contain_text("Loads: Mine removed")


def test_a_link_outlives_a_restart_and_is_never_changed(visit, tmp_path):
    with Server(tmp_path) as server:
        first = (
            visit(server.url + NO_CHARTS)
            .press("Edit column B")
            .enter("Demand", 1150)
            .tab("Prices and network")
        )
        first.choose("Highlight a bus, generator, load, contract or line", "Bus 2")
        numbers = first.page.locator("#summary").inner_text()
        address = first.press("Share").page.locator("#link").inner_text()
        link = address.split("/s/")[1].split("?")[0]
        assert Links(tmp_path / "links.sqlite3").load(link).columns[1].scenario.demand_mw == 1150
        expect(first.page.get_by_role("dialog")).to_contain_text("Only this computer can open")
        expect(first.page.get_by_alt_text("QR code of the link")).to_be_visible()
    for folder in ("cache", "drafts"):
        shutil.rmtree(tmp_path / folder, ignore_errors=True)

    with server:
        second = visit(address)
        assert second.page.locator("#summary").inner_text() == numbers
        expect(second.page.get_by_role("tab", selected=True)).to_have_text("Prices and network")
        expect(second.page.locator(".point.lit").first).to_be_attached()
        second.tab("Sweep").press("Edit column B").enter("Demand", 900)
        assert "/s/" not in second.page.url
        second.page.goto(address)
        assert second.settled().page.locator("#summary").inner_text() == numbers
        second.page.goto(f"{server.url}/s/{link[:7]}?tab=sweep")
        expect(second.settled().page.get_by_role("dialog")).to_contain_text(
            "This link is not known"
        )


def test_uploaded_names_stay_text_on_the_page_and_in_every_export(visit, tmp_path):
    visitor = visit(NO_CHARTS, fresh=True).upload("empty.csv", b"")
    page = visitor.page
    expect(page.get_by_role("dialog")).to_contain_text("empty.csv: The file is empty.")
    visitor.upload("odd.xlsx", scenario_bytes(awkward_market(), ".xlsx"))
    expect(page.get_by_role("dialog")).to_contain_text("Read “<b>x</b> & $a$”: buses: 2")
    visitor.press("OK").tab("Overview")
    assert visitor.block("revenue").locator(".ytick").all_text_contents() == AWKWARD_NAMES

    visitor.press("Export")
    ledger = openpyxl.load_workbook(io.BytesIO(visitor.download("Results in Excel")))["Ledger"]
    assert (ledger["C2"].value, ledger["C2"].data_type) == ("=1+1", "s")
    assert b",'=1+1," in zipfile.ZipFile(io.BytesIO(visitor.download("Results as CSV"))).read(
        "ledger.csv"
    )
    (tmp_path / "report.html").write_bytes(visitor.download("Report to read and print"))
    visitor.context.set_offline(True)
    page.goto((tmp_path / "report.html").as_uri())
    for name in AWKWARD_NAMES:
        expect(page.locator(".ytick", has_text=name).first).to_be_attached()
        expect(page.get_by_role("cell", name=name, exact=True).first).to_be_attached()
    expect(page.locator("body")).to_contain_text("Made with Bidlens 1.")
    expect(page.locator("b, i")).to_have_count(0)
