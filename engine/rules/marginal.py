"""Marginal pricing: pool energy settles at nodal prices."""

from engine.arrays import Floats
from engine.book import Book, contract_prices
from engine.fields import Declared
from engine.ledger import Settlement
from engine.model.market import Point
from engine.rules.rule import Rule
from engine.study import Study


def book_contracts(study: Study, price: Floats) -> Book:
    """A book with the contracts settled against one pool price for each bus.

    An indexed contract follows that price. A contract's allocated cost is what its energy would
    fetch, or cost, in that pool.
    """
    market, book = study.market, Book(study.market, study.point.output_mw)
    costs = price[..., market.unit_bus[market.seller]], price[..., market.load_bus[market.buyer]]
    book.settle_contracts(contract_prices(market, price), price, price, *costs)
    return book


def book_at(study: Study, price: Floats, schedule: Point) -> Book:
    """A book with a schedule settled at one price for each bus, and its reserves at their own."""
    market, book = study.market, book_contracts(study, price)
    pool_mw = schedule.output_mw - market.sold_mw
    book.pay_generators("pool", price[..., market.unit_bus] * pool_mw, pool_mw)
    book.charge_loads("pool", price[..., market.load_bus] * market.pool_mw, market.pool_mw)
    if market.reserves.needs:
        book.settle_reserves(schedule.reserve_price * schedule.reserve_mw, schedule.reserve_mw)
    return book


def book_at_nodal_prices(study: Study) -> Book:
    book = book_at(study, study.point.price, study.point)
    book.pay_border_rent(study.border_rent)
    return book


def settle(study: Study, settings: Declared) -> Settlement:
    """Town pays 40 for all 150 MW. Wind gets 10 for its 60, so the line earns 30 on each:

    >>> from engine.examples import two_buses
    >>> paid = RULE.settle(Study(two_buses()))
    >>> paid.consumer_payment, paid.merchandising_surplus
    (6000.0, 1800.0)
    """
    return book_at_nodal_prices(study).close(study.point.price)


RULE = Rule(
    name="marginal",
    title="Marginal pricing",
    description="Every MWh in the pool settles at the cost of the last MW delivered to its bus.",
    assumptions="Generators offer their true costs, and nobody has market power.",
    function=settle,
    equations=(
        "Generator receives: λ · (P − G)",
        "Load pays: λ · D",
        "Transfer charge: (λ at the buyer − λ at the seller) · MW",
    ),
    price_title="Nodal price",
    over_time=True,
    behaviours=("anticipating", "strategic"),
)
