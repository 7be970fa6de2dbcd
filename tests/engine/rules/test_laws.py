"""Laws that hold in every market, on seeded random ones."""

import numpy as np
import pytest
from pytest import approx

from engine.ledger import ENERGY
from engine.rules import RULES
from tests.markets import amounts, random_market, shared_study, shuffled

SEEDS = range(12)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_books_balance_under_every_rule(seed):
    study = shared_study(random_market(seed))
    units, loads = study.dispatch.generators, study.scenario.loads
    energy = dict(zip(units["name"], units["p_mw"], strict=True)) | {x.name: x.mw for x in loads}
    for rule in RULES.values():
        settlement = rule.settle(study)
        surplus = settlement.consumer_payment - settlement.generator_revenue
        assert settlement.merchandising_surplus == approx(surplus, abs=1e-4)
        assert sum(amounts(settlement, "contract").values()) == approx(0, abs=1e-4)
        assert amounts(settlement, *ENERGY, value="mw") == approx(energy, abs=1e-3), rule.name


@pytest.mark.parametrize("seed", SEEDS)
def test_the_marginal_surplus_is_the_value_of_what_the_network_moves(seed):
    study = shared_study(random_market(seed))
    buses = study.dispatch.buses
    taken = study.market.withdrawal_mw.sum(axis=0) - buses["generation_mw"]
    surplus = RULES["marginal"].settle(study).merchandising_surplus
    assert surplus == approx(buses["price"] @ taken, abs=1e-2)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("order", ["together", "pool_first", "contracts_first"])
def test_pay_as_bid_pays_each_generator_its_offered_cost_and_leaves_no_surplus(seed, order):
    study = shared_study(random_market(seed))
    settlement = RULES["pay_as_bid"].settle(study, {"order": order})
    rows = settlement.ledger.query("role == 'generator'")
    private = rows["service"].isin(["contract", "transfer_charge"])
    covered = rows["amount"].where(~private, 0) + rows["allocated_cost"].fillna(0)
    costs = study.dispatch.generators["bid_cost"]
    error = settlement.integration_error
    assert covered.groupby(rows["party"], sort=False).sum().tolist() == approx(
        costs.tolist(), abs=error
    )
    assert abs(settlement.merchandising_surplus) <= error < 1e-3 * np.abs(costs).sum()


@pytest.mark.parametrize("seed", SEEDS)
def test_row_order_changes_nothing(seed):
    studies = shared_study(random_market(seed)), shared_study(shuffled(random_market(seed)))
    for rule in RULES.values():
        one, other = (rule.settle(study) for study in studies)
        assert amounts(one) == approx(amounts(other), abs=0.02), rule.name
        assert amounts(one, *ENERGY, value="mw") == approx(
            amounts(other, *ENERGY, value="mw"), abs=2e-3
        )
