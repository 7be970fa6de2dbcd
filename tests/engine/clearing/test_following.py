"""The optimality conditions lead to the optimum that the solver finds, or to none."""

import numpy as np
import pytest
from pytest import approx

from engine.clearing.optimal_flow import OptimalFlow
from engine.model.market import Market, Share
from engine.optimise.following import Start
from engine.optimise.ipopt import Ipopt
from engine.optimise.problem import Problem
from tests.markets import bottleneck, network, random_market


def followed_to(scenario, part):
    clearing = OptimalFlow(Market(scenario))
    return clearing, clearing.followed(Share(*[part] * 4), clearing.whole().optimum)


def test_a_line_stops_binding_and_the_dear_unit_stops():
    clearing, optimum = followed_to(bottleneck(), 0.5)
    model = clearing.model
    assert optimum.x[model.segments] * clearing.market.grid.base_mva == approx([50, 0])
    assert -optimum.y[model.network.balance] * model.price_scale == approx([10, 10])


def test_prices_that_are_not_unique_are_left_to_the_solver():
    assert followed_to(bottleneck(), 0.6)[1] is None  # the line is just full


def test_a_negative_price_is_left_to_the_solver_where_losses_would_pay():
    parts = [(1, 2, None)], [("Wind", 1, 200, -20)], [("Town", 2, 100)]
    assert followed_to(network(*parts, model="dc"), 0.9)[1]
    assert followed_to(network(*parts, model="ac"), 0.9)[1] is None


def test_a_demand_that_cannot_be_met_has_no_optimum():
    assert followed_to(bottleneck(), 3.0)[1] is None


def test_a_maximum_is_not_taken_for_a_minimum():
    problem = Problem()
    x = problem.variables([-1.0, 0.0], [1.0, 1.0], curvature=[-1.0, 1.0])
    problem.add(problem.rows([0.5], [0.5]), x[1:])
    start = Start(np.array([0.1, 0.5]), np.zeros(1), np.zeros(3))
    assert Ipopt(problem).follow(start) is None
    problem.curvature[0] = 1.0
    assert Ipopt(problem).follow(start).x == approx([0, 0.5])


@pytest.mark.parametrize("seed", [4, 5, 7])
def test_ipopt_finds_the_same_from_a_cold_start(seed):
    clearing, optimum = followed_to(random_market(seed), 0.8)
    cold = clearing.optimise(Share(*[0.8] * 4), None)
    assert optimum.y == approx(cold.y, abs=1e-6)
    assert optimum.gradient @ (optimum.x - cold.x) == approx(0, abs=1e-7)
