"""The awards and revenues of the paper on the firm-status auction."""

from collections.abc import Iterator
from typing import Any

from engine.analyses.auction.allocation import Auction, hold_auction
from engine.inputs.validation import revised
from engine.study import Study
from scenarios.presets import load_preset
from scenarios.published.check import Check, Paper

_MW, _MONEY = (0.3, 0.3), (0.5, 0.5)
_FEASIBLE_ONLY = (
    "The paper also cuts 2 to 5 to 54.2 MW and 2 to 3 to nothing. That is "
    "feasible but not optimal: "
    "one optimisation over all the outages earns more."
)


def _doubled(only_out: str = "", **changes: Any) -> Auction:
    scenario = load_preset("firm-status-doubled")
    if only_out:
        factor = scenario.emergency_factor
        lines = [
            dict(x, in_service=x.name != only_out, limit_mw=factor * (x.limit_mw or 0))
            for x in scenario.lines
        ]
        changes |= {"outages": "none", "lines": lines}
    return hold_auction(Study(revised(scenario, **changes)))


def _cut_mw(auction: Auction, *names: str) -> list[float]:
    """The awards of the named requests, and then the MW cut from all the others."""
    awards = auction.awards.set_index("name")
    others = awards.drop(list(names))
    return [*awards.loc[list(names), "mw"], (others["requested_mw"] - others["mw"]).sum()]


# fmt: off
def checks() -> Iterator[Check]:
    table, auction = "The paper's requests", hold_auction(Study(load_preset("firm-status")))
    yield Check(table, "Cut (MW)", _cut_mw(auction), _MW, [0])
    yield Check(table, "Revenue ($/h)", auction.revenue, _MONEY, 1285.6, 1285.8)

    for table, auction, name, printed, independent, revenue in (
        ("Doubled, intact network", _doubled(outages="none"), "3 to 4", 2, 1.81, 2569.3),
        ("Doubled, the state with line 1-4 out, alone", _doubled("1-4"), "1 to 4",
         150, 150, 2538.3),
        ("Doubled, the state with line 4-5 out, alone", _doubled("4-5"), "2 to 5",
         164.5, 164.42, 2522.8),
    ):
        yield Check(table, f"Award of {name}, and other cuts (MW)", _cut_mw(auction, name), _MW,
                    [printed, 0], [independent, 0])
        yield Check(table, "Revenue ($/h)", auction.revenue, _MONEY, independent=revenue)

    table, auction = "Doubled, every outage", _doubled()
    yield Check(table, "Awards of 1 to 4 and 2 to 5, and other cuts (MW)",
                _cut_mw(auction, "1 to 4", "2 to 5"), _MW, [150, 54.2, 40], [150, 162.11, 0],
                _FEASIBLE_ONLY)
    yield Check(table, "Revenue ($/h)", auction.revenue, _MONEY, 2444.8, 2488.7, _FEASIBLE_ONLY)

    table, auction = "Doubled, first come, first served", _doubled(allocation="first_come")
    yield Check(table, "Awarded (MW)", auction.awards["mw"].sum(), _MW, independent=1174.9)
    yield Check(table, "Revenue ($/h)", auction.revenue, _MONEY, 0, 0)
# fmt: on


PAPER = Paper(
    "firm-status",
    "Kockar, Galiana and Kirschen, “Pay-as-bid auctions for a firm bilateral status”, 2005",
    [
        "Equation 5 prints a request of 50 MW from bus 3 to bus 5. Its tables need 60.",
        "The paper prints no generator limits. We give each 600 MW.",
        "The single outages are solved as in the paper, without the intact network. Bidlens's own "
        "auction always includes it, so with only line 1-4 on the list it also cuts 3 to 4.",
        "The smallest award over separate outages is not the auction's: 2 to 5 gets 164.42 MW with "
        "line 4-5 out alone, and 162.11 MW with all outages at once.",
    ],
    checks,
)
