"""Tables IV and V of the paper on reserves."""

from collections.abc import Iterator

from engine.model.reserves import SERVICES, SPINNING, UP
from engine.rules import RULES
from engine.study import Study
from scenarios.presets import load_preset
from scenarios.published.check import Check, Paper, by_party


# fmt: off
def _table_iv() -> Iterator[Check]:
    table, study = "Table IV", Study(load_preset("reserves"))
    dispatch, point = study.dispatch, study.point
    paid = RULES["pay_as_bid_pro_rata"].settle(study)
    mw, price, money = (0.1, 0.05), (0.1, 0.01), (3, 3)
    yield Check(table, "Output (MW)", point.output_mw, mw,
                [416, 463.8, 251.8, 0, 0], [416, 463.84, 251.79, 0, 0])
    yield Check(table, "Losses (MW)", dispatch.losses_mw, mw, 43.63)
    yield Check(table, "Regulation up (MW)", point.reserve_mw[UP], mw, [37.6, 16.8, 0, 0, 0])
    yield Check(table, "Spinning (MW)", point.reserve_mw[SPINNING], mw, [0, 0, 0, 0, 0])
    yield Check(table, "Nodal price ($/MWh)", point.price, price,
                [34.5, 34.9, 36.3, 37.1, 39.9], [34.54, 34.92, 36.33, 37.12, 39.87])
    yield Check(table, "Price of regulation up ($/MWh)", dispatch.reserve_prices["regulation_up"],
                (0.1, 0.001), 10.8, 10.752)
    yield Check(table, "Offered cost ($/h)", dispatch.bid_cost, money, independent=33_039.0)
    for role, words, services, printed in (
        ("generator", "contracts", ["contract"], [11781, 11331, 5629.4, 0, 0]),
        ("generator", "pool", ["pool"], [0, 1039.0, 1575.3, 0, 0]),
        ("generator", "reserve", SERVICES, [390.1, 178.5, 0, 0, 0]),
        ("load", "contracts", ["contract"], [898.2, 2245.5, 3143.7, 8532.9, 13922]),
        ("load", "pool", ["pool"], [81.7, 204.2, 285.9, 776.1, 1266.3]),
        ("load", "reserve", SERVICES, [17.8, 44.4, 62.2, 168.8, 275.4]),
    ):
        yield Check(table, f"{role.capitalize()}s: {words}, pro rata ($/h)",
                    by_party(paid, role, *services), money, printed)
    yield Check(table, "Total, pro rata ($/h)", paid.consumer_payment, money, 31_925)
    at_margin = point.price @ point.output_mw + (point.reserve_price * point.reserve_mw).sum()
    yield Check(table, "All output and reserve at marginal prices ($/h)", at_margin, money,
                40_296.1)


def _table_v() -> Iterator[Check]:
    table, study = "Table V", Study(load_preset("reserves-congested"))
    point, paid = study.point, RULES["pay_as_bid_pro_rata"].settle(study)
    mw, price, money = (0.8, 0.05), (1.2, 0.02), (3, 3)
    yield Check(table, "Output (MW)", point.output_mw, mw,
                [460, 500, 115.3, 68.1, 0], [460, 500, 114.62, 68.18, 0])
    yield Check(table, "Losses (MW)", study.dispatch.losses_mw, mw, 55.4, 54.81)
    yield Check(table, "Regulation up (MW)", point.reserve_mw[UP], mw, [0, 0, 54.4, 0, 0])
    yield Check(table, "Nodal price ($/MWh)", point.price, price,
                [-103.7, -3.7, 30.2, 58.7, 53.0], [-104.84, -4.36, 30.16, 58.73, 53.05])
    yield Check(table, "Generators: contracts, pro rata ($/h)",
                by_party(paid, "generator", "contract"), money, [13432, 14250, 1692.2, 0, 0])
    yield Check(table, "Generators: reserve, pro rata ($/h)",
                by_party(paid, "generator", *SERVICES), money, [0, 0, 713.3, 0, 0])
    yield Check(table, "Generator 3: pool, pro rata ($/h)",
                by_party(paid, "generator", "pool")[2], money, 1488.2,
                difference="The paper's own output and offer curve give 1,341.7.")
# fmt: on


PAPER = Paper(
    "reserves",
    "Stacke and Cuervo, “Integrated pool/bilateral/reserve market operation "
    "under pay-as-bid pricing”",
    [
        "Its money rows do not follow its equations 28 to 39. They pay "
        "each product along its offer "
        "curve from zero, which is our rule “Pay-as-bid, pro rata”. Our "
        "“Pay-as-bid” follows the equations.",
        "It prints no voltage limits. We take 0.95 to 1.05 for Table IV and "
        "0.96 to 1.04 for Table V, "
        "which come closest.",
        "We do not reproduce its marginal total of 41,325.9 for Table V.",
    ],
    lambda: [*_table_iv(), *_table_v()],
)
