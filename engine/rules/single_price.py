"""One price for the whole system, with redispatch."""

from engine.ledger import Settlement
from engine.rules.redispatch import ASSUMPTIONS, Settings, settle_with_redispatch, staged
from engine.rules.rule import Rule
from engine.stages import Stages


def settle(stages: Stages, settings: Settings) -> Settlement:
    """At one price of 40, Wind is lowered by 40 MW and Gas raised, which costs 30 on each:

    >>> from engine.examples import two_buses
    >>> from engine.study import Study
    >>> paid = RULE.settle(Study(two_buses()))
    >>> paid.consumer_payment, paid.paid_to_generators("redispatch")
    (7200.0, 1200.0)
    """
    return settle_with_redispatch(stages, settings)


RULE = Rule(
    name="single_price",
    title="Single price",
    description="The market clears as if there were no network. The operator then raises and "
    "lowers units, and loads share that cost and the losses.",
    assumptions=ASSUMPTIONS,
    function=settle,
    equations=(
        "With no network, the market schedules S at one price p",
        "Generator receives: p · (S − G) + C(P) − C(S)",
        "Load pays: p · D, and its share of Σ (C(P) − C(S))",
    ),
    price_title="Single price",
    over_time=True,
    settings=Settings,
    stages=staged(split=False),
    behaviours=("anticipating", "strategic"),
)
