"""A period's prices against the real ones."""

from collections.abc import Sequence

from components import theme
from components.blocks import Block, Chart, Note, Panel
from components.charts import drawing, time
from components.results.columns import Outcome, said_once
from engine.analyses.back_test import back_test
from engine.arrays import Floats


def _real(outcome: Outcome) -> Floats:
    return outcome.scenario.profiles[outcome.scenario.real_prices]


def back_test_blocks(outcomes: Sequence[Outcome], currency: str) -> list[Block]:
    """Each column that has the first one's real prices, against them."""
    tested = [o for o in outcomes if o.scenario.real_prices]
    tested = [o for o in tested if _real(o).tobytes() == _real(tested[0]).tobytes()]
    if not tested:
        return []
    first, unit = tested[0], f"{currency}/MWh"
    real, groups = _real(first), time.Groups(first.scenario)
    over_time, lasting = (
        time.prices_over_time(tested, currency, None),
        time.price_duration(tested, currency),
    )
    hours, prices, _ = time.duration_curve(real, first.scenario.step_hours)
    look = {"line": {"color": theme.INK, "width": 1.3}}
    lines = [
        drawing.line("Real", [], groups.mean(real), theme.INK) | look | {"x": groups.x},
        drawing.line("Real", hours, prices, theme.INK) | look,
    ]
    lines[0]["hovertemplate"] = "%{x}: %{y:,.2f}<extra>Real</extra>"
    figures = [
        chart.panels[0].figure | {"data": [line, *chart.panels[0].figure["data"]]}
        for chart, line in zip((over_time, lasting), lines, strict=True)
    ]
    columns = {f"{o.label} ({unit})": o.settlement.steps["price"] for o in tested}
    said = said_once(
        tested, lambda o: [test.words] if (test := back_test(o.scenario, o.settlement)) else []
    )
    return [
        Note("How far can the model be trusted?", [f"{who}: {words}" for who, words in said]),
        Chart(
            "back-test",
            "The model's prices against the real ones",
            f"Over time, and from the dearest step to the cheapest.{groups.words}",
            list(map(Panel, figures)),
            time.by_step(first, {f"Real ({unit})": real} | columns),
            wide=True,
        ),
    ]
