import re

import pytest
from plotly.offline import get_plotlyjs_version

import bidlens
from components.charts.sweep import sweep_chart
from components.results.columns import Outcome
from components.tabs import TABS
from engine.analyses.sweep import SweepPoint
from scenarios.comparison import Column
from scenarios.presets import load_preset
from scenarios.questions import questions
from tests.markets import ROOT, bottleneck

pytestmark = pytest.mark.usefixtures("shared_studies")


def test_no_question_states_a_figure_of_its_own():
    assert len(questions()) >= 9
    for asked in questions().values():
        words = re.sub(r"co2|of 202\d", "", " ".join([asked.answer, *asked.look]))
        assert not re.search(r"\d", words)


@pytest.mark.parametrize("preset", ["reserves", "firm-status", "north-south", "north-south-day"])
def test_every_figure_is_valid_plotly(preset):
    comparison = bidlens.Comparison(
        *((load_preset(preset), rule) for rule in ("marginal", "pay_as_bid", "zonal"))
    )
    figures = [
        figure for tab in TABS for panels in comparison.figures(tab).values() for figure in panels
    ]
    assert len(figures) > 15
    assert all(figure.data for figure in figures)
    banner = (ROOT / "assets/vendor/plotly.min.js").read_text("utf-8").partition("\n")[0]
    assert f"v{get_plotlyjs_version()} " in banner
    assert {trace.type for f in figures for trace in f.data} <= set(re.findall(r"\w+", banner))


def test_profits_of_nothing_are_drawn_as_nothing():
    charts = bidlens.Comparison((load_preset("firm-status"), "pay_as_bid")).figures("overview")
    [figure] = charts["profits"]
    assert {x for trace in figure.data if trace.type == "bar" for x in trace.x} == {0}


def test_a_uniform_range_on_a_network_shows_no_false_peaks():
    # Dear sets 50 throughout 90 to 110 MW, so the payment is uniform too.
    charts = bidlens.Comparison((bottleneck(), "marginal")).figures("risk")
    [figure] = charts["payment-risk"]
    inner = [y for y in figure.data[0].y if y][2:-2]
    assert inner == pytest.approx([inner[0]] * len(inner), rel=0.01)


def test_a_sweep_gives_each_failing_column_its_own_reason():
    outcomes = [Outcome(n, "", Column(bottleneck(), "marginal"), {}) for n in range(3)]
    reasons = ["Too little supply.", "Too wide a range.", "Too little supply."]
    points = {n: [SweepPoint(5.0, failure=words)] for n, words in enumerate(reasons)}
    chart = sweep_chart(outcomes, points, (0, 9), ("Demand (MW)", "Bill ($/h)"), lambda _: 1.0)
    (words,) = chart.panels[0].figure["data"][-1]["hovertext"]
    assert words.replace("<br>", " ") == "A, C: Too little supply. B: Too wide a range."
