"""The sentence's claims, against the ledgers."""

import re

import numpy as np
import pytest
from pytest import approx

import bidlens
from engine.rules import RULES
from tests.markets import amounts, bottleneck, network, one_bus, round_document

AMOUNT = r"(?:the same|([\d,.]+) \$/h(?: \(([\d,.]+)%\))? (more|less))"


def claimed(sentence, before, after=""):
    """The signed change that the sentence states between two phrases, and its percentage."""
    size, share, way = re.search(before + AMOUNT + after, sentence).groups()
    value = float(size.replace(",", "")) * (1 if way == "more" else -1) if size else 0.0
    return value, share and float(share.replace(",", ""))


def gains(base, other):
    def positions(result):
        costs = result.generators.set_index("name")["bid_cost"]
        return {party: amount - costs.get(party, 0) for party, amount in amounts(result).items()}

    before, after = positions(base), positions(other)
    return {party: after[party] - before[party] for party in before}


def random_columns(seed):
    rng = np.random.default_rng(seed)
    market = bidlens.load(round_document(seed, 1 + seed % 3))
    changes = [{}, {}, {"offer:G1": 45}, {"demand": market.demand_mw + 20}, {"offer:Peak0": 90}]
    return [
        (
            bidlens.change(market, changes[rng.integers(5)]),
            rule,
            {"cap": 15} if "cap" in rule else {},
        )
        for rule in map(str, rng.choice(list(RULES), rng.integers(2, 5)))
    ]


@pytest.mark.usefixtures("shared_studies")
@pytest.mark.parametrize("seed", range(30))
def test_every_claim_agrees_with_the_ledgers(seed):
    columns = random_columns(seed)
    base, *others = (bidlens.settle(market, rule, **settings) for market, rule, settings in columns)
    comparison = bidlens.Comparison(*columns)
    sentence = comparison.sentence

    moved = [sum(abs(v - amounts(base)[p]) for p, v in amounts(o).items()) for o in others]
    if sentence.startswith("Everyone pays and receives the same"):
        assert max(moved) < 0.05
        return
    chosen = "BCD".index(
        re.match(r"In (\w),|(\w) differs most", sentence)[0].removeprefix("In ")[0]
    )
    assert moved[chosen] == approx(max(moved), abs=0.01)
    other = others[chosen]
    for letter, result in zip("BCD", others, strict=False):
        if result is not other:
            change, _ = claimed(sentence.partition("Net of the surplus")[2], "", f" in {letter}")
            assert change == approx(
                result.net_consumer_payment - base.net_consumer_payment, abs=0.51
            )

    nets = "surplus is returned" in sentence
    assert nets == (abs(other.merchandising_surplus - base.merchandising_surplus) > 0.01)
    for name, before, after in [
        ("consumer_payment", "consumers pay ", ""),
        ("generator_revenue", "Generators receive ", ""),
        ("production_cost", "Production costs ", ""),
        *[("net_consumer_payment", "(?:and|but) ", " once")] * nets,
    ]:
        change, share = claimed(sentence, before, after)
        assert change == approx(getattr(other, name) - getattr(base, name), abs=0.51)
        if share:
            assert share == approx(
                100 * abs(getattr(other, name) / getattr(base, name) - 1), abs=0.051
            )

    gained = gains(base, other)
    assert sum(gained.values()) == approx(base.production_cost - other.production_cost, abs=1e-3)
    for sign, verb in ((1, "gain"), (-1, "lose")):
        most = max(sign * value for value in gained.values())
        found = re.search(
            rf"(?:\. |and )([Tt]he operator|\w+)(?: and [\w ]+?)? {verb}s? most", sentence
        )
        assert bool(found) == (most > 0.02)
        if found:
            party = "Operator" if found[1].endswith("operator") else found[1]
            assert sign * gained[party] == approx(most, abs=0.01)

    chart = comparison.tables()["gains"].set_index("Who").iloc[:, chosen]
    assert chart["Operator"] == approx(gained["Operator"], abs=1e-3)
    assert chart["All together"] == approx(base.production_cost - other.production_cost, abs=1e-3)


def compare(market, *rules):
    return bidlens.Comparison(*((market, rule) for rule in rules)).sentence


def test_the_opening_page_gives_gross_and_net_with_the_cause():
    assert re.search(
        r"\(4.6%\) less than in A, but .* \(3.5%\) more once the operator's surplus is returned, "
        "because contract sellers pay lower transfer charges",
        compare(bidlens.load("pool-bilateral"), "marginal", "pay_as_bid"),
    )


