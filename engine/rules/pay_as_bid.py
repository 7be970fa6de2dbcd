"""Pay-as-bid: grow the market from nothing and charge each increment its marginal cost.

Kockar et al., "Pay-as-bid pricing in combined pool/bilateral electricity markets", 2002.
"""

from collections.abc import Sequence
from typing import Literal

import numpy as np
import pandas as pd

from engine.arrays import Floats, ratio
from engine.book import Book, contract_prices
from engine.fields import Declared, declare
from engine.inputs.scenario import ORDERS, Order
from engine.ledger import Settlement
from engine.model.market import CONTRACTS, POOL, WHEELING
from engine.path import adaptive_path, fixed_path, period_path
from engine.path.unbundling import Path, contracted_part
from engine.rules.rule import Rule
from engine.study import Study, once_per_study

_NOTABLE_ERROR = 1e-3  # of the offered cost


class Settings(Declared):
    order: Order = declare("Order of growth", default="together", choices=ORDERS)
    method: Literal["adaptive", "fixed_steps", "totals"] = declare(
        "Integration",
        default="adaptive",
        choices={
            "adaptive": "Adaptive",
            "fixed_steps": "Equal steps, as in the paper",
            "totals": "Quick: a period's split among loads is rough",
        },
    )
    steps: int = declare(
        "Number of equal steps",
        default=100,
        ge=1,
        le=10_000,
        hint="Not used by adaptive integration.",
    )
    normalise: bool = declare(
        "Normalise equal steps", default=True, hint="Scale the sums to the exact cost."
    )


def path_of(study: Study, settings: Settings) -> Path:
    shared = {name: getattr(settings, name) for name in Settings.model_fields}
    return _path(study, Settings(**shared))


@once_per_study
def _path(study: Study, settings: Settings) -> Path:
    if study.is_period:
        effort = period_path.effort_for(study.scenario, rough=settings.method == "totals")
        together = settings.order == "together" and settings.method != "fixed_steps"
        return period_path.integrate(
            study, effort if together else None, lambda hour: _path(hour, settings)
        )
    if settings.method != "fixed_steps":
        return adaptive_path.path_of(study, settings.order)
    clearing, whole = study.as_served
    path = fixed_path.integrate(clearing, whole, settings.order, settings.steps, study.progress)
    return fixed_path.normalised(path, study.market, whole) if settings.normalise else path


def book_along(study: Study, path: Path) -> Book:
    """A book in which each party bears what its own increments cost along the path."""
    market, point, totals = study.market, study.point, path.totals
    book = Book(market, point.output_mw)
    cost = totals.allocated_cost(market, point)[..., market.seller]
    book.settle_contracts(
        contract_prices(market, point.price),
        totals.price[CONTRACTS],
        totals.price[WHEELING],
        cost,
        cost,
    )
    for part, service in enumerate(("pool", "contract_losses", "wheeling_losses")):
        book.pay_generators(service, totals.revenue[part], totals.supplied_mw[part])
    book.charge_loads(
        "pool", totals.price[POOL][..., market.load_bus] * market.pool_mw, market.pool_mw
    )
    book.settle_reserves(totals.reserve_revenue, point.reserve_mw)

    pool_fixed_cost = market.fixed_cost * (1 - contracted_part(market, point))
    book.pay_generators("fixed_cost", pool_fixed_cost)
    book.share_among_loads("fixed_cost", pool_fixed_cost.sum(axis=-1))
    for service, total in (
        ("must_run", totals.must_run.sum(axis=-1)),
        ("reactive", totals.support.sum(axis=-1)),
        ("start_cost", path.start_cost),
    ):
        book.share_among_loads(
            service, total * (np.abs(total) > 1e-7 * np.abs(point.cost).sum(axis=-1))
        )
    return book


def paid_to_sellers(study: Study, path: Path, gain: Floats | float = 0.0) -> Floats:
    """See `Support.paid_to_sellers`. `gain` is what raised offers add."""
    market, point = study.market, study.point
    contracts = market.per_seller(contract_prices(market, point.price) * market.contract_mw)
    received = path.totals.revenue.sum(axis=0) + contracts + gain
    return market.support.paid_to_sellers(market.sold_mw, point.output_mw, received)


