import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linprog

from engine.analyses.auction import round as one_round
from engine.analyses.auction.allocation import hold_auction
from engine.analyses.auction.contracting import with_awards_as_contracts
from engine.arrays import sum_by
from engine.errors import InfeasibleError, InputError
from engine.inputs.levers import adjusted
from engine.inputs.validation import parse_scenario, revised
from engine.pandapower.audit import power_flow
from engine.rules import RULES
from engine.study import Study
from scenarios.presets import load_preset
from scenarios.presets.preset import table
from tests.markets import amounts, bottleneck, random_document, settle, shuffled


def auction(scenario, **changes):
    return hold_auction(Study(revised(scenario, **changes)))


def over_one_line(*requests, **more):
    """Requests from bus 1 to bus 2, over 60 MW, as (MW, bid, round, sell-back price)."""
    fields = ("mw", "bid", "round", "sell_back_price")
    rows = [dict(zip(fields, row, strict=False), seller_bus=1, buyer_bus=2) for row in requests]
    return auction(bottleneck(), firm_requests=rows, **more)


def random_auction(seed, model="dc", rounds=1):
    rng, document = np.random.default_rng(seed), random_document(seed, model)
    buses = [bus["number"] for bus in document["buses"]]
    rows = [
        (
            *map(int, rng.choice(buses, 2, replace=False)),
            rng.uniform(10, 70),
            rng.uniform(0.1, 6),
            1 + n % rounds,
        )
        for n in range(8)
    ]
    requests = table("seller_bus buyer_bus mw bid round", rows)
    return parse_scenario(document | {"firm_requests": requests, "emergency_factor": 1.2})


def test_winners_pay_their_bids_or_else_the_marginal_one():
    result = over_one_line((40, 5), (40, 2), (10, 1))
    awards = result.awards
    assert awards["mw"].tolist() == approx([40, 20, 0])
    assert awards["payment"].tolist() == approx([200, 40, 0])
    assert awards["marginal_payment"].tolist() == approx([80, 40, 0], abs=0.01)
    assert awards["reason"].tolist() == ["", *["line 1-2 is at its limit"] * 2]
    assert (awards["collects"].sum(), result.congestion_rent) == approx((2400, 2400))
    assert "split the network: line 1-2" in result.warnings[0]


def test_first_come_first_served_keeps_earlier_batches_and_cuts_ties_pro_rata():
    result = over_one_line((20, 1, 1, 0), (20, 9, 2), (60, 1, 2), allocation="first_come")
    assert result.awards["mw"].tolist() == approx([20, 10, 30], abs=1e-3)
    assert result.revenue == 0


def test_rounds_sell_a_portion_first_and_buy_back_what_is_offered():
    # Round 1 sells 30 MW. Round 2 sells the other 30, and 20 more that it buys back at 3.
    result = over_one_line(
        (50, 2, 1, 3), (50, 7, 2), auction_rounds=[{"number": 1, "capacity_share": 0.5}]
    )
    assert result.awards["mw"].tolist() == approx([10, 50], abs=1e-3)
    assert result.awards["payment"].tolist() == approx([60 - 60, 350], abs=1e-2)
    assert "50% is on sale" in result.awards["reason"][0]


def test_the_papers_cuts_are_explained():
    reasons = auction(load_preset("firm-status-doubled")).awards.set_index("name")["reason"]
    assert reasons["1 to 4"].startswith("line 1-2 is at its emergency limit when line 1-4 is out")
    assert reasons["2 to 5"].startswith("line 3-5 is at its emergency limit when line 4-5 is out")


@pytest.mark.parametrize("preset", ["firm-status-doubled", "ieee24"])
def test_a_pandapower_power_flow_confirms_every_state(preset):
    study = Study(load_preset(preset))
    result, market = hold_auction(study), study.market
    buyers = np.array([market.grid.position[bus] for bus in result.awards["buyer_bus"]])
    bought = sum_by(buyers, result.awards["mw"], market.grid.size)
    assert len(result.states) > 5
    assert (result.awards["reason"] != "").any()
    for state in result.states:
        found = result.operations[state.name]
        flows = power_flow(
            market, state.grid, found.generation_mw - bought, 0 * bought, found.flows.voltage_pu
        )
        assert flows.from_mw == approx(found.flows.from_mw, abs=0.01)
        assert (flows.carried_mw(state.grid) <= state.grid.limit_mw + 0.01).all()


