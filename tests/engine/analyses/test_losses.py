import pytest
from pytest import approx

from engine.analyses.losses.allocation import allocate_losses
from engine.arrays import sum_by
from engine.errors import InfeasibleError
from engine.inputs.levers import adjusted
from engine.inputs.scenario import ORDERS
from engine.inputs.validation import revised
from engine.pandapower.audit import power_flow
from scenarios.presets import load_preset
from tests.markets import random_market, shared_study


def pandapowers_losses(study, found):
    market, size = study.market, study.market.grid.size
    output = found.generators["bilateral_mw"] + found.generators["pool_mw"]
    injection = sum_by(market.unit_bus, output, size) - market.withdrawal_mw.sum(axis=0)
    mvar = sum_by(market.load_bus, market.load_mvar, size)
    flows = power_flow(market, market.grid, injection, mvar, found.buses["voltage_pu"].to_numpy())
    return flows.losses_mw(market.grid, market.live)


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("case", [1, 2, 4, 5, "ieee24"])
def test_allocations_add_up_to_the_losses_of_a_pandapower_power_flow(case, order):
    study = shared_study(load_preset(case) if case == "ieee24" else random_market(case))
    found = allocate_losses(study, order)
    assert found.contracts["loss_mw"].sum() + found.pool_mw == approx(
        pandapowers_losses(study, found), rel=1e-3
    )
    output = found.generators["bilateral_mw"] + found.generators["pool_mw"]
    assert (output <= study.market.offers.capacity_mw + 0.05).all()


@pytest.mark.parametrize("seed", [0, 4, 6])
def test_with_no_pool_the_contracts_alone_explain_every_loss(seed):
    # The pool's part is what is left over, so this is what shows the coefficients to be right.
    scenario = adjusted(random_market(seed, "flat_voltage"), {"bilateral_share": 100})
    units = [dict(unit, capacity_mw=900, min_mw=0) for unit in scenario.generators]
    contracts = [dict(deal, loss_supplier=units[-1]["name"]) for deal in scenario.contracts]
    lines = [dict(line, limit_mw=None) for line in scenario.lines]
    study = shared_study(
        revised(scenario, generators=units, contracts=contracts, lines=lines, reserve_needs=[])
    )
    found = allocate_losses(study)
    assert found.contracts["loss_mw"].sum() == approx(pandapowers_losses(study, found), rel=1e-3)


def test_under_dc_there_is_nothing_to_allocate():
    found = allocate_losses(shared_study(revised(load_preset("losses-b"), model="dc")))
    assert (found.total_mw, found.warnings) == (
        0,
        ["The DC model is lossless, so there are no losses to allocate."],
    )


def test_a_loss_supplier_with_no_room_is_named():
    # In case A, generator 4 must make 539.02 MW.
    scenario = load_preset("losses-a")
    units = [dict(unit, capacity_mw=min(unit.capacity_mw, 530)) for unit in scenario.generators]
    with pytest.raises(InfeasibleError, match=r"Generator 4 is 9\.0\d MW short"):
        allocate_losses(shared_study(revised(scenario, generators=units)))
