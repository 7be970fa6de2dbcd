import re

import pytest

import bidlens
from components.tabs import TABS
from engine.rules import RULES
from engine.study import Study
from scenarios.presets import PRESETS, load_preset
from scenarios.questions import questions


@pytest.mark.parametrize("preset", PRESETS)
def test_every_rule_runs_on_every_preset(preset):
    study = Study(load_preset(preset))
    for rule in RULES.values():
        settlement = rule.settle(study)
        assert settlement.consumer_payment > 0
        assert settlement.ledger["amount"].sum() == pytest.approx(0, abs=1e-4)


def test_no_question_states_a_figure_of_its_own():
    assert len(questions()) >= 9
    for asked in questions().values():
        assert not re.search(
            r"\d", " ".join([asked.question, asked.teaser, *asked.look, asked.to_try])
        )


@pytest.mark.parametrize("preset", ["reserves", "firm-status", "north-south"])
def test_every_figure_is_valid_plotly(preset):
    comparison = bidlens.Comparison(
        *((load_preset(preset), rule) for rule in ("marginal", "pay_as_bid", "zonal"))
    )
    figures = [
        figure for tab in TABS for panels in comparison.figures(tab).values() for figure in panels
    ]
    assert len(figures) > 15
    assert all(figure.data for figure in figures)
