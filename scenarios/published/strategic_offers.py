"""Tables IV to IX of the paper on strategic offers."""

from collections.abc import Iterator

import numpy as np

from engine.risk.analysis import analyse
from engine.study import Study
from scenarios.presets import load_preset
from scenarios.published.check import Check, Paper

_PRICE, _PROFIT, _PAYMENT = (0.01, 0.01), (0.1, 0.1), (5, 3)
# Unit, offer, expected profit, and its spread under marginal pricing and under pay-as-bid.
_TABLE_V = [
    (400, 48, 400, 236.6, 0),
    (401, 48.2, 380.5, 235.8, 60.2),
    (402, 48.4, 361.5, 234.3, 81.9),
    (410, 50, 226.8, 202.0, 128.83),
    (411, 50.2, 212.2, 196.1, 128.49),
    (412, 50.4, 198.05, 189.8, 127.4),
    (430, 54, 26.8, 55.1, 44.31),
    (431, 54.2, 21.95, 47.9, 38.65),
    (432, 54.4, 17.56, 41.1, 33.11),
    (438, 55.6, 1.46, 6.83, 5.21),
    (439, 55.8, 0.49, 3.08, 2.15),
    (440, 56, 0, 0, 0),
]


def _pair(figures: dict[str, float], name: str, parts: str) -> list[float]:
    return [figures[f"{name}_{part}"] for part in parts.split()]


# fmt: off
def checks() -> Iterator[Check]:
    risk = analyse(Study(load_preset("perfect-market")), "uniform_belief")
    marginal, bid = risk.marginal, risk.pay_as_bid

    table = "Table IV: range of the system marginal cost ($/MWh)"
    yield Check(table, "Marginal pricing", _pair(marginal, "smc", "min max"), _PRICE, [40, 56])
    yield Check(table, "Pay-as-bid", _pair(bid, "smc", "min max"), _PRICE, [48, 56])

    table = "Table V: offer, mean profit under each rule, and its spread under each"
    fields = ["offer", "marginal_profit_mean", "pay_as_bid_profit_mean",
              "marginal_profit_std", "pay_as_bid_profit_std"]
    for unit, offer, profit, *spreads in _TABLE_V:
        ours = np.array(risk.generators.loc[unit - 1, fields], dtype=float)
        yield Check(table, f"Unit {unit}", ours, _PROFIT, [offer, profit, profit, *spreads])

    table = "Table VI: consumers' payment ($/h)"
    yield Check(table, "Marginal pricing: mean and spread", _pair(marginal, "payment", "mean std"),
                _PAYMENT, [1_010_800, 127_810])
    yield Check(table, "Pay-as-bid: mean and spread", _pair(bid, "payment", "mean std"),
                _PAYMENT, [1_010_800, 30_829])
    yield Check(table, "Marginal pricing: range", _pair(marginal, "payment", "min max"),
                (5000, 5), [800_000, 1_230_000], [800_000, 1_232_000])
    yield Check(table, "Pay-as-bid: range", _pair(bid, "payment", "min max"),
                (5000, 5), [960_000, 1_060_000], [960_000, 1_064_200])

    table = "Table VII: average price, mean and spread ($/MWh)"
    yield Check(table, "Marginal pricing", _pair(marginal, "average_price", "mean std"), _PRICE,
                [48, 4.73])
    yield Check(table, "Pay-as-bid", _pair(bid, "average_price", "mean std"), _PRICE, [48.13, 0.11])

    table, study = "Table IX and payments on RTS-96", Study(load_preset("rts96"))
    uniform, equilibrium = analyse(study, "uniform_belief"), analyse(study)
    yield Check(table, "Range of the system marginal cost ($/MWh)",
                _pair(uniform.marginal, "smc", "min max"), _PRICE, [16.74, 21.67], [15.973, 21.666],
                "The paper changed its costs by up to 10%, and does not list the changes.")
    for words, figures, known in (
        ("Marginal pricing", uniform.marginal, [52_546.2, 6_455.1]),
        ("Pay-as-bid by uniform belief", uniform.pay_as_bid, [50_199.4, 3_952.7]),
        ("Pay-as-bid in equilibrium", equilibrium.pay_as_bid, [52_546.2, 3_934.2]),
    ):
        yield Check(table, f"{words}: mean and spread ($/h)", _pair(figures, "payment", "mean std"),
                    _PAYMENT, independent=known)
# fmt: on


PAPER = Paper(
    "strategic-offers",
    "Ren and Galiana, “Pay-as-bid versus marginal pricing, Part II”, 2004",
    [
        "Tables V to VII come from 41 equally likely levels of demand, not from the closed forms.",
        "Table V prints 48.0 for the offer of unit 410 and 198.5 for the profit of unit 412. Its "
        "own formulas give 50.0 and 198.05, which stand here.",
        "Equations 12 and 15 leave out the outcomes in which a unit does "
        "not run, and so understate "
        "its variance.",
    ],
    checks,
)
