"""Let learning bidders play an hour again and again, and see where its bill ends."""

from argparse import ArgumentParser, Namespace

import pandas as pd

from bidlens.commands import shared
from bidlens.commands.progress import Progress
from engine.errors import InputError
from engine.game.game import GAME_RULES
from engine.game.learning import alone
from engine.game.markets import costs_of, plain
from engine.game.outcome import played
from engine.study import Study
from engine.wording import money

_MOST_ROUNDS = 5000
_FIGURES = {
    "consumer_payment": "Consumers pay",
    "net_consumer_payment": "Net of the surplus",
    "average_price": "Average price",
    "mark_up": "Mark-up per MWh",
    "production_cost": "Production cost",
}
_ASSUMED = (
    "Each company, and each unit without one, replies to a fading memory of past offers. Other "
    "ways of learning may end elsewhere."
)


def add_arguments(parser: ArgumentParser) -> None:
    shared.add_source(parser)
    parser.add_argument("--rule", choices=GAME_RULES, default="marginal", help="(%(default)s)")
    parser.add_argument("--rounds", type=int, default=30, metavar="N", help="(%(default)s)")
    parser.add_argument("--seed", type=int, default=0, metavar="S", help="for who moves when")
    shared.add_json(parser)


def execute(given: Namespace) -> None:
    if not 1 <= given.rounds <= _MOST_ROUNDS or given.seed < 0:
        raise InputError(f"--rounds runs from 1 to {_MOST_ROUNDS:,}, and --seed from 0.")
    reading = shared.read_source(given, given.demand)
    Study(reading.scenario).needs_an_hour("A game of learning bidders")
    market, notes = plain(reading.scenario)
    competitive, rows = played(market, "marginal", costs_of(market)).consumer_payment, []
    with Progress() as progress:
        for number, offers in enumerate(alone(market, given.rule, given.rounds, given.seed), 1):
            progress(number / given.rounds)
            result = played(market, given.rule, offers)
            rows.append({"round": number} | result.model_dump(include=set(_FIGURES)))
    warnings = [*reading.notes, *notes, _ASSUMED]
    if given.json:
        shared.print_json(
            {"rounds": rows, "competitive_payment": competitive, "warnings": warnings}
        )
        return
    table = pd.DataFrame(rows).rename(columns={"round": "Round"} | _FIGURES)
    shared.print_table(table.tail(40))
    yardstick = (
        f"At cost and marginal prices, consumers pay {money(competitive)} {market.currency}/h."
    )
    shared.print_notes([yardstick, *warnings])