def best_value(scenario):
    """The same auction as a linear programme on distribution factors."""
    at = {bus.number: index for index, bus in enumerate(scenario.buses)}
    unit, requests, rows, limits = np.eye(len(at)), scenario.firm_requests, [], []
    injection = np.array([unit[at[r.seller_bus]] - unit[at[r.buyer_bus]] for r in requests]).T
    for out in (None, *scenario.lines):
        lines = [line for line in scenario.lines if line is not out]
        ends = np.array([unit[at[line.from_bus]] - unit[at[line.to_bus]] for line in lines])
        flow = ends / np.array([[line.x_pu] for line in lines])
        for line, factors in zip(
            lines, flow @ np.linalg.pinv(ends.T @ flow) @ injection, strict=True
        ):
            if line.limit_mw:
                rows += [factors, -factors]
                limits += [line.limit_mw * (1.2 if out else 1)] * 2
    for bus in at:
        rows.append([r.seller_bus == bus for r in requests])
        limits.append(sum(g.capacity_mw for g in scenario.generators if g.bus == bus))
    return -linprog(
        [-r.bid for r in requests], rows, limits, bounds=[(0, r.mw) for r in requests]
    ).fun


@pytest.mark.parametrize("at_once", [0, 200])
@pytest.mark.parametrize("seed", range(8))
def test_under_dc_a_linear_programme_earns_the_same(seed, at_once, monkeypatch):
    monkeypatch.setattr(one_round, "_ALL_AT_ONCE", at_once)
    assert auction(random_auction(seed)).revenue == approx(
        best_value(random_auction(seed)), abs=1e-3
    )


@pytest.mark.parametrize("seed", range(4))
def test_one_more_outage_never_raises_the_value(seed):
    scenario, revenues = random_auction(seed), []
    for count in range(len(scenario.lines) + 1):
        lines = [dict(line, on_outage_list=n < count) for n, line in enumerate(scenario.lines)]
        revenues.append(auction(scenario, lines=lines, outages="listed").revenue)
    assert (np.diff(revenues) < 1e-3).all()


@pytest.mark.parametrize("seed", range(9))
def test_the_laws_of_the_auction(seed):
    scenario = random_auction(seed, ["dc", "flat_voltage", "ac"][seed % 3], rounds=2)
    awards = auction(scenario).awards
    assert awards["mw"].between(0, awards["requested_mw"] + 1e-6).all()
    assert (
        awards[["payment", "marginal_payment"]].max(axis=1) <= awards["bid"] * awards["mw"] + 1e-5
    ).all()
    first = auction(
        scenario, firm_requests=[r for r in scenario.firm_requests if r.round == 1]
    ).awards
    assert awards["mw"][awards["round"] == 1].tolist() == approx(first["mw"].tolist(), abs=2e-3)
    free = [
        auction(s, allocation="first_come").awards.set_index("name")["mw"].to_dict()
        for s in (scenario, shuffled(scenario))
    ]
    assert free[0] == approx(free[1], abs=0.01)


def test_awards_become_contracts_and_their_price_a_line_of_the_operators():
    scenario = adjusted(load_preset("firm-status"), {"requests": 1.2})
    result = auction(scenario)
    with pytest.raises(InputError, match="fall short of the awards by 4 MW at bus 1"):
        with_awards_as_contracts(scenario, result.awards, raise_loads=False)
    contracted = with_awards_as_contracts(scenario, result.awards, raise_loads=True)
    assert contracted.demand_mw == approx(780)
    for rule in RULES:
        assert amounts(settle(contracted, rule), "firm_status")["Operator"] == approx(1.2 * 1285.8)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"buyer_bus": 9}, "there is no bus “9”"),
        ({"mw": -5}, "Requested: expected a number of 0 or more"),
    ],
)
def test_bad_requests_are_named(change, words):
    with pytest.raises(InputError, match=f"Firm requests, row 1.*{words}"):
        bottleneck(firm_requests=[{"seller_bus": 1, "buyer_bus": 2, "mw": 5} | change])


def test_held_status_that_cannot_be_carried_is_named():
    with pytest.raises(
        InfeasibleError, match=r"already held .* 1 to 2 is 15 MW too much, as line 1-2"
    ):
        over_one_line((75, 0, 0), (5, 1, 1))


def test_a_failure_on_voltage_alone_offers_flat_voltages():
    scenario = bottleneck(model="ac", firm_requests=[{"seller_bus": 1, "buyer_bus": 2, "mw": 5}])
    units = [dict(unit, q_min_mvar=-1) for unit in scenario.generators]
    scenario = revised(scenario, generators=units, lines=[dict(scenario.lines[0], b_pu=0.5)])
    with pytest.raises(InfeasibleError, match=r"voltages cannot stay in their band.*flat_voltage"):
        auction(scenario)
    assert auction(scenario, model="flat_voltage").awards["mw"][0] == 5
