"""What each screen is told. Offers reach anyone but their own team only from closed rounds."""

from typing import Any

import numpy as np

from components import theme
from components.blocks import Figure
from components.charts import drawing
from engine.arrays import floats, ratio
from engine.game.game import GAME_RULES, Game, Team
from engine.game.markets import costs_of
from engine.inputs.scenario import Scenario
from engine.rules import RULES
from engine.wording import listed, quantity

View = dict[str, Any]

_MOST_NAMED = 40  # plants, up to which the teams' bars carry their names
_KINDS = (
    ("Offers that ran", "#6fa8cf"),
    ("Offers that did not", "#cfd6dd"),
    ("Sold, then turned down", "#e3b448"),
    ("Turned up", "#5aa583"),
)
_IN_PLAIN_WORDS = {
    "marginal": "The cheapest offers run. Each is paid the price of the last MW needed at its "
    "place, whatever it offered itself.",
    "pay_as_bid": "The cheapest offers run. Each is paid just what it offered.",
    "pay_as_bid_pro_rata": "The cheapest offers run. Each is paid just what it offered.",
    "single_price": "The cheapest offers sell at one price, as if there were no network. If a line "
    "is then too full, plants are turned down and pay their offer back, and others are turned up "
    "and paid theirs.",
    "zonal": "The cheapest offers sell at their zone's price. If a line is then too full, plants "
    "are turned down and pay their offer back, and others are turned up and paid theirs.",
}


def _bottleneck(market: Scenario) -> str:
    """A network of one line is simple enough to describe."""
    if len(market.lines) != 1 or not (limit_mw := market.lines[0].limit_mw):
        return ""
    places = listed(list(dict.fromkeys(_place(market, load.bus) for load in market.loads)))
    return f" Demand is in {places}, and the line carries at most {theme.whole(limit_mw)} MW."


def _brief(game: Game, number: int) -> View:
    market, rule = game.market_in(number), RULES[game.script[number - 1].rule]
    supply_mw = sum(unit.capacity_mw for unit in market.generators)
    return {
        "round": number,
        "heading": f"Round {number} of {len(game.script)}: {rule.title}",
        "rule": _IN_PLAIN_WORDS.get(rule.name, rule.description),
        "forecast": f"{market.title}: {theme.whole(market.demand_mw)} MW, of "
        f"{theme.whole(supply_mw)} MW on offer.{_bottleneck(market)}",
        "bounds": f"Offer from {quantity(market.price_floor)} to {quantity(market.price_cap)} "
        f"{market.currency}/MWh.".replace("-", "−"),
    }


def _mark_ups(game: Game) -> dict[str, str]:
    """By seat's name: of the last round's offers over their costs, weighted by capacity."""
    market = game.market_in(len(game.results))
    size = floats(market.generators, "capacity_mw")
    above = (game.results[-1].offers - costs_of(market)) * size
    return {
        game.seat_name(seat): theme.price(float(ratio(above[own].sum(), size[own].sum())), True)
        for seat, own in enumerate(map(list, game.seats))
    }


def _standings(game: Game) -> list[View]:
    rounds = [[sum(r.profit[p] for p in plants) for r in game.results] for plants in game.seats]
    order = sorted(range(len(rounds)), key=lambda seat: -round(sum(rounds[seat]), 2))
    totals = [round(sum(own), 2) for own in rounds]
    return [
        {
            "place": 1 + sum(total > totals[seat] for total in totals),
            "name": game.seat_name(seat),
            "last": theme.money(rounds[seat][-1]),
            "total": theme.money(totals[seat]),
        }
        for seat in order * bool(game.results)
    ]


def _place(market: Scenario, number: int | None) -> str:
    buses = {bus.number: bus.name or f"Bus {bus.number}" for bus in market.buses}
    return buses.get(number or 0, "") if len(buses) > 1 else ""


