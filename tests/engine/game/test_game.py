"""The game's rules and its learning bidders."""

import numpy as np
import pytest
from pytest import approx

import bidlens
from engine.errors import InputError
from engine.game import game as moves
from engine.game.learning import alone
from engine.game.markets import MOST_PLANTS_EACH, costs_of
from engine.game.outcome import played, yardsticks
from tests.markets import one_bus, short_preset


def begun(scenario=None, teams=("Red", "Blue")):
    game = moves.new_game(scenario)
    for name in teams:
        game = moves.joined(game, name, key=name)
    return moves.opened(game, 1, None, 0.0)


def mean_bill(market, rule, rounds, seed, last):
    offers = list(alone(market, rule, rounds, seed))[-last:]
    return np.mean([played(market, rule, asked).consumer_payment for asked in offers])


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("rule", ["marginal", "pay_as_bid_pro_rata"])
def test_on_a_competitive_stack_learners_end_near_the_competitive_bill(seed, rule):
    market = one_bus([(100, 10 + 4 * n) for n in range(20)], 1250)
    assert mean_bill(market, rule, 25, seed, last=1) == approx(58 * 1250, rel=0.15)


def test_a_duopoly_learns_to_near_the_cap_only_when_both_are_needed():
    def duopoly(demand_mw):
        return one_bus([(60, 0), (60, 0)], demand_mw, price_cap=100)

    assert mean_bill(duopoly(90), "marginal", 20, 0, last=5) == approx(9000, rel=0.1)
    assert mean_bill(duopoly(50), "marginal", 20, 0, last=5) < 50


def test_two_teams_are_settled_by_hand_and_a_late_one_keeps_its_offers():
    game = begun(one_bus([(60, 10), (60, 20)], 100))
    assert game.seats == [[0], [1]]
    game = moves.closed(moves.submitted(game, "Blue", 1, {"G2": 50}), 1)
    assert game.results[0].profit == [60 * 40, 10 * 30]  # of 70 MW
    game = moves.planned(game, 2, 2, "pay_as_bid")
    game = moves.closed(moves.submitted(moves.opened(game, 2, None, 0), "Red", 2, {"G1": 45}), 2)
    assert game.results[1].profit == approx([60 * 35, 40 * 30])
    assert yardsticks(game.markets[2], "pay_as_bid", game.seats) == approx((1400, 2000, None))


def test_the_computer_cannot_see_sealed_offers():
    game = moves.opened(moves.closed(begun(), 1), 2, None, 0)
    names = [game.markets[0].generators[plant].name for plant in game.seats[0]]
    rounds = [moves.submitted(game, "Red", 2, dict.fromkeys(names, price)) for price in (0, 200)]
    low, high = (moves.closed(one, 2).results[-1].offers for one in rounds)
    assert low[3:] == high[3:] != costs_of(game.markets[1]).tolist()[3:]


@pytest.mark.parametrize("price", [-1, 201, float("nan"), "9", None, True, 10**400])
def test_an_offer_outside_the_floor_and_the_cap_is_refused(price):
    with pytest.raises(InputError, match="Peak 1: offer a price from 0 to 200 €/MWh"):
        moves.submitted(begun(), "Red", 1, {"Base 1": 5, "Middle 1": 5, "Peak 1": price})


@pytest.mark.parametrize("name", ["", " ", "x" * 25, "RED", "Computer 3", "a\u202eb", 7])
def test_a_name_is_short_visible_and_its_own(name):
    with pytest.raises(InputError, match="name"):
        moves.joined(begun(), name, "key")


def test_a_late_team_takes_a_computers_seat_until_none_is_left():
    game = begun(teams="ABCDEFG")
    assert moves.joined(game, "Late", "key").teams[-1].seat == 7
    with pytest.raises(InputError, match="All 8 seats are taken"):
        moves.joined(moves.joined(game, "Late", "key"), "Later", "other")


@pytest.mark.parametrize("preset", ["pool-bilateral", "inc-dec", "north-south-day", "germany-2024"])
def test_any_scenario_is_dealt_and_played_under_every_rule(preset):
    game = begun(short_preset(preset))
    plants = [plant for seat in game.seats for plant in seat]
    assert len(set(plants)) == len(plants) <= MOST_PLANTS_EACH * len(game.seats)
    game = moves.closed(game, 1)
    assert game.results[0].consumer_payment == approx(
        bidlens.settle(game.markets[0]).consumer_payment
    )
    for number, rule in enumerate(("pay_as_bid", "single_price", "revenue_cap"), 2):
        game = moves.opened(moves.planned(game, number, 2, rule), number, None, 0)
        game = moves.closed(game, number)
    assert len(game.results) == 4
