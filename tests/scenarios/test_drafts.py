import pytest

from engine.errors import InputError
from engine.inputs.levers import adjusted
from engine.inputs.validation import parse_scenario
from scenarios import drafts
from scenarios.comparison import Column
from scenarios.differences import differences
from scenarios.presets import load_preset


@pytest.fixture
def draft():
    return load_preset("pool-bilateral").document()


def test_contracts_follow_a_renamed_generator(draft):
    drafts.set_cell(draft, "generators", 0, "name", "Coal")
    assert [deal.seller for deal in parse_scenario(draft).contracts].count("Coal") == 5


def test_a_typed_number_may_have_a_decimal_comma_but_not_an_ambiguous_one(draft):
    drafts.set_cell(draft, "loads", 0, "mw", "40,5")
    assert parse_scenario(draft).loads[0].mw == 40.5
    drafts.set_cell(draft, "loads", 0, "mw", "1,234")
    with pytest.raises(InputError, match="“1,234” is ambiguous"):
        parse_scenario(draft)


def test_pasted_cells_overwrite_and_extend_and_a_pasted_header_replaces(draft):
    drafts.paste(draft, "loads", "5\t600,5\r\n2\t1.200\r\n", row=4, field="bus")
    assert [(load.bus, load.mw) for load in parse_scenario(draft).loads[4:]] == [
        (5, 600.5),
        (2, 1200),
    ]
    notes = drafts.paste(draft, "loads", "Demand\tBus\tColour\n9\t3\tred\n")
    assert (draft["loads"], len(notes)) == ([{"mw": 9, "bus": 3}], 1)
    with pytest.raises(InputError, match="past the table's last column"):
        drafts.paste(draft, "loads", "1\t2\t3\t4", row=0, field="mw")


def test_differences_are_put_in_words():
    base = load_preset("pool-bilateral")
    other = adjusted(base, {"line_limit:1-4": 300, "demand": 1200, "generator_out:Generator 3": 1})
    assert differences(
        Column(base, "marginal"), Column(other, "pay_as_bid", {"order": "pool_first"})
    ) == [
        "Lines, 1-4: limit 300 MW instead of 355",
        "Generators, Generator 3: in service no instead of yes",
        "Loads: demand of 5 rows 1,200 MW instead of 1,088, in total",
        "Contracts: Generator 3 to Load 3, Generator 3 to Load 4 and Generator 3 to Load 5 removed",
        "Rule: Pay-as-bid instead of Marginal pricing",
        "Order of growth: Pool first instead of Pool and contracts together",
    ]
