"""A game, and each move in it as a function from one game to the next."""

import math
import unicodedata
from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from engine.errors import InputError
from engine.game.learning import earnings, replies
from engine.game.markets import bundles, costs_of, markets_of, playable, ready_markets
from engine.game.outcome import Played, played
from engine.inputs.scenario import Scenario
from engine.rules import DEFAULT_RULES, RULES
from engine.wording import counted, quantity

MOST_TEAMS, MOST_ROUNDS, LONGEST_NAME = 100, 30, 24
GAME_RULES = [name for name, rule in RULES.items() if not rule.anticipates]
_USUAL_SEATS, _RECALLED = 8, 3


class _Value(BaseModel):
    model_config = ConfigDict(frozen=True)

    def but(self, **changes: Any) -> Self:
        return self.model_copy(update=changes)


class Team(_Value):
    name: str
    key: str  # tells it from others; only its holder knows what gives this
    seat: int | None = None
    offers: dict[int, float] = {}  # its latest, by plant: sealed while a round is open
    submitted: int = 0  # the round that those were for


class Round(_Value):
    market: int
    rule: str


class Game(_Value):
    """`seats` holds each seat's plants, once the first round has opened. Rounds count from 1."""

    title: str
    notes: list[str] = []
    is_ready_made: bool = False
    markets: list[Scenario] = Field(default=[], exclude=True)
    script: list[Round]
    teams: list[Team] = []
    seats: list[list[int]] = []
    results: list[Played] = []
    is_open: bool = False
    deadline: float | None = None

    @property
    def number(self) -> int:
        """Of the round that is open, or else of the next."""
        return len(self.results) + 1

    @property
    def room(self) -> int:
        if self.seats:
            return len(self.seats)
        return MOST_TEAMS if self.is_ready_made else min(len(playable(self.markets)), MOST_TEAMS)

    def market_in(self, number: int) -> Scenario:
        return self.markets[self.script[number - 1].market]

    def seat_name(self, seat: int) -> str:
        return next((team.name for team in self.teams if team.seat == seat), f"Computer {seat + 1}")

    def standing_offers(self, team: Team) -> dict[int, float]:
        """What a team offers if it sends nothing: its last offers, or at first its costs."""
        costs = costs_of(self.market_in(min(self.number, len(self.script))))
        plants = [] if team.seat is None else self.seats[team.seat]
        return {plant: team.offers.get(plant, float(costs[plant])) for plant in plants}


def _script(markets: int) -> list[Round]:
    return [Round(market=n, rule=rule) for rule in DEFAULT_RULES for n in range(min(markets, 3))]


def new_game(scenario: Scenario | None) -> Game:
    """On this scenario, or on the ready one, which grows with the number of teams."""
    if scenario is None:
        markets = ready_markets(_USUAL_SEATS)
        return Game(title="The ready game", is_ready_made=True, markets=markets, script=_script(3))
    markets, notes = markets_of(scenario)
    if len(playable(markets)) < 2:
        raise InputError("A game needs at least two generators at home.")
    return Game(title=scenario.title, notes=notes, markets=markets, script=_script(len(markets)))


def made_ready(game: Game) -> Game:
    if game.seats:
        raise InputError("The game has begun, so its market cannot be changed.")
    return new_game(None).but(teams=game.teams)


def joined(game: Game, name: object, key: str) -> Game:
    """A team that comes late takes a seat from the computer."""
    words = " ".join(name.split()) if isinstance(name, str) else ""
    is_shown = all(unicodedata.category(c)[0] != "C" or c == "\u200d" for c in words)
    if not (0 < len(words) <= LONGEST_NAME and is_shown):
        raise InputError(f"A team's name has from 1 to {LONGEST_NAME} visible characters.")
    is_taken = words.casefold() in {team.name.casefold() for team in game.teams}
    if is_taken or words.casefold().startswith("computer "):
        raise InputError("That name is taken. Choose another.")
    if len(game.teams) >= game.room:
        raise InputError(f"All {counted(game.room, 'seat')} are taken. Share a phone with a team.")
    free = set(range(len(game.seats))) - {team.seat for team in game.teams}
    return game.but(teams=[*game.teams, Team(name=words, key=key, seat=min(free, default=None))])


def without(game: Game, name: object) -> Game:
    """The computer takes the team's seat."""
    return game.but(teams=[team for team in game.teams if team.name != name])


