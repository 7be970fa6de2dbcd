import pytest

from engine.errors import InputError
from engine.inputs.levers import adjusted
from engine.inputs.validation import parse_scenario, revised
from scenarios.presets import load_preset
from tests.markets import bottleneck, one_bus, random_document


def faults_of(document):
    with pytest.raises(InputError) as refusal:
        parse_scenario(document)
    return [str(fault) for fault in refusal.value.faults]


def test_a_seller_cannot_sell_more_than_its_capacity():
    with pytest.raises(
        InputError, match="row 1, Volume: G1 has sold 120 MW but its capacity is 100"
    ):
        one_bus([(100, 10)], 500, contracts=[{"seller": "G1", "buyer": "Town", "mw": 120}])


def test_a_buyer_cannot_buy_more_than_its_demand():
    with pytest.raises(InputError, match="Town has bought 60 MW but its demand is 50 MW"):
        one_bus([(100, 10)], 50, contracts=[{"seller": "G1", "buyer": "Town", "mw": 60}])


def test_non_convex_offers_are_refused_by_name():
    with pytest.raises(InputError, match="offer of G1 is non-convex"):
        one_bus([(100, 10, -0.1)], 50)
    blocks = [{"generator": "G1", "mw": 50, "price": price} for price in (20, 10)]
    with pytest.raises(InputError, match="offer of G1 is non-convex"):
        one_bus([(100, None)], 50, blocks=blocks)


def test_all_faults_come_at_once_with_their_rows_and_without_echoes():
    document = bottleneck(contracts=[{"seller": "Cheap", "buyer": "Town", "mw": 5}]).document()
    document["generators"][0]["capacity_mw"] = "lots"
    document["generators"][1]["bus"] = 9
    document["lines"][0]["limit_mw"] = -5
    document["seller_share"] = 3
    assert sorted(faults_of(document)) == [
        "Generators, row 1, Capacity: expected a number, found “lots”.",
        "Generators, row 2, Bus: there is no bus “9” in Buses.",
        "Lines, row 1, Limit: expected a number above 0, found -5.",
        "Seller's share of transfer charges: expected a number of 1 or less, found 3. "
        "For 3%, write 0.03.",
    ]


def test_infinity_is_no_limit_but_nan_is_no_number():
    document = bottleneck().document()
    document["lines"][0]["limit_mw"] = float("inf")
    assert parse_scenario(document).lines[0].limit_mw is None
    document["lines"][0]["limit_mw"] = float("nan")
    assert faults_of(document) == ["Lines, row 1, Limit: expected a number, found “nan”."]


def test_the_fingerprint_follows_the_content():
    first, second = (parse_scenario(random_document(1)) for _ in range(2))
    assert first.fingerprint() == second.fingerprint()
    assert revised(first, seller_share=0.9).fingerprint() != first.fingerprint()
    assert first.model_copy(update={"title": "x"}).fingerprint() != first.fingerprint()


@pytest.mark.parametrize("preset", ["pool-bilateral", "pjm5"])
@pytest.mark.parametrize("percent", [0, 35, 100])
def test_the_bilateral_share_lever_reaches_its_share(preset, percent):
    market = adjusted(load_preset(preset), {"bilateral_share": percent})
    sold = sum(contract.mw for contract in market.contracts)
    assert sold == pytest.approx(market.demand_mw * percent / 100, abs=1e-4)


def test_lower_demand_cuts_contracts_to_fit_and_higher_demand_leaves_them():
    for demand_mw, sold_mw in ((544, 544), (1200, 1068.8)):
        market = adjusted(load_preset("pool-bilateral"), {"demand": demand_mw})
        assert sum(contract.mw for contract in market.contracts) == pytest.approx(sold_mw)