def settle(study: Study, settings: Settings) -> Settlement:
    """Town pays 10 for 100 MW and 40 for 50, and the operator keeps nothing:

    >>> from engine.examples import two_units
    >>> paid = RULE.settle(Study(two_units()))
    >>> round(paid.consumer_payment), round(paid.merchandising_surplus)
    (3000, 0)
    """
    market, path = study.market, path_of(study, settings)
    along = pd.DataFrame(path.prices, index=path.position, columns=market.grid.numbers)
    return book_along(study, path).close(
        path.totals.price[POOL],
        paid_to_sellers(study, path) if market.support.apart else None,
        is_as_bid=True,
        integration_error=path.error,
        path_prices=along.loc[:, market.live].rename_axis("position").reset_index(),
        warnings=path_warnings(study, settings, path),
    )


def path_warnings(study: Study, settings: Settings, path: Path) -> list[str]:
    return [*path.warnings, *_error_notes(study, settings, path)]


def _error_notes(study: Study, settings: Settings, path: Path) -> list[str]:
    share = float(ratio(path.error, study.market.total(np.abs(study.point.cost)).sum()))
    if settings.method == "fixed_steps":
        fate = "has been normalised away" if settings.normalise else "is left in the figures"
        return [
            (
                f"With {settings.steps:,} equal steps the sums miss the cost by "
                f"{share:.2%}, which {fate}."
            )
        ]
    if settings.method == "totals" and study.is_period and share > _NOTABLE_ERROR:
        totals = "is too" if study.scenario.contracts else "is final"
        return [f"The split among those who buy is rough so far. What generators receive {totals}."]
    if share > _NOTABLE_ERROR:
        return [f"The integration may misplace up to {share:.2%} of the offered cost."]
    return []


def step_study(study: Study, counts: Sequence[int], order: Order = "together") -> pd.DataFrame:
    """The paper's Table 5: the equal-step sums, and the normalised services, by number of steps."""
    study.needs_an_hour("The study of equal steps")
    market, rows, spent = study.market, [], 0
    for steps in counts:

        def progress(fraction: float, before: int = spent, steps: int = steps) -> None:
            study.progress((before + fraction * steps) / sum(counts))

        raw = fixed_path.integrate(*study.as_served, order, steps, progress)
        fitted = fixed_path.normalised(raw, market, study.point).totals
        spent += steps
        rows.append(
            {
                "steps": steps,
                "exact_cost": study.point.cost.sum(),
                "generators_sum": raw.totals.covered_cost(market).sum(),
                "loads_sum": raw.totals.charges(market).sum(),
                "error": raw.error,
                "pool": fitted.revenue[POOL].sum(),
                "contracts": fitted.contract_cost(market) @ market.sold_mw,
                "contract_losses": fitted.revenue[CONTRACTS].sum(),
                "wheeling_losses": fitted.revenue[WHEELING].sum(),
            }
        )
    return pd.DataFrame(rows)


RULE = Rule(
    name="pay_as_bid",
    title="Pay-as-bid",
    description="Each generator receives what it offered, and each load pays the price "
    "averaged over the market's growth from nothing.",
    assumptions="Generators keep the offers that they would make under marginal pricing. "
    "In practice they would raise them.",
    function=settle,
    equations=(
        "Path-averaged price: Λ = ∫ λ(t) dt, as the market's size t grows from 0 to 1",
        "Load pays: Λ · D, and its share of minimums, reactive power, reserves and fixed costs",
        "Transfer charge: (Λ at the buyer − Λ at the seller) · MW",
        "Generator receives: C(P) − ∫ (λ + μ) dG, where μ is the shadow "
        "price of producing at least G",
    ),
    settings=Settings,
    price_title="Path-averaged price",
    pays_fixed_offers=True,
    over_time=True,
    refusal="Theory gives no single answer for market power under pay-as-bid. Learning bidders "
    "explore it: see Play, or bidlens play.",
    first_look={"method": "totals"},
)
