"""Pay-as-bid with the offers that generators would make for it."""

import numpy as np

from engine.arrays import Floats, each, ratio
from engine.fields import declare
from engine.ledger import Settlement
from engine.model.market import NEIGHBOUR, POOL
from engine.path.unbundling import Path
from engine.risk.analysis import outlook_of
from engine.risk.offers import BELIEFS, Belief, foreseen_gains
from engine.risk.outlook import Outlook
from engine.risk.theorem import outside_theorem
from engine.rules import pay_as_bid
from engine.rules.rule import Rule
from engine.study import Study
from engine.wording import money, quantity

_FORESEEN = (
    "Generators foresee each step's marginal price, and trade at it. So do any storage and "
    "neighbours."
)


class Settings(pay_as_bid.Settings):
    offers: Belief = declare("Generators offer", default="equilibrium", choices=BELIEFS)


def settle(study: Study, settings: Settings) -> Settlement:
    """The price is 10 or 40 with equal chances, so Wind offers 25 for its 100 MW:

    >>> from engine.examples import two_units
    >>> paid = RULE.settle(Study(two_units(demand_levels=[{"mw": 100}, {"mw": 150}])))
    >>> round(paid.consumer_payment)
    4500
    """
    market, point, path = study.market, study.point, pay_as_bid.path_of(study, settings)
    path_price, warnings = path.totals.price[POOL], pay_as_bid.path_warnings(study, settings, path)
    abroad = market.grid.neighbour.any()
    if study.scenario.is_period or study.scenario.demand_mw <= 0 or abroad:
        energy, reserve = foreseen_gains(market, point)
        notes = [_FORESEEN]
    else:
        outlook, by_belief = outlook_of(study, settings.order)
        adapted = by_belief[settings.offers]
        energy, reserve = (
            adapted.energy_gain(point.output_mw),
            adapted.reserve_gain(point.reserve_mw),
        )
        warnings += _over_the_range(study, outlook, settings.offers)
        notes = [f"{outlook.demand} {outlook.method} {outside_theorem(market, outlook)}".strip()]

    # Raised energy offers fall on those who buy in the pool at home, or on all loads if none do.
    at_margin = np.isin(market.load_role, ["storage", NEIGHBOUR])
    charged = (point.price - path_price)[..., market.load_bus] * market.pool_mw * at_margin
    bought_mw = market.pool_mw.clip(0) * ~at_margin
    owed = energy.sum(axis=-1) - charged.sum(axis=-1) + study.border_rent
    per_mwh = ratio(owed, bought_mw.sum(axis=-1))
    book = pay_as_bid.book_along(study, path)
    book.pay_border_rent(study.border_rent)
    book.pay_generators("mark_up", energy + reserve)
    book.charge_loads("mark_up", charged + each(per_mwh) * bought_mw)
    book.share_among_loads(
        "mark_up", owed - per_mwh * bought_mw.sum(axis=-1) + reserve.sum(axis=-1)
    )
    return book.close(
        path_price + each(per_mwh),
        _paid(study, path, energy) if market.support.deals else None,
        integration_error=path.error,
        warnings=warnings,
        notes=notes,
    )


def _paid(study: Study, path: Path, gain: Floats) -> Floats:
    """For each unit's pool MWh. One that sells none is taken to be paid the marginal price."""
    market, point = study.market, study.point
    cost = market.offers.cost(point.output_mw) - market.offers.cost(market.sold_mw)
    mw = point.output_mw - market.sold_mw
    in_pool = np.where(mw > 1e-6, ratio(cost + gain, mw), point.price[..., market.unit_bus])
    in_all = pay_as_bid.paid_to_sellers(study, path, gain)
    return np.where(np.isnan(in_all), in_pool, in_all)


def _over_the_range(study: Study, outlook: Outlook, belief: Belief) -> list[str]:
    """Offers are made for a range of demand, so one hour of it does not show what a rule costs."""
    demand, own_mw = outlook.demand, study.scenario.demand_mw
    strategy = outlook.strategies[belief]
    bid, marginal, surplus = (
        float(outlook.weight @ values)
        for values in (strategy.payment, outlook.payment, outlook.surplus)
    )
    span = f"from {quantity(demand.low_mw)} to {quantity(demand.high_mw)} MW"
    net = f", or {money(marginal - surplus)} net of its surplus" * (abs(surplus) >= 0.5)
    expected = (
        f"{'With demand certain' if demand.is_certain else f'Over demand {span}'}, consumers "
        f"expect to pay {money(bid)} {study.scenario.currency}/h, against {money(marginal)} under "
        f"marginal pricing{net}{', both before any support' * bool(study.market.support.deals)}."
    )
    outside = (
        f"Demand is {quantity(own_mw)} MW, outside the range that generators made their offers "
        f"for ({span}). This hour takes them by surprise, so it is no fair test of the rule."
    )
    return [outside] * (not demand.holds(own_mw)) + [expected]


RULE = Rule(
    name="pay_as_bid_adapted",
    title="Pay-as-bid, adapted offers",
    description="Pay-as-bid, after generators have raised their offers to the marginal price that "
    "they expect when they run. Those who buy in the pool pay for the rise.",
    assumptions="Generators know the odds of an hour's demand, and foresee a period's. The "
    "dispatch stays the cheapest, nobody offers below cost, and nobody has market power.",
    function=settle,
    equations=(
        "A block that supplies q MW offers: max(its cost, E[λ · q] / E[q])",
        "By uniform belief it offers: (highest λ + max(its cost, lowest λ)) / 2",
        "Generator receives: what pay-as-bid gives it, and Σ (offer − cost) · q",
    ),
    settings=Settings,
    price_title="Pool price with raised offers",
    over_time=True,
    anticipates="pay_as_bid",
    behaviours=("anticipating",),
    refusal=pay_as_bid.RULE.refusal,
    first_look=pay_as_bid.RULE.first_look,
)
