"""Workbooks as Excel saves them."""

import io

import openpyxl
import pytest

from engine.errors import InputError
from scenarios.readers import read_files
from scenarios.readers.reading import Answers
from scenarios.writers import workbook_bytes
from tests.oversized import workbook_with
from tests.scenarios.readers.test_tables import GENERATORS, LOADS


def read(content, **answers):
    return read_files([("t.xlsx", content)], Answers(**answers)).scenario


def merged(rows, *ranges):
    book, out = openpyxl.load_workbook(io.BytesIO(workbook_bytes({"Offers": rows}))), io.BytesIO()
    for cells in ranges:
        book.active.merge_cells(cells)
    book.save(out)
    return out.getvalue()


@pytest.mark.parametrize("empty", ["<v></v>", "<v/>"])
def test_a_formula_that_gives_empty_text_is_a_blank(empty):
    name = f'<c t="str"><f>IF(1&gt;2,"x","")</f>{empty}</c>'
    content = workbook_with(f"<row>{name}<c><v>70</v></c><c><v>9</v></c></row>".encode(), 1)
    (unit,) = read(content, demand_mw=5).generators
    assert (unit.name, unit.capacity_mw, unit.price) == ("Offer 1", 70, 9)


OFFERS = [["Our offers"], ["Name", "MW", "Price"], ["Dam", 30, 4], [None, 20, 9], ["Gas", 70, None]]


def test_a_merged_name_or_price_holds_for_each_of_its_rows():
    market = read(merged(OFFERS, "A1:C1", "A3:A4", "C4:C5"), demand_mw=5)
    assert [(b.generator, b.mw, b.price) for b in market.blocks] == [("Dam", 30, 4), ("Dam", 20, 9)]
    assert market.generators[1].price == 9


def test_a_merged_capacity_is_not_counted_twice():
    with pytest.raises(InputError, match="row 4: “MW” is merged"):
        read(merged(OFFERS, "B3:B4", "C4:C5"), demand_mw=5)


@pytest.mark.parametrize("header", [[], [["Setting", "Value", "Remark"]]])
def test_a_remark_beside_a_setting_is_not_its_value(header):
    general = [*header, ["Currency", None, "ask Ana"], ["Title", "Winter", "Source"]]
    general += [["Lowest demand (GW)", 1.25], ["Highest demand (MW)", 1600, 1700]]
    market = read(workbook_bytes({"General": general, "Generators": GENERATORS, "Loads": LOADS}))
    assert (market.currency, market.title, market.source) == ("$", "Winter", "")
    assert (market.demand_low_mw, market.demand_high_mw) == (1250, 1600)
