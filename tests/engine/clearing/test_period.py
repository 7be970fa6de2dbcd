"""Periods against a plain linear programme, against PyPSA, and by hand."""

import json

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linprog

from engine.clearing import storage
from engine.errors import InfeasibleError, InputError
from engine.inputs.period import span_of
from engine.inputs.validation import parse_scenario, revised
from engine.rules import RULES
from engine.study import Study
from scenarios.presets import load_preset
from tests.markets import amounts, bottleneck, data_file, network, one_bus, period_document, settle


class Programme:
    def __init__(self):
        self.costs, self.bounds, self.equal = [], [], []

    def variable(self, low, high, cost=0.0):
        self.costs.append(cost)
        self.bounds.append((low, high))
        return len(self.costs) - 1

    def least_cost(self):
        matrix = np.zeros((len(self.equal), len(self.costs)))
        for row, (terms, _) in enumerate(self.equal):
            for variable, factor in terms:
                matrix[row, variable] += factor
        totals = [total for _, total in self.equal]
        return linprog(self.costs, A_eq=matrix, b_eq=totals, bounds=self.bounds).fun


def plain_cost(s):
    """Offered cost plus the value of all that goes unserved, with angles and every variable."""
    lp, hours, buses = Programme(), s.step_minutes / 60, [b.number for b in s.buses] or [None]
    level = {u.name: lp.variable(u.start_mwh, u.start_mwh) for u in s.storage}
    for t in range(s.steps):

        def factor(row, t=t):
            return s.profiles[row.profile][t] if row.profile else 1.0

        into, taken = {bus: [] for bus in buses}, dict.fromkeys(buses, 0.0)
        for unit in s.generators:
            most, own = (
                unit.capacity_mw * factor(unit),
                [b for b in s.blocks if b.generator == unit.name],
            )
            sold = sum(c.mw * factor(c) for c in s.contracts if c.seller == unit.name)
            output = lp.variable(max(min(unit.min_mw, most), sold), most)
            pieces = [(b.mw, b.price) for b in own] or [(most, unit.price)]
            parts = [(lp.variable(0, mw, price * hours), 1) for mw, price in pieces]
            lp.equal.append(([*parts, (output, -1)], 0))
            lp.variable(1, 1, unit.fixed_cost * hours)
            into[unit.bus].append((output, 1))
        for row in (*s.loads, *s.demand_bids):
            taken[row.bus] += row.mw * factor(row)
            if (value := getattr(row, "price", s.value_of_lost_load)) is not None:
                into[row.bus].append((lp.variable(0, row.mw * factor(row), value * hours), 1))
        for u in s.storage:
            charge, spill = lp.variable(0, u.power_mw), lp.variable(0, u.inflow_mw)
            discharge = lp.variable(0, u.power_mw, u.discharge_cost * hours)
            after = lp.variable(u.start_mwh * (t == s.steps - 1), u.energy_mwh)
            flows = [
                (charge, -u.charge_efficiency * hours),
                (discharge, hours / u.discharge_efficiency),
            ]
            lp.equal.append(
                ([(after, 1), (level[u.name], -1), (spill, hours), *flows], u.inflow_mw * hours)
            )
            level[u.name] = after
            into[u.bus] += [(charge, -1), (discharge, 1)]
        angle = {bus: lp.variable(None, None) for bus in buses}
        for line in (*s.lines, *s.dc_links):
            flow = lp.variable(-line.limit_mw, line.limit_mw)
            into[line.from_bus].append((flow, -1))
            into[line.to_bus].append((flow, 1))
            if line in s.lines:
                ends = [(angle[line.from_bus], -1), (angle[line.to_bus], 1)]
                lp.equal.append(([(flow, line.x_pu), *ends], 0))
        lp.equal += [(into[bus], taken[bus]) for bus in buses]
    return lp.least_cost()


