"""A few words on whatever is selected, and a way to select without a pointer."""

from itertools import count

from dash import html

from components import theme
from components.blocks import Control
from components.charts.explanation import why_this_price
from components.page.widgets import Node, button, control, row
from components.page_state import PageState
from components.results.columns import Outcome, said_once
from components.tabs.tab import for_every_column
from engine.clearing.zones import zone_by_bus
from engine.wording import amount

_MOST_OF_A_KIND = 300


def _name(key: str) -> str:
    kind, _, name = key.partition(":")
    return f"{kind.capitalize()} {name}" if kind in ("bus", "line") else name


def picker(now: PageState) -> Node:
    keys: dict[str, None] = {}
    for kind, table, field in (
        ("bus", "buses", "number"),
        ("generator", "generators", "name"),
        ("load", "loads", "name"),
        ("contract", "contracts", "name"),
        ("line", "lines", "name"),
    ):
        for column in now.columns.values():
            rows = getattr(column.scenario, table)[:_MOST_OF_A_KIND]
            keys |= dict.fromkeys(f"{kind}:{getattr(item, field)}" for item in rows)
    options = [("", "Highlight…"), *((key, _name(key)) for key in keys)]
    choice = Control(
        "select",
        "Highlight a bus, generator, load, contract or line",
        "",
        {"type": "select"},
        options,
    )
    return control(choice, hide_label=True)


def _words(outcome: Outcome, kind: str, name: str) -> list[str]:
    unit = outcome.money_unit
    if kind == "bus":
        prices = outcome.settlement.prices
        lines = []
        for bus, price in prices[prices["bus"].astype(str) == name].itertuples(index=False):
            lines.append(why_this_price(outcome, bus))
            if not prices["price"].equals(outcome.dispatch.buses["price"]):
                lines.append(
                    f"{outcome.rule.price_title}: {theme.price(price)} "
                    f"{outcome.scenario.currency}/MWh."
                )
        return lines
    if kind == "request":
        return []
    if kind == "line":
        lines = outcome.dispatch.lines
        return [
            f"Carries {theme.power(abs(line.flow_mw))} MW"
            + (f", {theme.percent(line.loading)} of its limit." if line.limit_mw > 0 else ".")
            for line in lines[lines["name"] == name].itertuples()
        ]
    if kind == "contract":
        deals = outcome.settlement.contracts
        return [
            (
                f"{theme.power(deal.mw)} MW, with a transfer charge of "
                f"{amount(deal.transfer_charge, unit)}."
            )
            for deal in deals[deals["name"] == name].itertuples()
        ]
    accounts = outcome.accounts
    verbs = ("Produces", "receives", 1) if kind == "generator" else ("Takes", "pays", -1)
    return [
        (
            f"{verbs[0]} {theme.power(party.mw)} MW and {verbs[1]} "
            f"{amount(verbs[2] * party.amount, unit)}."
        )
        for party in accounts[(accounts["role"] == kind) & (accounts["party"] == name)].itertuples()
    ]


def _zone_choice(now: PageState, name: str) -> Node:
    """Offered wherever zones matter: under the zonal rule, or in a scenario that has some."""
    for column in sorted(now.columns.values(), key=lambda column: column.rule != "zonal"):
        zones = {str(bus): zone for bus, zone in zone_by_bus(column.scenario).items()}
        names = sorted(set(zones.values()))
        if name in zones and (column.rule == "zonal" or len(names) > 1):
            new = next(label for n in count(2) if (label := f"Zone {n}") not in names)
            options = [*((zone, zone) for zone in names), (new, "A new zone")]
            action = for_every_column(type="zone", bus=int(name))
            return row(
                [control(Control("select", "Zone of this bus", zones[name], action, options))],
                "controls",
            )
    return None


def spotlight(now: PageState) -> Node:
    if not now.work.selection:
        return None
    kind, _, name = now.work.selection.partition(":")
    found = said_once(now.solved.settled, lambda outcome: _words(outcome, kind, name))
    means = any(outcome.is_period for outcome in now.solved.settled)
    found += [("Note", "MW and prices are means over the period.")] * bool(found and means)
    lines = [html.P([html.B(f"{letters}: "), words]) for letters, words in found]
    clear = button("Clear the selection", {"type": "select", "value": ""}, "cross", "quiet", True)
    return [
        row([html.H2(_name(now.work.selection)), clear], "heading"),
        *lines,
        _zone_choice(now, name) if kind == "bus" else None,
    ]