def _why(game: Game, plant: int) -> str:
    result, unit = game.results[-1], game.market_in(len(game.results)).generators[plant]
    offer, price, mw = result.offers[plant], result.price[plant], result.output_mw[plant]
    offered = f"You offered {quantity(offer)}".replace("-", "−")
    last = f"offers sold up to {theme.price(price)}"
    if abs(moved := result.moved_mw[plant]) > 1e-3:
        way = "up, and paid its offer" if moved > 0 else "down, and paid its offer back"
        sold = f" It sold {theme.whole(mw - moved)} MW at {theme.price(price)}." * (
            mw - moved > 1e-3
        )
        return f"{offered}.{sold} For {theme.whole(abs(moved))} MW it was turned {way}."
    if mw < 1e-3:
        missed = " It would have earned money below that." * (price > (unit.price or 0.0) + 0.01)
        return f"{offered}, but {last}.{missed * (offer > price)}"
    paid = f"It was paid {theme.price(result.received[plant] / mw)} for each MWh."
    if abs(offer - price) < 0.005:
        return f"{offered}, which was the last offer needed. {paid}"
    return f"{offered}, and {last}. {paid}"


def _prices(game: Game) -> list[float]:
    """Of the last round, from the lowest. Pay-as-bid has none."""
    rule = RULES[game.script[len(game.results) - 1].rule]
    return [] if rule.pays_fixed_offers else sorted(set(np.round(game.results[-1].price, 2)))


def _outcome(game: Game) -> View:
    number, result = len(game.results), game.results[-1]
    currency, rule = game.market_in(number).currency, RULES[game.script[number - 1].rule]
    dearest = max(
        (o for o, mw in zip(result.offers, result.output_mw, strict=True) if mw > 1e-3), default=0
    )
    net = f", or {theme.money(result.net_consumer_payment)} net of the operator's surplus"
    net *= abs(result.net_consumer_payment - result.consumer_payment) > 0.5
    lead = f"The dearest offer that ran was {theme.price(dearest)} {currency}/MWh."
    if prices := _prices(game):
        span = " to ".join(dict.fromkeys(map(theme.price, (prices[0], prices[-1]))))
        lead = f"{'Prices ran from' if prices[1:] else 'The price was'} {span} {currency}/MWh."
    if (down_mw := result.turned_down_mw) > 1e-3:
        lead += (
            f" Then {theme.whole(down_mw)} MW were turned down and replaced, for "
            f"{theme.money(float(np.dot(result.moved_mw, result.offers)))} {currency}."
        )
    return {
        "heading": f"Round {number}, {rule.title.lower()}",
        "words": f"{lead} Consumers paid {theme.money(result.consumer_payment)} {currency}{net}: "
        f"{theme.price(result.average_price)} for each MWh.",
    }


def _phase(game: Game) -> str:
    if game.is_open:
        return "open"
    return "lobby" if not game.results else "over" if game.number > len(game.script) else "result"


def team_view(game: Game, team: Team) -> View:
    view: View = {"phase": _phase(game), "title": game.title, "team": team.name}
    plants = game.standing_offers(team)
    if game.is_open:
        market = game.market_in(game.number)
        view |= _brief(game, game.number) | {"is_sent": team.submitted == game.number}
        view["currency"] = market.currency
        view["plants"] = [
            {
                "name": unit.name,
                "about": " · ".join(filter(None, facts)).replace("-", "−"),
                "offer": offer,
            }
            for plant, offer in plants.items()
            for unit in [market.generators[plant]]
            for facts in [
                (
                    f"{theme.whole(unit.capacity_mw)} MW",
                    f"costs {quantity(unit.price or 0.0)}",
                    _place(market, unit.bus),
                )
            ]
        ]
    if game.results:
        result, market = game.results[-1], game.market_in(len(game.results))
        standings = _standings(game)
        own = next(row for row in standings if row["name"] == team.name)
        view["result"] = _outcome(game) | {
            "earned": f"You earned {own['last']} {market.currency}",
            "place": f"Place {own['place']} of {len(standings)}, with {own['total']} in all.",
            "plants": [
                {
                    "name": market.generators[plant].name,
                    "ran": f"ran {theme.whole(result.output_mw[plant])} MW",
                    "profit": theme.money(result.profit[plant], signed=True),
                    "why": _why(game, plant),
                }
                for plant in plants
            ],
        }
    return view


