"""Time: how often, and when."""

from collections.abc import Sequence
from functools import partial

import pandas as pd

from components import theme
from components.blocks import Action, Block, Chart, Control, Note, Panel, Table
from components.charts import drawing, time
from components.charts.back_test import back_test_blocks
from components.charts.calendar import difference_calendar
from components.results.columns import Outcome, SolvedColumns, distinct, unit_of
from components.tabs.guide import in_words
from components.tabs.tab import Tab, dearest_step, in_each, invitation, step_of

_SPANS = {0: "The whole period", 30: "A month", 7: "A week", 1: "A day"}


def _controls(first: Outcome, solved: SolvedColumns) -> Note:
    levers, step = solved.levers.get(first.index, {}), step_of(first.column, solved.options)
    days, controls = levers.get("days", 0), []
    spans = {n: words for n, words in _SPANS.items() if days or 24 * n < first.scenario.hours}
    if len(spans) > 1:
        options = [(str(n), words) for n, words in ({int(days): f"{days:g} days"} | spans).items()]
        controls.append(
            Control("select", "Span", str(int(days)), {"type": "span", "key": "days"}, options)
        )
    if days:
        action = {"type": "span", "key": "first_day"}
        controls.append(Control("number", "From day", levers.get("first_day", 1), action))
    number = None if step is None else step + 1
    controls.append(Control("number", "Open step number", number, {"type": "step_numbered"}))
    buttons: list[tuple[str, Action]] = []
    if first.has("settle"):
        prices = first.settlement.steps["price"]
        buttons = [
            (f"Open the {word} hour", {"type": "open_step", "value": at, "tab": "prices"})
            for word, at in (("dearest", dearest_step(first)), ("cheapest", int(prices.idxmin())))
        ]
    buttons.append(("Use real hours", {"type": "dialog", "name": "hours"}))
    return Note("", [], controls=controls, buttons=buttons, page_only=True)


def _figures(outcomes: Sequence[Outcome]) -> Table:
    def figures(outcome: Outcome) -> dict[str, float | str]:
        timeline = outcome.timeline
        return {
            "Column": outcome.label,
            "Scarcity (h)": timeline.scarce_hours,
            "Unserved (MWh)": outcome.dispatch.unserved_mwh,
            "Negative prices (h)": timeline.negative_hours,
            "Congestion (h)": timeline.congested_hours,
            "Curtailed (MWh)": float(timeline.technologies["curtailed_mwh"].sum()),
            "Raised in redispatch (MWh)": outcome.settlement.redispatch_mwh,
            f"Production cost ({unit_of(outcomes)})": outcome.dispatch.production_cost,
        }

    return Table(
        "period-figures",
        "The period in figures",
        "In scarcity, load is shed. In congestion, a line or link is at a limit that costs money. "
        "Curtailed is cheap output with a profile that was available and not used.",
        pd.DataFrame(list(map(figures, outcomes))),
    )


def _captured_prices(outcomes: Sequence[Outcome], currency: str) -> Chart:
    unit, tables = (
        f"{currency}/MWh",
        [o.timeline.technologies.set_index("technology") for o in outcomes],
    )
    prices = pd.concat([table["captured_price"] for table in tables], axis=1)
    energy = pd.concat([table["mwh"] for table in tables], axis=1).max(axis=1)
    shown = prices.loc[drawing.largest(energy[energy > 0], 8)]
    headings = {
        "technology": "Technology",
        "mwh": "Produced (MWh)",
        "curtailed_mwh": "Curtailed (MWh)",
        "captured_price": f"Captured price ({unit})",
    }
    return Chart(
        "captured-prices",
        "The price that each technology captures",
        "All that it receives, but for reserves, for each MWh that it produces.",
        [Panel(drawing.grouped_bars(outcomes, shown, [[]] * len(shown), unit, theme.price))],
        drawing.by_column(outcomes, lambda o: o.timeline.technologies.rename(columns=headings)),
    )


def _blocks(solved: SolvedColumns) -> list[Block]:
    periods = [outcome for outcome in solved.columns if outcome.is_period]
    if not periods:
        words = "With profiles, this tab shows prices, output and storage over a day or a year."
        return invitation(
            solved, "One hour only", words, "Add profiles", "profiles", "north-south-day"
        )
    blocks: list[Block] = [_controls(periods[0], solved)]
    if not (outcomes := [outcome for outcome in periods if outcome.has("settle")]):
        return blocks
    base, currency, step = outcomes[0], solved.currency, step_of(outcomes[0].column, solved.options)
    blocks += [
        *back_test_blocks(outcomes, currency),
        time.prices_over_time(outcomes, currency, step),
        time.price_duration(outcomes, currency),
    ]
    alike = [
        o
        for o in outcomes[1:]
        if (o.scenario.steps, o.money_unit) == (base.scenario.steps, base.money_unit)
    ]
    if alike:
        blocks.append(difference_calendar(base, alike))
    blocks += [_figures(outcomes), time.output_over_time(distinct(outcomes), step)]
    if storing := [outcome for outcome in outcomes if outcome.scenario.storage]:
        blocks.append(time.storage_over_time(storing, step))
    return [*blocks, _captured_prices(outcomes, currency)]


def _finding(solved: SolvedColumns) -> str:
    if not (outcomes := [outcome for outcome in solved.settled if outcome.is_period]):
        return ""
    base, other = outcomes[0], outcomes[-1]
    words = f"Over time, the price averages {in_each(outcomes, partial(in_words, 'mean_price'))}."
    if other is base or (other.scenario.steps, other.money_unit) != (
        base.scenario.steps,
        base.money_unit,
    ):
        low, high = map(theme.price, base.settlement.steps["price"].agg(["min", "max"]))
        return f"{words} In {base.letter} it runs from {low} to {high}."
    before, after = (
        o.settlement.steps.eval("consumer_payment - merchandising_surplus") for o in (base, other)
    )
    noise = 0.005 + 1e-6 * before.abs()
    less, more = (theme.whole((sign * (after - before) > noise).sum()) for sign in (-1, 1))
    return (
        f"{words} The net bill is lower in {other.letter} than in {base.letter} in {less} of "
        f"{len(before):,} steps, and higher in {more}."
    )


TAB = Tab(
    "time",
    "Time",
    _blocks,
    opens_steps=False,
    is_for=lambda column: column.scenario.is_period,
    about="Prices, output and storage over a day or a year.",
    finding=_finding,
    figures=("consumer_payment", "mean_price", "peak_price", "price_spread", "negative_hours"),
)
