"""Tables 1 to 4 of the paper on pay-as-bid pricing with contracts."""

from collections.abc import Iterator

from engine.rules import RULES
from engine.study import Solver, Study
from scenarios.presets import load_preset
from scenarios.published.check import Check, Paper, by_party

_MW, _PRICE, _MONEY = (0.4, 0.05), (0.1, 0.01), (12, 3)


# fmt: off
def checks(solver: Solver = "ipopt") -> Iterator[Check]:
    study = Study(load_preset("pool-bilateral"), solver)
    dispatch, units = study.dispatch, study.dispatch.generators
    marginal, bid = (RULES[name].settle(study) for name in ("marginal", "pay_as_bid"))

    table = "Table 1: dispatch"
    yield Check(table, "Output (MW)", units["p_mw"], _MW,
                [434.2, 448.4, 254.6, 0, 0], [434.2, 448.47, 254.37, 0, 0])
    yield Check(table, "Output for contracts' losses (MW)",
                by_party(bid, "generator", "contract_losses", value="mw"), _MW,
                [-4.1, 1.9, 50.6, 0, 0], [-4.1, 2.01, 50.33, 0, 0])
    yield Check(table, "Output for the pool (MW)",
                by_party(bid, "generator", "pool", value="mw"), _MW,
                [4.1, 12.2, 3.7, 0, 0], [4.1, 12.26, 3.64, 0, 0])
    yield Check(table, "Nodal price ($/MWh)", dispatch.buses["price"], _PRICE,
                [32.5, 34.4, 36.5, 37.8, 40.8], [32.558, 34.454, 36.447, 37.75, 40.799])
    yield Check(table, "Contract price ($/MWh)",
                study.market.offers.incremental(study.market.sold_mw), _PRICE,
                [37.4, 34, 34, 56, 57])
    yield Check(table, "Offered cost ($/h)", units["bid_cost"], _MONEY, [12455, 12431, 7823, 0, 0])
    yield Check(table, "Total offered cost ($/h)", dispatch.bid_cost, _MONEY, 32708, 32704.43)

    table = "Table 2: marginal pricing ($/h)"
    yield Check(table, "Generators' contracts", by_party(marginal, "generator", "contract"), _MONEY,
                [16225, 14774, 6817, 0, 0])
    yield Check(table, "Generators' pool revenue", by_party(marginal, "generator", "pool"), _MONEY,
                [0, 488, 1975, 0, 0])
    yield Check(table, "Generators' transfer charges",
                -by_party(marginal, "generator", "transfer_charge"), _MONEY,
                [1198, 1024, 251, 0, 0])
    yield Check(table, "Generators' net revenue", by_party(marginal, "generator"), _MONEY,
                [15027, 14238, 8541, 0, 0], [15034.39, 14245.19, 8533.51, 0, 0])
    yield Check(table, "Loads' contracts", by_party(marginal, "load", "contract"), _MONEY,
                [1248, 3009, 4089, 11298, 18173])
    yield Check(table, "Loads' transfer charges", by_party(marginal, "load", "transfer_charge"),
                _MONEY, [0, 48, 99, 619, 1707])
    yield Check(table, "Loads' pool payments", by_party(marginal, "load", "pool"), _MONEY,
                [19.5, 51.7, 76.6, 215.2, 379.6])
    yield Check(table, "Loads' total payments", by_party(marginal, "load"), _MONEY,
                [2465, 4084, 4416, 11514, 18552], [1267.63, 3107.79, 4263.62, 12129.08, 20252.79],
                "The printed entries are not the sums of the three rows above them.")
    yield Check(table, "Consumers pay", marginal.consumer_payment, _MONEY, 41032, 41020.91)
    yield Check(table, "Generators receive", marginal.generator_revenue, _MONEY, 37807, 37813.1)
    yield Check(table, "Merchandising surplus", marginal.merchandising_surplus, _MONEY,
                independent=3207.81)

    table = "Table 3: pay-as-bid ($/h)"
    yield Check(table, "Generators' revenue for contracts' losses",
                by_party(bid, "generator", "contract_losses"), _MONEY,
                [-100.3, -65.1, 1697.8, 0, 0], [-100.43, -62.43, 1691.01, 0, 0])
    yield Check(table, "Generators' pool revenue", by_party(bid, "generator", "pool"), _MONEY,
                [90.3, 352, 121.7, 0, 0], [90.39, 352.62, 120.79, 0, 0])
    yield Check(table, "Generators' transfer charges",
                -by_party(bid, "generator", "transfer_charge"), _MONEY,
                [324.7, 358.4, 84, 0, 0], [323.1, 357.26, 83.88, 0, 0])
    yield Check(table, "Generators' net revenue", by_party(bid, "generator"), _MONEY,
                [15891, 14703, 8553, 0, 0], [15892.05, 14707.02, 8545.13, 0, 0])
    yield Check(table, "Loads' transfer charges", by_party(bid, "load", "transfer_charge"), _MONEY,
                [0, 5.6, 28.7, 159.7, 573.1], [0, 5.5, 28.45, 159.19, 571.09])
    yield Check(table, "Loads' pool payments", by_party(bid, "load", "pool"), _MONEY,
                [16.6, 41.8, 60.1, 164.8, 280.6], [16.6, 41.83, 60.12, 164.74, 280.52])
    yield Check(table, "Loads' total payments", by_party(bid, "load"), _MONEY,
                [1265, 3056, 4178, 11623, 19026], [1264.69, 3055.93, 4177.43, 11622.27, 19024.19])
    yield Check(table, "Consumers pay", bid.consumer_payment, _MONEY, 39147, 39144.51)
    yield Check(table, "Merchandising surplus", bid.merchandising_surplus, _MONEY, 0, 0)

    table, loads = "Table 4: do contracts pay off?", bid.accounts().query("role == 'load'")
    yield Check(table, "Sellers' allocated cost ($/h)",
                by_party(bid, "generator", "contract", value="allocated_cost"), _MONEY,
                [12468, 12147, 6005, 0, 0], [12465.37, 12145.21, 6003.62, 0, 0])
    yield Check(table, "Sellers' net contract revenue ($/h)",
                by_party(bid, "generator", "contract", "transfer_charge"), _MONEY,
                [15901, 14416, 6733, 0, 0])
    yield Check(table, "Buyers' allocated cost ($/h)",
                by_party(bid, "load", "contract", value="allocated_cost"), _MONEY,
                [959, 2373, 3395, 9088, 14806])
    yield Check(table, "Buyers' contract payments ($/h)",
                by_party(bid, "load", "contract", "transfer_charge"), _MONEY,
                [1248, 3014, 4117, 11458, 18746])
    yield Check(table, "Buyers' average contract price ($/MWh)", loads["contract_price"], _PRICE,
                [37.4, 36.1, 35.2, 36.1, 36.2])
    yield Check(table, "Average pool price ($/MWh)", loads["pool_price"], _PRICE,
                [27.7, 27.9, 28.6, 28.9, 30.2], [27.665, 27.885, 28.627, 28.901, 30.164])
# fmt: on


PAPER = Paper(
    "pool-bilateral",
    "Kockar et al., “Pay-as-bid pricing in combined pool/bilateral electricity markets”, 2002",
    [
        "The paper prints no network or offers. Those of Stacke and Cuervo reproduce its tables.",
        "Equation 31 prints the price at bus i for a load at bus j. We use the load's own bus.",
        "Table 5 gives too little data to reproduce. The preset on the IEEE 24-bus grid has its "
        "features.",
    ],
    checks,
)
