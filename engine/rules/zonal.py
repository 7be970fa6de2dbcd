"""A price for each bidding zone, with redispatch."""

from dataclasses import replace

from engine.ledger import Settlement
from engine.rules.redispatch import ASSUMPTIONS, Settings, settle_with_redispatch, staged
from engine.rules.rule import Rule
from engine.stages import Stages
from engine.wording import listed, quantity


def settle(stages: Stages, settings: Settings) -> Settlement:
    """The border is the bottleneck, so each zone has its nodal price and nothing is redispatched:

    >>> from engine.examples import two_buses
    >>> from engine.study import Study
    >>> paid = RULE.settle(Study(two_buses()))
    >>> paid.prices["price"].tolist(), paid.paid_to_generators("redispatch")
    ([10.0, 40.0], 0.0)
    """
    zones = stages.zones
    assert zones
    borders = [
        f"{first} and {second} by {'any amount' if mw == float('inf') else f'{quantity(mw)} MW'}"
        for first, second in zones.borders
        for mw in [max(zones.limits[first, second], zones.limits[second, first])]
    ]
    words = f"Zones may trade: {listed(borders)}." if borders else "No zones trade with each other."
    if len(zones.names) == 1:
        words = "The scenario is one zone, so this is the single price."
    settlement = settle_with_redispatch(stages, settings)
    return replace(settlement, notes=[words, *settlement.notes])


RULE = Rule(
    name="zonal",
    title="Zonal prices",
    description="Each zone has one price, and zones trade up to their transfer limits. The "
    "operator then redispatches, and loads share that cost and the losses.",
    assumptions=ASSUMPTIONS,
    function=settle,
    equations=(
        "As for the single price, with a price p in each zone",
        "Transfer charge: (p at the buyer − p at the seller) · MW",
    ),
    price_title="Zonal price",
    over_time=True,
    settings=Settings,
    stages=staged(split=True),
    behaviours=("anticipating", "strategic"),
)
