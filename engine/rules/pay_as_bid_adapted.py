"""Pay-as-bid with the offers that generators would make for it."""

import pandas as pd

from engine.arrays import ratio
from engine.fields import Declared, declare
from engine.ledger import Settlement
from engine.risk.analysis import outlook_of
from engine.risk.outlook import BELIEFS, Belief
from engine.rules.marginal import book_contracts
from engine.rules.rule import Rule
from engine.study import Study


class Settings(Declared):
    offers: Belief = declare("Generators offer", default="equilibrium", choices=BELIEFS)


def settle(study: Study, settings: Settings) -> Settlement:
    market, output = study.market, study.point.output_mw
    outlook = outlook_of(study)
    strategy, slices = outlook.strategies[settings.offers], outlook.slices
    receipts = slices.total(strategy.offer * slices.fill(output))
    receipts += strategy.floor_offer * (market.floor_mw() - market.sold_mw)
    pool_mw = output - market.sold_mw
    average = float(ratio(receipts.sum(), pool_mw.sum(), float(outlook.weight @ outlook.smc)))

    book = book_contracts(study, outlook.expected_price)
    book.share_among_loads("transfer_refund", -book.surplus)
    book.pay_generators("pool", receipts, pool_mw)
    book.charge_loads("pool", average * market.pool_mw, market.pool_mw)
    book.share_among_loads("losses", -book.surplus)
    if outlook.reserve_offer is not None:
        book.settle_reserves(outlook.reserve_offer * study.point.reserve_mw, study.point.reserve_mw)
    expected = {
        "low_mw": outlook.demand.low_mw,
        "high_mw": outlook.demand.high_mw,
        "marginal": outlook.weight @ outlook.payment,
        "pay_as_bid": outlook.weight @ strategy.payment,
    }
    return book.close(
        0 * outlook.expected_price + average,
        details={"expected_payments": pd.DataFrame([expected])},
        notes=[f"{outlook.demand} {outlook.method}"],
    )


RULE = Rule(
    name="pay_as_bid_adapted",
    title="Pay-as-bid, adapted offers",
    description="Generators raise their offers to the marginal price that they expect when they "
    "run, and are paid those offers. Loads share the bill pro rata.",
    assumptions="Demand is uncertain, the dispatch stays the cheapest, and nobody has market "
    "power. Contracts pay their expected transfer charge, and the operator passes that money on "
    "to the loads.",
    function=settle,
    equations=(
        "A block that supplies q MW offers: E[λ · q] / E[q]",
        "By uniform belief it offers: (highest λ + max(its cost, lowest λ)) / 2",
        "Generator receives: Σ offer · q",
    ),
    settings=Settings,
    price_title="Average accepted offer",
)
