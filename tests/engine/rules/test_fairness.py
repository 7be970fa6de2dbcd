"""Laws of fair comparison, on markets in round numbers where offers tie."""

import numpy as np
import pytest
from pytest import approx

from engine.inputs.validation import parse_scenario
from engine.ledger import ENERGY
from engine.risk.analysis import analyse
from engine.rules import RULES
from tests.markets import (
    amounts,
    random_market,
    round_document,
    settle,
    shared_study,
    spread_over_a_line,
)

TOTALS = ("consumer_payment", "net_consumer_payment", "generator_revenue", "merchandising_surplus")


def study_of(document):
    return shared_study(parse_scenario(document))


def totals(settlement):
    return [getattr(settlement, name) for name in TOTALS]


def settings_for(rule):
    return {"cap": 15} if rule.name == "revenue_cap" else {}


@pytest.mark.parametrize("seed", range(16))
def test_adapted_offers_never_cost_less_than_fixed_ones(seed):
    market = (
        random_market(seed) if seed > 12 else parse_scenario(round_document(seed, 1 + seed % 3))
    )
    study = shared_study(market)
    fixed = RULES["pay_as_bid"].settle(study)
    for belief in ("equilibrium", "uniform_belief"):
        adapted = RULES["pay_as_bid_adapted"].settle(study, {"offers": belief})
        rows = adapted.ledger
        raised = rows["service"] == "mark_up"
        assert rows[~raised].reset_index(drop=True)["amount"].tolist() == approx(
            fixed.ledger["amount"].tolist(), abs=1e-4
        )
        assert (rows["amount"][raised & (rows["role"] == "generator")] >= 0).all()
        assert adapted.consumer_payment >= fixed.consumer_payment - 1e-4


@pytest.mark.parametrize("seed", range(12))
def test_splitting_a_units_blocks_between_two_names_changes_no_total(seed):
    whole = round_document(seed, 1 + seed % 2 * (seed % 3))
    first, *others = whole["generators"]
    halves = [first | {"name": name, "capacity_mw": 30.0} for name in ("G0", "G0 too")]
    blocks = [
        whole["blocks"][0],
        whole["blocks"][1] | {"generator": "G0 too"},
        *whole["blocks"][2:],
    ]
    studies = study_of(whole), study_of(whole | {"generators": halves + others, "blocks": blocks})
    for rule in RULES.values():
        one, two = (rule.settle(study, settings_for(rule)) for study in studies)
        assert totals(two) == approx(totals(one), abs=0.01 + (one.integration_error or 0)), (
            rule.name
        )


@pytest.mark.parametrize("seed", range(14))
def test_a_lossless_line_with_no_limit_changes_nothing(seed):
    document = round_document(seed)
    if seed % 5 == 0:
        document["demand_levels"] = [{"mw": mw} for mw in (100, 130, 150, 180)]
    model = ["dc", "dc", "flat_voltage"][seed % 3]
    studies = study_of(document), study_of(spread_over_a_line(document, seed, model))
    for rule in RULES.values():
        one, two = (rule.settle(study, settings_for(rule)) for study in studies)
        error = 0.02 + (one.integration_error or 0) + (two.integration_error or 0)
        assert amounts(two) == approx(amounts(one), abs=error), rule.name
        assert amounts(two, *ENERGY, value="mw") == approx(
            amounts(one, *ENERGY, value="mw"), abs=1e-3
        )
    one, two = map(analyse, studies)
    error = 0.05 + two.outlook.error + RULES["pay_as_bid"].settle(studies[1]).integration_error
    assert two.marginal == approx(one.marginal, rel=1e-4, abs=error)
    payments = [name for name in one.pay_as_bid if not name.startswith("smc")]
    assert [two.pay_as_bid[n] for n in payments] == approx(
        [one.pay_as_bid[n] for n in payments], rel=1e-4, abs=error
    )
    assert two.pay_as_bid == approx(one.pay_as_bid, rel=2e-3, abs=error)
    profits = [name for name in one.generators if "profit" in name]
    assert two.generators[profits].to_numpy() == approx(
        one.generators[profits].to_numpy(), abs=error
    )
    assert two.outside == one.outside


@pytest.mark.parametrize("seed", range(24))
def test_no_zonal_schedule_breaks_its_limits(seed):
    limit = 10.0 * (2 + seed % 5)
    document = round_document(seed, 2 + seed % 2, contracts=False)
    document["zone_limits"] = [{"from_zone": "N", "to_zone": "S", "mw": limit}]
    rows = settle(parse_scenario(document), "zonal").ledger.query("service == 'pool' and bus == 1")
    export = rows["mw"] @ np.where(rows["role"] == "generator", 1, -1)
    assert abs(export) <= limit + 1e-4


@pytest.mark.parametrize("rule", ["marginal", "single_price", "zonal"])
@pytest.mark.parametrize("seed", range(12))
def test_an_indexed_contract_for_what_would_run_anyway_is_neutral(seed, rule):
    document = round_document(seed, contracts=False)
    if seed % 2:
        document = spread_over_a_line(document, seed)
    plain = study_of(document)
    units = plain.dispatch.generators[:-1]
    seller = units.iloc[np.argsort(-units["p_mw"].to_numpy(), kind="stable")[seed % 3 // 2]]
    # All of its output, where the buyer can take it: the edge at which prices are not unique.
    mw = min(seller["p_mw"], document["loads"][0]["mw"])
    deal = {"seller": seller["name"], "buyer": "Town", "mw": mw, "price": "nodal_price"}
    hedged = study_of(document | {"contracts": [deal]})

    def positions(study):
        costs = study.dispatch.generators.set_index("name")["bid_cost"]
        received = amounts(RULES[rule].settle(study))
        return {party: amount - costs.get(party, 0) for party, amount in received.items()}

    assert positions(hedged) == approx(positions(plain), abs=0.01)
