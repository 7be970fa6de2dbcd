"""Looking back on a game: the room beside cost and theory, a link to any round, and a workbook."""

from typing import Any

import pandas as pd

from components import theme
from components.blocks import Figure
from components.charts import drawing
from engine.errors import InputError
from engine.game.game import Game
from engine.game.markets import costs_of, with_offers
from engine.game.outcome import yardsticks
from engine.rules import RULES
from scenarios.comparison import Column, Comparison
from scenarios.writers import frame_rows, workbook_bytes

_ROOM, _COST, _SMALL, _POWER = "The room", "Offers at cost", "Small bidders", "Market power"
_MARK_UP = "Mark-up per MWh"
_HOW = (
    "Bills are net of the operator's surplus. Theory gives two yardsticks: small bidders who know "
    "the demand and adapt to the rule, and the seats as companies that set the price, where theory "
    "covers that. A few rounds are no evidence about a real market."
)


def _how(game: Game) -> str:
    computers = len(game.seats) - len(game.teams)
    learning = (
        f" The computer plays {computers} of the {len(game.seats)} seats. It learns from past "
        "rounds, and only half of its seats change their offers in each."
    )
    return _HOW + learning * (computers > 0)


def _rounds(game: Game) -> pd.DataFrame:
    rows = []
    for number, (plan, result) in enumerate(zip(game.script, game.results, strict=False), 1):
        market = game.market_in(number)
        bills = result.net_consumer_payment, *yardsticks(market, plan.rule, game.seats)
        rows.append([number, RULES[plan.rule].title, market.title, *bills, result.mark_up])
    columns = ["Round", "Rule", "Market", _ROOM, _COST, _SMALL, _POWER, _MARK_UP]
    return pd.DataFrame(rows, columns=columns).astype(dict.fromkeys(columns[3:], float))


def _finding(rounds: pd.DataFrame, currency: str) -> str:
    """Pay-as-bid against marginal pricing, on the markets that were played under both."""
    rules = [RULES[name].title for name in ("marginal", "pay_as_bid")]
    bills = [_ROOM, _COST, _SMALL]
    means = rounds.groupby(["Market", "Rule"])[bills].mean().unstack()
    means = means.reindex(columns=pd.MultiIndex.from_product([bills, rules]))
    both = means[means[_ROOM].notna().all(axis=1)].sum(skipna=False)
    if not (both[_ROOM, rules[0]] > 0 and both[_COST, rules[0]] > 0):
        paid, cost = (theme.money(rounds[name].sum()) for name in (_ROOM, _COST))
        return (
            f"So far consumers paid {paid} {currency}. Offers at cost would have made that {cost}."
        )
    room, fixed, small = (both[name, rules[1]] / both[name, rules[0]] for name in bills)
    adapted = f", and with small bidders who adapt {small:.0%}" * bool(pd.notna(small))
    return (
        f"On the same markets, this room's bill under pay-as-bid was {room:.0%} of that under "
        f"marginal pricing. With offers at cost it would have been {fixed:.0%}{adapted}."
    )


def _figure(rounds: pd.DataFrame, currency: str) -> Figure:
    colours = theme.COLUMN_COLOURS + theme.PART_COLOURS
    bars = [
        {
            "type": "bar",
            "name": f"{_ROOM}, {rule.lower()}",
            "marker": {"color": colour},
            "width": 0.6,
        }
        | {"x": own["Round"].tolist(), "y": drawing.values(own[_ROOM])}
        for (rule, own), colour in zip(rounds.groupby("Rule", sort=False), colours, strict=False)
    ]
    marks = [
        {"type": "scatter", "mode": "markers", "name": name}
        | {"x": (rounds["Round"] + aside).tolist(), "y": drawing.values(rounds[name])}
        | {"marker": {"symbol": symbol, "size": 13, "color": fill, "line": {"width": 1.5}}}
        for name, symbol, fill, aside in (
            (_COST, "circle", theme.PAPER, -0.16),
            (_SMALL, "diamond", "#e3b448", 0),
            (_POWER, "triangle-up", theme.INK, 0.16),
        )
        if rounds[name].notna().any()
    ]
    return drawing.figure(
        [*bars, *marks],
        barmode="overlay",
        xaxis=drawing.axis("Round", tickvals=rounds["Round"].tolist(), showgrid=False),
        yaxis=drawing.axis(f"Net bill ({currency})", rangemode="tozero"),
    )


def debrief_view(game: Game) -> dict[str, Any]:
    if not game.results:
        raise InputError("No round has been played yet.")
    rounds, currency = _rounds(game), game.markets[0].currency
    shown = rounds.assign(
        **{name: rounds[name].map(theme.money) for name in (_ROOM, _COST, _SMALL, _POWER)},
        **{_MARK_UP: rounds[_MARK_UP].map(theme.price)},
    )
    return {
        "finding": _finding(rounds, currency),
        "how": _how(game),
        "figure": _figure(rounds, currency),
        "headings": list(shown),
        "rows": shown.astype(str).to_numpy().tolist(),
    }


def comparison_of(game: Game, number: object) -> Comparison:
    if type(number) is not int or not 1 <= number <= len(game.results):
        raise InputError("Only a round that is closed can be opened.")
    market, rule = game.market_in(number), game.script[number - 1].rule
    room = with_offers(market, game.results[number - 1].offers)
    columns = tuple(
        Column(scenario.model_copy(update={"title": title}), rule)
        for scenario, title in ((market, "Offers at cost"), (room, "The room's offers"))
    )
    notes = (
        "B takes the room's offers for costs, so its production cost and profits are those that "
        "the offers claim. Its true production cost was "
        f"{theme.money(game.results[number - 1].production_cost)} {market.currency}/h."
    )
    return Comparison(columns, f"Round {number} of the game: {RULES[rule].title.lower()}", notes)


def workbook(game: Game) -> bytes:
    if not game.results:
        raise InputError("No round has been played yet.")
    owner = {plant: game.seat_name(seat) for seat, own in enumerate(game.seats) for plant in own}
    plants = pd.concat(
        pd.DataFrame(
            {
                "Round": number,
                "Team": [owner.get(n, "Nobody: at cost") for n in range(len(result.offers))],
                "Plant": [unit.name for unit in market.generators],
                "Capacity (MW)": [unit.capacity_mw for unit in market.generators],
                "Cost per MWh": costs_of(market),
                "Offer per MWh": result.offers,
                "Output (MW)": result.output_mw,
                "Received": result.received,
                "Profit": result.profit,
            }
        )
        for number, result in enumerate(game.results, 1)
        for market in [game.market_in(number)]
    )
    totals = plants.groupby("Team")["Profit"].sum().sort_values(ascending=False).reset_index()
    notes = [game.title, f"Money is in {game.markets[0].currency}.", _how(game), *game.notes]
    tables = {"Rounds": _rounds(game), "Offers": plants, "Standings": totals}
    sheets = {name: frame_rows(table) for name, table in tables.items()}
    return workbook_bytes(sheets | {"Notes": [["Note"], *([note] for note in notes)]})
