"""Pay-as-bid, pro rata: the rule behind the printed tables of Stacke and Cuervo."""

import numpy as np

from engine.arrays import each, ratio
from engine.book import Book
from engine.fields import Declared
from engine.ledger import Settlement
from engine.rules.rule import Rule
from engine.study import Study


def settle(study: Study, settings: Declared) -> Settlement:
    """Gas's contract is repriced to its offer of 40, and Wind gets 10 for the pool's 100 MW:

    >>> from engine.examples import two_units
    >>> deal = {"seller": "Gas", "buyer": "Town", "mw": 50, "price": 70}
    >>> paid = RULE.settle(Study(two_units(contracts=[deal])))
    >>> paid.consumer_payment
    3000.0
    """
    market, point, offers = study.market, study.point, study.market.offers
    book, no_charge = Book(market, point.output_mw), np.zeros(market.grid.size)

    contracted = offers.cost(market.sold_mw) if market.sold_mw.any() else 0 * market.sold_mw
    sellers_price = ratio(contracted, market.sold_mw)[..., market.seller]
    average = ratio(contracted.sum(axis=-1), market.sold_mw.sum(axis=-1))
    buyers_price = each(average) * np.ones(len(market.buyer))
    book.settle_contracts(
        sellers_price, no_charge, no_charge, sellers_price, buyers_price, buyers_price
    )

    pool_mw, bought_mw = point.output_mw - market.sold_mw, market.pool_mw.sum(axis=-1)
    pool = offers.cost(pool_mw)
    price = each(ratio(pool.sum(axis=-1), bought_mw) * (bought_mw > 1e-6))
    book.pay_generators("pool", pool, pool_mw)
    book.charge_loads("pool", price * market.pool_mw, market.pool_mw)
    book.share_among_loads("losses", -book.surplus)  # nothing, unless nobody buys in the pool
    book.settle_reserves(market.reserves.cost(point.reserve_mw), point.reserve_mw)
    book.pay_generators("fixed_cost", market.fixed_cost)
    book.share_among_loads("fixed_cost", market.fixed_cost.sum())
    paid = market.support.paid_to_sellers(market.sold_mw, point.output_mw, contracted + pool)
    return book.close(no_charge + price, paid, is_as_bid=True)


RULE = Rule(
    name="pay_as_bid_pro_rata",
    title="Pay-as-bid, pro rata",
    description="Contracts, pool energy and each reserve are each paid along the offer curve from "
    "zero, and loads share each cost pro rata.",
    assumptions="Generators keep their offers. This rule also prices the contracts, and nobody "
    "pays a transfer charge.",
    function=settle,
    equations=(
        "Generator receives: C(G) + C(P − G), and each reserve along its own offer",
        "Load pays: each of those costs times its share of that product's MW",
    ),
    price_title="Average pool cost",
    pays_fixed_offers=True,
    over_time=True,
    refusal="No theory covers offers under this rule. Pay-as-bid has one for anticipation.",
)