def cost_with_unserved(study):
    s, market = study.scenario, study.market
    unserved = study.stated.load_mw[:, market.bids] - market.load_mw[:, market.bids]
    bids = (unserved * [bid.price for bid in s.demand_bids]).sum() * s.step_hours
    return (
        study.dispatch.bid_cost + bids + study.dispatch.unserved_mwh * (s.value_of_lost_load or 0)
    )


def linear_period(seed, steps, with_storage):
    document = period_document(seed, steps, with_storage) | {"reserve_needs": []}
    document["generators"] = [unit | {"slope": 0} for unit in document["generators"]]
    return parse_scenario(document | {"step_minutes": [60, 15][seed % 2]})


@pytest.mark.parametrize("with_storage", [False, True])
@pytest.mark.parametrize("seed", range(16))
def test_small_periods_agree_with_a_plain_programme(seed, with_storage):
    scenario = linear_period(seed, 10, with_storage)
    assert cost_with_unserved(Study(scenario)) == approx(plain_cost(scenario), abs=1e-3)


def test_windows_cost_next_to_nothing_and_say_so(monkeypatch):
    monkeypatch.setattr(storage, "WINDOW_HOURS", 12)
    monkeypatch.setattr(storage, "LOOK_AHEAD_HOURS", 12)
    study = Study(linear_period(6, 60, True))
    assert cost_with_unserved(study) == approx(plain_cost(study.scenario), rel=1e-4)
    assert "12 hours at a time" in RULES["marginal"].settle(study).notes[0]


def test_slices_stay_within_their_stated_error(monkeypatch):
    exact = Study(load_preset("north-south-day")).dispatch
    monkeypatch.setattr(storage, "_MOST_QUADRATIC", 0)
    sliced = Study(load_preset("north-south-day")).dispatch
    assert (exact.notes, "off by about 0.62 €/MWh" in sliced.notes[0]) == ([], True)
    assert sliced.bid_cost == approx(exact.bid_cost, rel=1e-4)
    assert sliced.buses["price"].tolist() == approx(exact.buses["price"].tolist(), abs=0.62)


@pytest.mark.parametrize(
    ("case", "steps"),
    [
        ("first_week_with", 168),
        ("first_week_without", 168),
        ("year_with", 8784),
        ("year_without", 8784),
    ],
)
def test_rts_gmlc_gives_the_costs_and_prices_of_pypsa(case, steps):
    known = json.loads(data_file("../reference/periods.json").read_text())["rts_gmlc"][
        f"{case}_storage"
    ]
    year = load_preset("rts-year")
    study = Study(
        revised(year, **span_of(year, 0, steps), storage=year.storage * case.endswith("with"))
    )
    price, demand = study.point.price, study.stated.withdrawal_mw.sum(axis=0)
    assert study.dispatch.bid_cost == approx(known["cost"], rel=1e-4)
    assert study.dispatch.buses["price"].mean() == approx(known["mean_price"], rel=0.01)
    assert (price * demand).sum() / demand.sum() == approx(known["weighted_price"], rel=0.01)


def two_steps(demand, **more):
    loads = [{"name": "Town", "mw": 100, "profile": "Demand"}]
    return one_bus([(100, 10), (100, 50)], 0, profiles={"Demand": demand}, loads=loads, **more)


def test_storage_buys_low_and_sells_high_and_sets_no_price_when_it_is_full():
    battery = {"name": "Battery", "power_mw": 30, "energy_mwh": 16, "charge_efficiency": 0.8}
    settlement = settle(two_steps([0.5, 1.5], storage=[battery]), "marginal")
    assert settlement.steps["price"].tolist() == approx([10, 50])
    assert amounts(settlement)["Battery"] == approx(16 * 50 - 20 * 10)
    assert (settlement.consumer_payment, settlement.merchandising_surplus) == approx((8000, 0))


