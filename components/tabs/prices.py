"""Prices and network: what energy costs where, and why."""

from collections.abc import Sequence

from components import theme
from components.blocks import Block, Note
from components.charts import explanation, network, prices
from components.jobs.tasks import Task
from components.results.columns import Outcome, SolvedColumns, distinct
from components.tabs.tab import Options, Tab, hour_tasks, in_each
from engine.inputs.levers import LEVERS
from engine.wording import listed
from scenarios.comparison import Column


def _tasks(column: Column, options: Options) -> list[Task]:
    return hour_tasks("audit", column, options) if column.scenario.lines else []


def _offer_to_split(outcomes: Sequence[Outcome]) -> list[Block]:
    first = outcomes[0]
    has_zones = any(outcome.rule.name == "zonal" for outcome in outcomes)
    if has_zones or len(first.scenario.buses) < 10 or not LEVERS["border"].targets(first.scenario):
        return []
    words = "Split it into north and south, and compare one price, two zones and nodal prices."
    split = ("Split north and south", {"type": "compare_zones", "column": first.index})
    return [Note("", [words], buttons=[split], page_only=True)]


def _blocks(solved: SolvedColumns) -> list[Block]:
    outcomes, currency = solved.settled, solved.currency
    if not outcomes:
        return []
    blocks: list[Block] = []
    if on_grids := [o for o in outcomes if o.scenario.lines or o.scenario.dc_links]:
        blocks.append(network.network_map(on_grids, currency))
        blocks += _offer_to_split(outcomes)
    blocks.append(prices.prices_by_bus(outcomes, currency))
    if with_paths := [o for o in outcomes if len(o.settlement.path_prices)]:
        blocks.append(prices.prices_along_path(with_paths, currency))
    markets = distinct(outcomes)
    if networks := [outcome for outcome in markets if outcome.scenario.lines]:
        blocks += [
            explanation.price_parts(networks, currency),
            explanation.surplus_parts(networks),
        ]
    makers = explanation.price_makers(markets, currency)
    blocks += [makers] * (len(makers.table) > 0 or not outcomes[0].is_period)
    if zonal := [outcome for outcome in on_grids if outcome.rule.name == "zonal"]:
        edit = {"type": "dialog", "name": "editor", "column": zonal[0].index}
        buttons = [
            ("Edit the zones", edit | {"table": "buses"}),
            ("Edit their limits", edit | {"table": "zone_limits"}),
        ]
        lines = [
            f"{outcome.letter}: {note}" for outcome in zonal for note in outcome.settlement.notes
        ]
        blocks.append(
            Note(
                "Zones",
                [*lines, "Choose a bus on the network to move it to another zone."],
                buttons=buttons,
                page_only=True,
            )
        )
    audits = [
        (outcome.label, outcome.results["audit"])
        for outcome in distinct(solved.having("audit"))
        if outcome.results["audit"]
    ]
    if audits:
        passed = all(audit.passed for _, audit in audits)
        lines = [f"{label}: {audit}" for label, audit in audits]
        blocks.append(Note("Independent check", lines, "plain" if passed else "warning"))
    return blocks


def _finding(solved: SolvedColumns) -> str:
    def span(outcome: Outcome) -> str:
        low, high = map(theme.price, outcome.settlement.prices["price"].agg(["min", "max"]))
        return f"{low if low == high else f'{low} to {high}'} {outcome.scenario.currency}/MWh"

    if not (outcomes := solved.settled):
        return ""
    first, lines = outcomes[0], outcomes[0].dispatch.lines
    full = lines[lines["shadow_price"] > 0.005].sort_values("shadow_price")["name"].tolist()[::-1]
    words = (
        f"Pool energy costs {in_each(outcomes, span)}{', as means over time' * first.is_period}."
    )
    if not full:
        return words
    which = f"line {full[0]} is" if len(full) == 1 else f"lines {listed(full, 3)} are"
    where = (
        "In all columns" if len(distinct(outcomes)) == 1 < len(outcomes) else f"In {first.letter}"
    )
    return f"{words} {where}, {which} full{' at times' * first.is_period}."


TAB = Tab(
    "prices",
    "Prices and network",
    _blocks,
    _tasks,
    finding=_finding,
    figures=("lowest_price", "highest_price", "all_in_price", "merchandising_surplus"),
)
