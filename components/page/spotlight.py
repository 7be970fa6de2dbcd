"""A few words on whatever is selected, and a way to select without a pointer."""

from dash import html

from components import theme
from components.content import Control
from components.page.widgets import Node, button, control, row
from components.situation import Situation
from components.view import Outcome

_MOST_OF_A_KIND = 300


def _name(key: str) -> str:
    kind, _, name = key.partition(":")
    return f"{kind.capitalize()} {name}" if kind in ("bus", "line") else name


def picker(now: Situation) -> Node:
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
    unit = f"{outcome.scenario.currency}/h"
    if kind == "bus":
        prices = outcome.settlement.prices
        return [
            f"{outcome.rule.price_title} {theme.price(price)} {outcome.scenario.currency}/MWh."
            for price in prices["price"][prices["bus"].astype(str) == name]
        ]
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
                f"{theme.money(deal.transfer_charge)} {unit}."
            )
            for deal in deals[deals["name"] == name].itertuples()
        ]
    accounts = outcome.accounts
    verbs = ("Produces", "receives", 1) if kind == "generator" else ("Takes", "pays", -1)
    return [
        (
            f"{verbs[0]} {theme.power(party.mw)} MW and {verbs[1]} "
            f"{theme.money(verbs[2] * party.amount)} {unit}."
        )
        for party in accounts[(accounts["role"] == kind) & (accounts["party"] == name)].itertuples()
    ]


def spotlight(now: Situation) -> Node:
    if not now.work.selection:
        return None
    kind, _, name = now.work.selection.partition(":")
    letters: dict[str, list[str]] = {}
    for outcome in now.view.settled:
        for words in _words(outcome, kind, name):
            letters.setdefault(words, []).append(outcome.letter)
    lines = [html.P([html.B(f"{', '.join(which)}: "), words]) for words, which in letters.items()]
    clear = button("Clear the selection", {"type": "select", "value": ""}, "cross", "quiet", True)
    return [row([html.H2(_name(now.work.selection)), clear], "heading"), *lines]
