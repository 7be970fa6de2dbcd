from playwright.sync_api import expect

from tests.browser.visitor import NO_CHARTS


def test_a_requirement_is_edited_and_substitution_switched_off(visit):
    visitor = (
        visit("/?tab=reserves")
        .press("Remove column B")
        .choose("Scenario of column A", "Energy and reserves together")
    )
    prices = visitor.block("reserve-prices")
    expect(prices).to_contain_text("10.75")
    expect(visitor.page.locator("#results")).to_contain_text(
        "Letting better services stand in saves"
    )
    visitor.page.get_by_label("Better services stand in").uncheck()
    expect(visitor.settled().block("reserve-needs").locator(".key")).to_contain_text(
        "Spinning reserve"
    )
    visitor.press("Edit column A").choose("Requirement", "Spinning reserve").enter(
        "Need for spinning reserve", 55
    )
    expect(visitor.block("reserve-needs")).to_contain_text("55.0")
    visitor.enter("Need for spinning reserve", 5000)
    expect(visitor.figures("A")).to_contain_text("MW short of spinning reserve")


def test_a_loss_supplier_is_changed(visit):
    visitor = visit(NO_CHARTS).press("Remove column B")
    visitor.choose("Scenario of column A", "Who causes losses: contracts only").tab(
        "Contracts and losses"
    )
    expect(visitor.block("loss-matrix")).to_contain_text("−4.8")
    expect(visitor.block("loss-suppliers")).to_contain_text("26.6")
    visitor.press("Choose loss suppliers").cell(2, "loss_supplier").dblclick()
    visitor.cell(2, "loss_supplier").get_by_role("combobox").click()
    visitor.page.get_by_role("dialog").get_by_role("option", name="Generator 4").click()
    expect(visitor.cell(2, "loss_supplier")).to_have_text("Generator 4")
    visitor.settled().press("Close", "dialog")
    expect(visitor.block("loss-suppliers")).not_to_contain_text("26.6")
    expect(visitor.tab("Prices and network").block("network")).to_contain_text("reconstructed")
