from playwright.sync_api import expect

from tests.browser.visitor import NO_CHARTS
from tests.scenarios.readers.test_offers import omie_day


def test_a_files_questions_are_answered_one_after_another(visit):
    rows = ["Product,MW,Price", "Down,10,1", "Up,10,7", "Up,30,9"]
    visitor = visit(NO_CHARTS).upload("curve.csv", "\n".join(rows).encode())
    product = "Rows to take, by “Product”"
    for label, option in {product: "Up", "“MW” holds": "Running totals along a curve"}.items():
        visitor.choose(label, option).press("Read the file")
    dialog = visitor.page.get_by_role("dialog")
    expect(dialog).to_contain_text("This one offers 30 MW")
    expect(dialog.get_by_role("combobox", name=product)).to_have_value("Up")
    visitor.enter("Demand (MW)", 25).press("Read the file")
    visitor.press("OK")
    expect(visitor.figures("A")).to_contain_text("225")


def test_a_whole_omie_day_is_uploaded(visit, tmp_path):
    (path := tmp_path / "curva.1").write_bytes(omie_day(60))
    visitor = visit(NO_CHARTS).press("Open")
    visitor.page.locator("input[type=file]").set_input_files(path)  # a buffer is slow to hand over
    expect(visitor.page.get_by_role("dialog")).to_contain_text("steps: 96")
