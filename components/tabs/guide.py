"""The guide to a question, with its figures worked out from the columns as they stand."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

from components import theme
from components.blocks import Block, Chart, Note
from components.charts.auction import auction_of
from components.charts.losses import allocation_of
from components.results.columns import Outcome, SolvedColumns
from components.results.headline import HEADLINES
from engine.fields import in_currency
from engine.inputs.rows import RESERVE_SERVICES
from engine.wording import amount
from scenarios.questions import GuidedQuestion

_FORMATS: dict[str, Callable[[float], str]] = {
    "¤/h": theme.money,
    "¤/MWh": theme.price,
    "MW": theme.power,
}


def _surplus(outcome: Outcome, kind: str) -> float:
    parts = outcome.explanation.surplus
    return parts["amount"][parts["kind"] == kind].sum()


# By name: the unit, the analysis that it needs, and how to find it.
_FIGURES: dict[str, tuple[str, str, Callable[[Outcome], float]]] = {
    **{name: (headline.unit, "settle", headline.of) for name, headline in HEADLINES.items()},
    "bid_cost": ("¤/h", "settle", lambda o: o.dispatch.bid_cost),
    "lowest_price": ("¤/MWh", "settle", lambda o: o.dispatch.buses["price"].min()),
    "highest_price": ("¤/MWh", "settle", lambda o: o.dispatch.buses["price"].max()),
    "congestion_rent": ("¤/h", "settle", lambda o: o.explanation.congestion_rent),
    "loss_surplus": ("¤/h", "settle", lambda o: _surplus(o, "losses")),
    "reserve_payment": (
        "¤/h",
        "settle",
        lambda o: o.settlement.paid_to_generators(*RESERVE_SERVICES),
    ),
    "redispatch_cost": ("¤/h", "settle", lambda o: o.settlement.paid_to_generators("redispatch")),
    "cap_refund": ("¤/h", "settle", lambda o: -o.settlement.paid_to_generators("revenue_cap")),
    "profit_given_up": ("¤/h", "settle", lambda o: o.dispatch.generators["profit_given_up"].sum()),
    "allocated_losses": ("MW", "losses", lambda o: allocation_of(o).total_mw),
    "pool_losses": ("MW", "losses", lambda o: allocation_of(o).pool_mw),
    "firm_mw": ("MW", "auction", lambda o: auction_of(o).awards["mw"].sum()),
    "intact_firm_mw": ("MW", "auction", lambda o: auction_of(o).awards["intact_mw"].sum()),
    "firm_revenue": ("¤/h", "auction", lambda o: auction_of(o).revenue),
    "marginal_mean": ("¤/h", "risk", lambda o: o.results["risk"].marginal["payment_mean"]),
    "marginal_std": ("¤/h", "risk", lambda o: o.results["risk"].marginal["payment_std"]),
    "bid_mean": ("¤/h", "risk", lambda o: o.results["risk"].pay_as_bid["payment_mean"]),
    "bid_std": ("¤/h", "risk", lambda o: o.results["risk"].pay_as_bid["payment_std"]),
}


def guide_lines(question: GuidedQuestion, solved: SolvedColumns) -> list[str]:
    """What to look at. A line is left out if a figure in it has no result."""

    def figure(place: re.Match[str]) -> str:
        unit, analysis, find = _FIGURES[place[2]]
        outcome = next(o for o in solved.having(analysis) if o.letter == place[1])
        if unit == "¤/h" and outcome.is_period:
            return amount(find(outcome), outcome.money_unit)
        return (
            f"{_FORMATS[unit](find(outcome))}\u00a0{in_currency(unit, outcome.scenario.currency)}"
        )

    lines = []
    for line in question.look:
        with suppress(StopIteration):
            lines.append(re.sub(r"\{([A-D])\.(\w+)\}", figure, line))
    return lines


def with_guide(
    question: GuidedQuestion, solved: SolvedColumns, blocks: Sequence[Block]
) -> list[Block]:
    """The tab's blocks, led by the guide and the chart that it speaks of."""
    guide = Note(
        question.question,
        [*guide_lines(question, solved), f"Try this: {question.to_try}"],
        "guide",
        wide=False,
    )
    charts = [block for block in blocks if isinstance(block, Chart)]
    first = next(
        (chart for chart in charts if chart.name == question.chart), charts[0] if charts else None
    )
    return [
        guide,
        *([replace(first, wide=False)] if first else []),
        *(b for b in blocks if b is not first),
    ]
