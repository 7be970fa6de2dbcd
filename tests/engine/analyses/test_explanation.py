import pytest
from pytest import approx

from engine.analyses.explanation import explain
from engine.inputs.validation import revised
from engine.rules import RULES
from scenarios.sources import load_source
from tests.engine.clearing.test_dispatch import negative_price_loop
from tests.markets import network, pglib, random_market, shared_study
from tests.scenarios.readers.test_matpower import OBJECTIVES


@pytest.mark.parametrize("case", [*list(OBJECTIVES)[:-1], *range(6)])
def test_the_parts_add_up(case):
    study = shared_study(
        random_market(case) if isinstance(case, int) else load_source(str(pglib(case))).scenario
    )
    why = explain(study)
    assert why.buses[["energy", "losses", "congestion"]].sum(axis=1).tolist() == approx(
        study.point.price, abs=0.01
    )
    assert why.surplus["amount"].sum() == approx(
        RULES["marginal"].settle(study).merchandising_surplus, abs=0.05
    )


def test_under_dc_the_surplus_of_pjm_is_the_rent_of_one_line():
    why = explain(shared_study(revised(load_source(str(pglib("case5_pjm"))).scenario, model="dc")))
    # The published prices, times what each bus takes less what it makes at the published dispatch.
    surplus = -210 * 16.977 + 300 * 26.384 - 23.495 * 30 + 400 * 39.943 - 466.505 * 10
    assert why.surplus.to_numpy().tolist() == [
        ["line", "4-5", approx(surplus, abs=0.5)],
        ["losses", "", 0],
        ["other", "", 0],
    ]
    assert why.setters["bus"].tolist() == [3, 5]


def test_a_negative_price_is_all_congestion():
    why = explain(shared_study(negative_price_loop()))
    assert why.buses.iloc[1].tolist() == approx([2, -30, 50, 0, -80])


def test_without_congestion_losses_alone_separate_prices_and_leave_their_own_cost_as_surplus():
    study = shared_study(
        network([(1, 2, None)], [("Only", 1, 200, 10)], [("Town", 2, 100)], "flat_voltage")
    )
    why = explain(study)
    assert why.buses["congestion"].tolist() == [0, 0]
    assert why.buses["losses"].tolist() == approx([-0.2, 0], abs=0.01)  # the price times 2·r·P
    assert why.surplus["amount"].tolist() == approx([10 * study.dispatch.losses_mw, 0], rel=0.05)