def _merit_order(game: Game) -> Figure:
    result, market = game.results[-1], game.market_in(len(game.results))
    size, costs = floats(market.generators, "capacity_mw"), costs_of(market)
    offers, ran = np.array(result.offers), np.array(result.output_mw) > 1e-3
    order = np.lexsort([costs, offers])
    starts = np.cumsum(size[order]) - size[order]
    owner = {plant: game.seat_name(seat) for seat, own in enumerate(game.seats) for plant in own}
    moved = np.array(result.moved_mw)
    kinds = np.select([moved < -1e-3, moved > 1e-3, ran], [2, 3, 0], 1)[order]
    named = {team.name for team in game.teams} if len(size) <= _MOST_NAMED else set()
    names = [drawing.short(owner[n], 14) if owner.get(n) in named else "" for n in order]
    is_tall = offers[order] > 0.6 * max(offers.max(), costs.max())
    bars = [
        {
            "type": "bar",
            "name": name,
            "x": drawing.values((starts + size[order] / 2)[chosen]),
            "width": drawing.values(size[order][chosen]),
            "y": drawing.values(offers[order][chosen]),
            "marker": {
                "color": colour,
                "line": {"color": theme.PAPER, "width": int(len(size) < 80)},
            },
            "hovertext": [
                drawing.safe(
                    f"{market.generators[n].name}, {owner.get(n, 'at cost')}: {offers[n]:g}"
                )
                for n in order[chosen]
            ],
            "hoverinfo": "text",
            "text": np.array(names)[chosen].tolist(),
            "textposition": np.where(is_tall, "inside", "outside")[chosen].tolist(),
            "textangle": -90,
            "constraintext": "none",
            "cliponaxis": False,
        }
        for kind, (name, colour) in enumerate(_KINDS)
        if (chosen := kinds == kind).any()
    ]
    edges = np.column_stack([starts, starts + size[order], starts * np.nan]).ravel()
    lines = [drawing.line("Each plant's true cost", edges, np.repeat(costs[order], 3), theme.INK)]
    if len(prices := _prices(game)) == 1:
        lines.append(drawing.line("Price", [0, size.sum()], prices * 2, theme.ALERT, "dash"))
    demand = {"x": market.demand_mw, "y": 1, "yref": "paper", "text": "Demand", "showarrow": False}
    return drawing.figure(
        [*bars, *lines],
        barmode="overlay",
        shapes=[drawing.marker(market.demand_mw)],
        annotations=[demand | {"xanchor": "right", "yanchor": "top"}],
        xaxis=drawing.axis("Supply (MW)"),
        yaxis=drawing.axis(f"{market.currency}/MWh"),
    )


def host_view(game: Game) -> View:
    coming = range(game.number + game.is_open, len(game.script) + 1)
    view: View = {
        "phase": _phase(game),
        "title": game.title,
        "notes": game.notes,
        "room": game.room,
        "can_be_ready": not (game.seats or game.is_ready_made),
        "teams": [
            {"name": team.name, "is_sent": game.is_open and team.submitted == game.number}
            for team in game.teams
        ],
        "computers": max(len(game.seats) - len(game.teams), 0),
        "coming": [{"round": number} | game.script[number - 1].model_dump() for number in coming],
        "last": {"round": len(game.script)} | game.script[-1].model_dump(),
        "markets": [market.title for market in game.markets],
        "rules": [[name, RULES[name].title] for name in GAME_RULES],
    }
    if game.number <= len(game.script):
        view |= _brief(game, game.number)
    if game.results and not game.is_open:
        mark_ups = _mark_ups(game)
        view["result"] = _outcome(game) | {
            "figure": _merit_order(game),
            "standings": [row | {"mark_up": mark_ups[row["name"]]} for row in _standings(game)],
            "currency": game.markets[0].currency,
        }
    return view
