"""Who earns: revenue, profit and captured price, by technology or by company."""

from collections.abc import Sequence
from functools import partial

import pandas as pd

from components import theme
from components.blocks import Chart, Panel
from components.charts import drawing
from components.charts.money import rows_that_fit
from components.results.columns import Outcome, unit_of


def _sums(outcome: Outcome, by: str) -> pd.DataFrame:
    rows = outcome.accounts[outcome.accounts["role"] == "generator"]
    group = {unit.name: getattr(unit, by) or "Others" for unit in outcome.scenario.generators}
    figures = {
        "Revenue": rows["amount"],
        "Profit": rows["amount"] - rows["bid_cost"],
        "mwh": rows["mw"] * outcome.settlement.hours,
    }
    return pd.DataFrame(figures).groupby(rows["party"].map(group), sort=False).sum()


def _with_prices(sums: pd.DataFrame) -> pd.DataFrame:
    price = sums["Revenue"] / sums["mwh"].where(sums["mwh"] > 1e-3)
    return sums[["Revenue", "Profit"]].assign(**{"Captured price": price})


def earnings(outcomes: Sequence[Outcome], by: str, currency: str) -> list[Chart]:
    """`by` is a generator's field. There is no chart unless it tells some generators apart."""
    if len({getattr(unit, by) for o in outcomes for unit in o.scenario.generators}) < 2:
        return []
    sums = {outcome.index: _sums(outcome, by) for outcome in outcomes}
    size = pd.concat([table["Revenue"].abs() for table in sums.values()], axis=1).max(axis=1)
    keep = drawing.largest(size.sort_values(ascending=False), rows_that_fit(outcomes))
    shown = [
        _with_prices(drawing.with_rest(table.reindex(size.index), keep, "The rest"))
        for table in sums.values()
    ]
    money = unit_of(outcomes), drawing.money_format(outcomes)
    forms = {"Revenue": money, "Profit": money, "Captured price": (f"{currency}/MWh", theme.price)}
    headings = {name: f"{name} ({unit})" for name, (unit, _) in forms.items()}
    panels = [
        Panel(drawing.grouped_bars(outcomes, table, [[]] * len(table), headings[name], show))
        for name, (_, show) in forms.items()
        for table in [pd.concat([own[name] for own in shown], axis=1)]
    ]
    for panel in panels:  # three abreast leave no room for ticks, and every bar has its label
        panel.figure["layout"]["xaxis"] |= {"showticklabels": False, "showgrid": False}

    def own_table(outcome: Outcome) -> pd.DataFrame:
        table = _with_prices(sums[outcome.index]).rename(columns=headings)
        return table.rename_axis(by.capitalize()).reset_index()

    how = (
        "Support is included. Profit is before investment. The captured price is revenue for each "
        "MWh produced."
    )
    title = f"Who earns, by {by}"
    return [
        Chart(
            f"{by}-earnings",
            title,
            how,
            panels,
            partial(drawing.by_column, outcomes, own_table),
            wide=True,
        )
    ]
