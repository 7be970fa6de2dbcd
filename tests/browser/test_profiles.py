import pytest
from playwright.sync_api import expect

from tests.browser.visitor import NO_CHARTS


@pytest.mark.parametrize("size", [(1280, 720), (390, 800)])
def test_profiles_are_scaled_pasted_uploaded_and_removed(visit, size):
    visitor = visit(NO_CHARTS, size=size).choose(
        "Scenario of column A", "A day of wind, sun and a battery"
    )
    visitor.press("Edit column A").press("All tables").press("Profiles").press("Sun", "dialog")
    page, dialog = visitor.page, visitor.page.get_by_role("dialog")
    sun = page.locator(".profile-list tr", has_text="Sun")
    visitor.enter("Scale by", 0.5)
    expect(sun).to_contain_text("0.480")

    box = page.get_by_label("Profiles from a spreadsheet")
    box.fill("0,25\nnone\n")
    visitor.press("Read the pasted profiles")
    expect(dialog).to_contain_text("“Sun”, step 2: expected a number")
    expect(box).to_have_value("0,25\nnone\n")
    box.fill("0,25\n" * 24)
    visitor.press("Read the pasted profiles")
    expect(sun).to_contain_text("0.250")
    expect(box).to_have_value("")

    rows = "Time,Tide\n" + "".join(f"01/02/2024 {hour}:00,0.5\n" for hour in range(24))
    file = {"name": "tide.csv", "mimeType": "text/csv", "buffer": rows.encode()}
    page.locator("input[type=file]").set_input_files(file)
    visitor.choose("Dates are written", "Day first: 31/01/2024").press("Read the file")
    expect(dialog.get_by_label("Start", exact=True)).to_have_value("2024-02-01 00:00")
    assert dialog.evaluate("dialog => dialog.scrollWidth <= dialog.clientWidth")

    visitor.press("Sun", "dialog").press("Remove", "dialog")
    expect(dialog).to_contain_text("Now flat, with no profile: Solar.")
    visitor.press("Loads", "dialog")
    page.evaluate("dash_ag_grid.getApi('grid').ensureColumnVisible('profile')")
    visitor.cell(1, "profile").dblclick()
    page.locator(".ag-cell-editor .ag-picker-field-wrapper").click()
    expect(page.locator(".ag-select-list-item")).to_have_text(["", "Demand", "Wind", "Tide"])
    page.keyboard.press("Escape")
    visitor.choose("More tables", "Demand bids")
    expect(dialog).to_contain_text("Consumers who take power only below a price")
