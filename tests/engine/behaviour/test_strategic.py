"""Market power by the price-setter rule."""

import numpy as np
import pytest
from pytest import approx

import bidlens
from engine.errors import InputError
from tests.markets import bottleneck, one_bus, period_document

STACK = [(300, 10), (200, 20), (100, 30), (200, 40), (100, 50), (100, 60), (200, 90)]


def owned(offers, owners, demand_mw, covers=(0, 0), **more):
    units = {f"G{n}": {"company": name.strip()} for n, name in enumerate(owners, 1)}
    companies = [{"name": n, "contract_cover": c} for n, c in zip("ABC", covers, strict=False)]
    return one_bus(offers, demand_mw, units=units, companies=companies, **{"price_cap": 300} | more)


def strategic(market, rule="marginal", **more):
    return bidlens.settle(market, rule, behaviour="strategic", **more)


@pytest.mark.parametrize("rule", ["marginal", "single_price"])
@pytest.mark.parametrize(
    ("demand", "covers", "price", "output", "rsi", "waste"),
    [
        (680, (0, 0), 89.99, [180, 200, 100, 0, 100, 100, 0], [1.0294, 1.3235], 6600),
        (850, (0, 0), 300, [150, 200, 100, 0, 100, 100, 200], [0.8235, 1.0588], 17_000),
        (850, (0.4, 0), 89.99, [300, 200, 100, 50, 100, 100, 0], [0.8235, 1.0588], 2500),
        (850, (0.9, 0.8), 59.99, [300, 200, 100, 200, 50, 0, 0], [0.8235, 1.0588], 0),
    ],
)
def test_four_stacks_worked_by_hand(rule, demand, covers, price, output, rsi, waste):
    market = owned(STACK, "AB AB  ", demand, covers)
    paid = strategic(market, rule)
    assert (paid.step_prices, paid.generators["p_mw"].tolist()) == ([price], output)
    assert paid.companies["lowest_rsi"].tolist() == approx(rsi, abs=1e-4)
    assert paid.companies["pivotal_hours"].tolist() == [index < 1 for index in rsi]
    assert paid.production_cost - bidlens.settle(market).production_cost == approx(waste)
    assert "reads high" in paid.warnings[-1]


@pytest.mark.parametrize(("demand", "bill"), [(50, 0), (90, 9000)])
def test_a_duopoly_goes_to_the_cap_once_both_are_needed(demand, bill):
    assert (
        strategic(owned([(60, 0), (60, 0)], "AB", demand, price_cap=100)).consumer_payment == bill
    )


@pytest.mark.parametrize("seed", range(25))
def test_no_company_gains_more_than_a_tick_by_another_price(seed):
    rng = np.random.default_rng(seed)
    cost, size = rng.choice(90, 9, replace=False) + 5.0, rng.integers(1, 9, 9) * 20.0
    owners, cover = rng.choice(list("ABC "), 9), rng.choice([0, 0.7])
    demand = float(size.sum() * rng.uniform(0.3, 0.9))
    market = owned(list(zip(size, cost, strict=True)), owners, demand, [cover] * 3)
    fair, found = bidlens.settle(market), strategic(market)
    setters = found.companies["name"][found.companies["setting_hours"] > 0].tolist()
    offers = np.where(np.isin(owners, setters), np.maximum(cost, found.step_prices[0]), cost)

    def profit(name, asked):
        order = np.lexsort([cost, asked])
        mw = np.empty(9)
        mw[order] = (demand - np.cumsum(size[order]) + size[order]).clip(0, size[order])
        own, sold = owners == name, cover * fair.generators["p_mw"][owners == name].sum()
        return asked[mw > 1e-9].max() * (mw[own].sum() - sold) - mw[own] @ cost[own], mw

    for name in set(owners) - {" "}:
        now, mw = profit(name, offers)
        assert mw.tolist() == approx(found.generators["p_mw"].tolist())
        for price in [*np.arange(0.5, 100), *(offers - 0.001), 300]:
            tried = np.where(owners == name, np.maximum(cost, price), offers)
            assert profit(name, tried)[0] <= now + 0.01 * demand + 1e-6


def test_options_are_cover_only_above_their_strike():
    options = [{"generator": name, "strike": 200} for name in ("G1", "G4")]
    assert strategic(owned(STACK, "AB AB  ", 850, reliability_options=options)).step_prices == [200]


def test_a_neighbour_is_a_rival_up_to_its_link():
    def price(link_mw):
        units = [
            {"bus": 1, "capacity_mw": 100, "price": 10, "company": "A"},
            {"bus": 2, "capacity_mw": 500, "price": 50},
        ]
        market = {
            "model": "dc",
            "price_cap": 300,
            "buses": [{"number": 1}, {"number": 2, "neighbour": True}],
            "dc_links": [{"from_bus": 1, "to_bus": 2, "limit_mw": 0, "reverse_limit_mw": link_mw}],
            "generators": units,
            "loads": [{"bus": 1, "mw": 80}],
        }
        return strategic(bidlens.load(market)).step_prices[0]

    assert [price(40), price(75)] == approx([300, 49.99], abs=1e-4)


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 4, 8])
def test_over_a_period_prices_never_fall_and_congested_steps_are_counted(seed):
    document = period_document(seed, 12, storage=seed % 2 == 0)
    plain = bidlens.load(document)
    assert strategic(plain).ledger.equals(bidlens.settle(plain).ledger)
    units = [u | {"company": "A" * (u["name"] in ("G0", "G1"))} for u in document["generators"]]
    lines = [line | {"limit_mw": line["limit_mw"] + 40} for line in document.get("lines", [])]
    market = bidlens.change(plain, generators=units, lines=lines)
    for rule in ("marginal", "zonal"):
        before, after = bidlens.settle(market, rule), strategic(market, rule)
        assert (after.steps["price"] >= before.steps["price"] - 1e-6).all()
        assert after.ledger["amount"].sum() == approx(0, abs=1e-4)
        assert strategic(market, rule, step=2).step_prices == approx(after.step_prices[1:2])


def test_congestion_and_pay_as_bid_are_refused_by_name():
    units = [dict(unit, company="A") for unit in bottleneck().generators]
    with pytest.raises(InputError, match="needs one price at home"):
        strategic(bottleneck(generators=units))
    with pytest.raises(InputError, match="no single answer"):
        strategic(owned(STACK, "AB", 500), "pay_as_bid")


@pytest.mark.parametrize("more", [{}, {"value_of_lost_load": 1000}])
def test_a_contract_on_the_output_of_a_unit_that_cannot_run_is_no_cover(more):
    idle = [{"generator": "G2", "strike": 20}]
    market = owned([(100, 10), (100, 50), (60, 10)], "AA ", 100, difference_contracts=idle, **more)
    assert strategic(market).step_prices == [300]