def planned(game: Game, number: object, market: object, rule: object) -> Game:
    """Change a round that is still to come, or add one after the last."""
    first = game.number + game.is_open
    if type(number) is not int or not first <= number <= len(game.script) + 1:
        raise InputError("Only a round that has not opened can be changed.")
    if number > MOST_ROUNDS:
        raise InputError(f"A game has at most {MOST_ROUNDS} rounds.")
    if rule not in GAME_RULES or type(market) is not int or market not in range(len(game.markets)):
        raise InputError("Choose one of the game's markets and rules.")
    chosen = Round(market=market, rule=str(rule))
    return game.but(script=[*game.script[: number - 1], chosen, *game.script[number:]])


def _dealt(game: Game) -> Game:
    count = len(game.teams)
    markets = ready_markets(max(count, _USUAL_SEATS)) if game.is_ready_made else game.markets
    teams = [team.but(seat=seat) for seat, team in enumerate(game.teams)]
    return game.but(markets=markets, teams=teams, seats=bundles(markets, count, _USUAL_SEATS))


def opened(game: Game, number: object, seconds: object, now: float) -> Game:
    """Open round `number`, unless that has been done. With `seconds` it closes by itself."""
    if game.is_open or number != game.number:
        return game
    if game.number > len(game.script):
        raise InputError("All rounds are played. Add one to go on.")
    if seconds is not None and not (isinstance(seconds, int | float) and 1 <= seconds <= 3600):
        raise InputError("A timer runs for up to an hour.")
    deadline = now + seconds if isinstance(seconds, int | float) else None
    return (game if game.seats else _dealt(game)).but(is_open=True, deadline=deadline)


def submitted(game: Game, key: str, number: object, offers: object) -> Game:
    """`offers` holds a price by each plant's name. A later submission replaces an earlier one."""
    team = next(team for team in game.teams if team.key == key)
    if not game.is_open or number != game.number:
        raise InputError("That round is closed. Your last offers stood.")
    market, prices = game.market_in(game.number), {}
    own = {market.generators[plant].name: plant for plant in game.standing_offers(team)}
    if not isinstance(offers, Mapping) or offers.keys() != own.keys():
        raise InputError("Give a price for each of your own plants, and for no other.")
    for name, price in offers.items():
        cost = market.generators[own[name]].price or 0.0
        low, high = min(market.price_floor, cost), max(market.price_cap, cost)
        if type(price) not in (int, float) or not low <= price <= high or not math.isfinite(price):
            raise InputError(
                f"{name}: offer a price from {quantity(low)} to {quantity(high)} "
                f"{market.currency}/MWh."
            )
        prices[own[name]] = round(float(price), 2)
    changed = team.but(offers=prices, submitted=game.number)
    return game.but(teams=[changed if other is team else other for other in game.teams])


def _computers_offers(game: Game) -> np.ndarray:
    """For all plants, from closed rounds alone. Every other computer player moves, by turns."""
    market, rule = game.market_in(game.number), game.script[game.number - 1].rule
    taken = {team.seat for team in game.teams}
    players = [plants for seat, plants in enumerate(game.seats) if seat not in taken]
    costs = costs_of(market)
    if not (players and game.results):
        return costs
    past = [
        costs + np.array(result.offers) - costs_of(game.market_in(number))
        for number, result in list(enumerate(game.results, 1))[-_RECALLED:]
    ]
    memory = [earnings(market, rule, offers, players) for offers in past]
    moves = [(place + game.number) % 2 == 0 for place in range(len(players))]
    # A price that was made for more demand would leave a plant idle.
    less_demand = market.demand_mw < game.market_in(game.number - 1).demand_mw
    return replies(market, memory, costs if less_demand else past[-1], players, moves)


def closed(game: Game, number: object) -> Game:
    """Settle round `number`, unless that has been done."""
    if not game.is_open or number != game.number:
        return game
    market, offers = game.market_in(game.number), _computers_offers(game)
    offers = offers.clip(max=np.maximum(market.price_cap, costs_of(market))).round(2)
    for team in game.teams:
        for plant, price in game.standing_offers(team).items():
            offers[plant] = price
    result = played(market, game.script[game.number - 1].rule, offers)
    return game.but(results=[*game.results, result], is_open=False, deadline=None)


def is_overdue(game: Game, now: float) -> bool:
    return game.deadline is not None and now >= game.deadline
