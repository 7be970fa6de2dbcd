"""What the guided questions say and ask, against their numbers."""

import pytest
from pytest import approx

import bidlens
from components.jobs.tasks import compute
from components.tabs import solve_columns
from components.tabs.guide import filled
from engine.analyses.sweep import numeric_settings
from engine.inputs.levers import LEVERS
from scenarios.comparison import Column
from scenarios.questions import questions
from tests.markets import one_bus, short_preset

pytestmark = pytest.mark.usefixtures("shared_studies")


def columns_of(name):
    return [
        [
            bidlens.change(short_preset(column.preset), column.levers),
            column.rule,
            dict(column.settings),
        ]
        for column in questions()[name].columns
    ]


@pytest.mark.parametrize("name", questions())
def test_every_figure_of_a_question_is_filled_in_and_its_sliders_exist(name):
    asked, columns = questions()[name], [Column(*column) for column in columns_of(name)]
    solved = solve_columns(dict(enumerate(columns)), [asked.tab], {}, compute)
    lines = filled([asked.answer, *asked.look], solved)
    assert len(lines) == 1 + len(asked.look)
    assert "{" not in "".join(lines)
    for key in set(asked.sliders) - set(numeric_settings()):
        name, _, target = key.partition(":")
        assert any(target in LEVERS[name].targets(column.scenario) for column in columns)


def test_a_difference_takes_its_direction_from_its_figures():
    cheap, dear = (Column(one_bus([(100, price)], 10), "marginal") for price in (5, 7))
    solved = solve_columns({0: cheap, 1: dear, 2: cheap}, ["overview"], {}, compute)
    places = [f"{{{pair}.consumer_payment}}" for pair in ("B-A", "A-B", "C-A", "D-A")]
    assert filled(places, solved) == ["20\xa0$/h more", "20\xa0$/h less", "the same"]


# By question: the column that its exercise edits, the edit, and a table that must then change.
EXERCISES = {
    "cheaper": (2, {"offers": "uniform_belief"}, "payment"),
    "surplus": (0, lambda m: bidlens.change(m, {"line_limit:1-4": 600}), "surplus-parts"),
    "losses": (0, lambda m: bidlens.change(m, loss_order="pool_first"), "loss-matrix"),
    "contracts": (1, lambda m: bidlens.change(m, {"bilateral_share": 90}), "price-parts"),
    "reserve": (
        0,
        lambda m: bidlens.change(m, {"reserve_need:spinning reserve": 72}),
        "reserve-prices",
    ),
    "firm-status": (0, lambda m: bidlens.change(m, allocation="first_come"), "awards"),
}


@pytest.mark.parametrize("name", EXERCISES)
def test_each_exercise_changes_something(name):
    index, edit, table = EXERCISES[name]
    market, rule, settings = column = columns_of(name)[index]
    edited = (edit(market), rule, settings) if callable(edit) else (market, rule, settings | edit)
    before, after = (
        bidlens.Comparison(c)
        .tables(questions()[name].tab)[table]
        .select_dtypes("number")
        .sum()
        .tolist()
        for c in (column, edited)
    )
    assert after != approx(before, rel=1e-3)


def test_each_rule_is_the_dearer_at_one_end_of_the_range():
    states = bidlens.Comparison(*columns_of("risk")).tables("risk")["payment-risk"]
    extra = states.iloc[:, -1] - states.iloc[:, -2]
    assert extra.iloc[0] > 0 > extra.iloc[-1]


def test_some_contract_lowers_the_losses():
    matrix = bidlens.Comparison(*columns_of("losses")).tables("contracts")["loss-matrix"]
    assert matrix.select_dtypes("float").min().min() < 0


def test_no_single_hour_gives_the_days_answer():
    one_price, zones, _ = (bidlens.settle(*column[:2]) for column in columns_of("time"))
    extra = [
        r.steps["consumer_payment"] - r.steps["merchandising_surplus"] for r in (zones, one_price)
    ]
    extra = extra[0] - extra[1]
    assert extra[one_price.steps["price"].idxmax()] == approx(0, abs=0.01)
    assert extra[6:12].min() < 0 < extra[6:12].max()