def test_an_idle_units_fixed_cost_is_named_as_the_cause():
    market = one_bus([(100, 10), (50, 70)], 80, units={"G2": {"fixed_cost": 400}})
    sentence = compare(market, "marginal", "pay_as_bid")
    assert "all because fixed costs are paid in B only, even for units that stand idle" in sentence
    assert "(400 $/h to G2)" in sentence
    assert "G2 gains most and Town loses most" in sentence


def test_a_repriced_contract_is_not_put_down_to_fixed_offers():
    deal = {"seller": "G1", "buyer": "Town", "mw": 50, "price": 40}
    sentence = compare(
        one_bus([(100, 10)], 80, contracts=[deal]), "marginal", "pay_as_bid_pro_rata"
    )
    assert "1,500 $/h (65.2%) less than in A, all because contracts are priced lower" in sentence
    assert "keep their offers" not in sentence


def test_the_column_that_differs_most_may_have_the_same_bill():
    units = [("Cheap", 1, 200, 10), ("Dear", 2, 200, 50)]
    stronger = network([(1, 2, 90)], units, [("Town", 2, 100)])
    columns = (bottleneck(), "marginal"), (bottleneck(), "revenue_cap"), (stronger, "marginal")
    sentence = bidlens.Comparison(*columns).sentence
    assert sentence.startswith(
        "C differs most in who gets what: consumers pay the same as in A, but 1,200 $/h"
    )
    assert "Production costs 1,200 $/h less. The operator gains most." in sentence


def test_bills_for_different_demands_are_flagged_and_nothing_is_called_a_saving():
    columns = (
        (one_bus([(50, 0), (99, 9)], 80), "marginal"),
        (one_bus([(50, 0), (99, 9)], 60), "pay_as_bid"),
    )
    sentence = bidlens.Comparison(*columns).sentence
    assert "Demand differs: 80.0 MW in A and 60.0 MW in B" in sentence
    assert "keep their offers" in sentence and "saving" not in sentence


WIND_AND_GAS = [(100, 10), (200, 60)]
DEAL = {"seller": "G1", "buyer": "Town", "mw": 50, "price": 60}


@pytest.mark.parametrize(
    ("market", "rule", "cause"),
    [
        (
            one_bus(WIND_AND_GAS, 150, contracts=[DEAL], demand_levels=[{"mw": 150}]),
            "pay_as_bid_adapted",
            "833 $/h (9.3%) less than in A, all because pay-as-bid charges sellers more for their",
        ),
        (
            one_bus([(200, 10), (50, 40)], 100, units={"G2": {"min_mw": -50}}),
            "pay_as_bid",
            "all because units that absorb power pay more for it",
        ),
        (
            one_bus([(100, 10), (100, 80), (100, 30)], 170, units={"G2": {"min_mw": 50}}),
            "pay_as_bid",
            "500 $/h (9.8%) more than in A, because must-run output is paid its cost",
        ),
        (one_bus(WIND_AND_GAS, 90), "pay_as_bid", "assumes that generators keep their offers"),
    ],
)
def test_causes_that_are_not_the_price_of_energy(market, rule, cause):
    assert cause in compare(market, "marginal", rule)


def test_a_larger_cause_that_pulls_the_other_way_is_named():
    # At a price of 30: G1 loses 100 * 20, G2 gains 50 * 30, and its fixed cost is paid.
    units = {"G2": {"min_mw": 50, "fixed_cost": 1000}}
    market = one_bus([(100, 10), (100, 60), (100, 30)], 170, units=units)
    assert (
        "500 $/h (9.8%) more than in A, because must-run output is paid its cost, although "
        "generators are paid less for energy."
    ) in compare(market, "marginal", "pay_as_bid")


def test_more_revenue_is_not_passed_off_as_more_profit():
    # 150 MW at 30 cost 2,500, and at 32 they cost 4,100.
    markets = (one_bus([(100, low), (100, high)], 150) for low, high in ((10, 30), (25, 32)))
    sentence = bidlens.Comparison(*((market, "marginal") for market in markets)).sentence
    assert "Generators receive 300 $/h more, but their profit is 1,300 $/h less" in sentence


def test_a_new_contract_is_compared_with_the_pool():
    markets = (
        one_bus(WIND_AND_GAS, 150, contracts=deals) for deals in ([], [DEAL | {"price": 80}])
    )
    sentence = bidlens.Comparison(*((market, "marginal") for market in markets)).sentence
    assert (
        "more than in A, all because contracts bring their sellers more than the pool" in sentence
    )