def test_under_one_price_storage_follows_that_price_and_production_costs_more():
    # One price is 10 in both steps, so the battery stands idle. At its own bus it is 10, then 50.
    battery = {"name": "Battery", "bus": 2, "power_mw": 20, "energy_mwh": 20, "discharge_cost": 1}
    loads = [{"name": "Town", "bus": 2, "mw": 100, "profile": "Demand"}]
    study = Study(bottleneck(profiles={"Demand": [0.3, 1]}, storage=[battery]).model_copy())
    study = Study(revised(study.scenario, loads=loads))
    assert study.dispatch.bid_cost == approx(500 + 600 + 20 * 50 + 20)
    assert RULES["single_price"].apply(study).stages.final.dispatch.bid_cost == approx(
        300 + 600 + 40 * 50
    )


def test_storage_is_moved_where_the_network_cannot_carry_its_plan():
    units = [("Cheap", 1, 100, 10), ("Dear", 1, 100, 50)]
    battery = {"name": "Battery", "bus": 2, "power_mw": 40, "energy_mwh": 40}
    market = network(
        [(1, 2, 15)], units, [("Town", 1, 100)], profiles={"D": [0.5, 1.5]}, storage=[battery]
    )
    study = Study(revised(market, loads=[{"name": "Town", "bus": 1, "mw": 100, "profile": "D"}]))
    settlement = RULES["single_price"].settle(study)
    assert amounts(settlement)["Battery"] == approx(15 * 40)
    assert settlement.merchandising_surplus == approx(0, abs=1e-4)


def test_a_shortage_names_its_first_steps_or_is_shed():
    market = two_steps([1, 2.5, 1, 2.1], start="2024-03-01 22:00")
    with pytest.raises(
        InfeasibleError, match=r"step 2 \(1 Mar 2024, 23:00\) and step 4 .*50 MW short"
    ):
        settle(market, "marginal")
    study = Study(revised(market, value_of_lost_load=1000))
    settlement = RULES["marginal"].settle(study)
    assert (study.dispatch.unserved_mwh, study.dispatch.bid_cost) == approx(
        (60, 2 * 1000 + 2 * 6000)
    )
    assert settlement.consumer_payment == approx(2 * 1000 + 2 * 200 * 1000)
    assert "60 MWh, in 2 h, of demand go unserved" in settlement.warnings[0]
    assert RULES["pay_as_bid"].settle(study).consumer_payment == approx(14_000, abs=0.1)


def test_an_ac_scenario_says_that_its_period_is_lossless_and_its_hour_is_not():
    study = Study(revised(load_preset("north-south-day"), model="flat_voltage"))
    assert "lossless DC model" in study.dispatch.warnings[0]
    assert study.dispatch.losses_mw == 0 < Study(study.taken_out(12)).dispatch.losses_mw


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            {"profiles": {"Demand": [1, 1], "Sun": [1, 1, 1]}},
            "“Sun”: it ends after step 3, but “Demand” after step 2",
        ),
        ({"profiles": {"Demand": [1, None]}}, "“Demand”, step 2: there is a gap"),
        ({"profiles": {"Demand": ["n/e", 1]}}, "“Demand”, step 1: expected a number, found “n/e”"),
        ({"profiles": {"Demand": [1] * 40_000}}, "“Demand”: it has 40,000 steps"),
        ({"profiles": {"Other": [1, 1]}}, "Loads, row 1, Profile: there is no profile “Demand”"),
        (
            {"generators": [{"capacity_mw": 9, "price": 1, "profile": "Demand"}]},
            "“Demand”, step 2: expected the available share",
        ),
        ({"start": "yesterday"}, "Start: expected a date"),
        (
            {"contracts": [{"seller": "G1", "buyer": "Town", "mw": 80, "profile": "Demand"}]},
            "in step 2, G1 has sold 120 MW",
        ),
        (
            {"profiles": {}, "loads": [], "storage": [{"power_mw": 1, "energy_mwh": 1}]},
            "storage needs a period",
        ),
    ],
)
def test_bad_periods_are_named(changes, words):
    with pytest.raises(InputError) as refusal:
        revised(two_steps([1, 1.5]), **changes)
    assert words in str(refusal.value)
    assert len(refusal.value.faults) == 1
