"""The net bill, by what it pays for. With the surplus returned, it is what all others are paid."""

from dataclasses import dataclass

from engine.arrays import ratio
from engine.inputs.rows import RESERVE_SERVICES
from engine.inputs.scenario import Scenario
from engine.ledger import ENERGY, Settlement
from engine.model.market import NEIGHBOUR
from engine.policies import POLICIES, POLICY_SERVICES
from engine.study import Study


@dataclass(frozen=True)
class Bill:
    """Amounts that add up to the net bill."""

    energy: float
    mark_up: float
    contract: float  # what contracts bring their sellers beyond their allocated cost
    contract_energy: float  # that allocated cost: under most rules, the energy's value in the pool
    contract_overcharge: float  # what the pay-as-bid path charges beyond that energy's own cost
    transfer_charge: float
    firm_status: float
    reserves: float
    redispatch: float
    revenue_cap: float
    fixed_cost: float
    must_run: float
    absorbing: float  # what units that take power pay for it, as a negative amount
    support: float
    storage: float
    neighbours: float  # for imports less exports, and their share of the border's rent


def bill_of(study: Study, settlement: Settlement) -> Bill:
    market, ledger = study.market, settlement.ledger
    rows = ledger[ledger["role"] == "generator"]
    units = study.dispatch.generators
    buyers = units["name"][units["p_mw"] < 0]
    absorbs = rows["party"].isin(buyers) & rows["service"].isin([*ENERGY, "mark_up"])
    absorbs &= rows["service"] != "redispatch"
    paid = rows[~absorbs].groupby("service")["amount"].sum()
    allocated = float(rows["allocated_cost"].sum())
    lines = {
        name: float(paid.get(name, 0.0))
        for name in (
            "mark_up",
            "transfer_charge",
            "firm_status",
            "redispatch",
            "revenue_cap",
            "fixed_cost",
        )
    }
    own_cost = (
        market.total(market.offers.cost(market.sold_mw) + market.fixed_cost)
        if market.sold_mw.any()
        else market.total(market.fixed_cost)
    )
    own_cost = own_cost[market.unit_role == "generator"].sum() - lines["fixed_cost"]
    lines |= {
        "storage": float(ledger["amount"][ledger["role"] == "storage"].sum()),
        "neighbours": float(ledger["amount"][ledger["role"] == NEIGHBOUR].sum()),
        "contract": float(paid.get("contract", 0.0)) - allocated,
        "contract_energy": allocated,
        "contract_overcharge": 0.0
        if settlement.integration_error is None
        else float(own_cost - allocated),
        "reserves": float(paid.reindex(list(RESERVE_SERVICES)).sum()),
        "support": settlement.paid_to_generators(*POLICY_SERVICES),
        "must_run": -float(ledger["amount"][ledger["service"] == "must_run"].sum()),
        "absorbing": float(rows["amount"][absorbs].sum()),
    }
    return Bill(energy=settlement.net_consumer_payment - sum(lines.values()), **lines)


def consumer_lines(settlement: Settlement) -> dict[str, float]:
    """The net bill as consumers would read it. The lines add up to it."""
    lines = {
        "Reserves": settlement.paid_by_consumers(*RESERVE_SERVICES),
        "Redispatch": settlement.paid_by_consumers("redispatch"),
        "Support and levies": settlement.paid_by_consumers(*POLICY_SERVICES),
        "Refund from the cap": settlement.paid_by_consumers("revenue_cap"),
    }
    energy = settlement.consumer_payment - sum(lines.values())
    return {"Energy": energy} | lines | {"Surplus returned": -settlement.merchandising_surplus}


def household_lines(scenario: Scenario, settlement: Settlement, kwh: float) -> dict[str, float]:
    """The same for a household that uses power as all demand does, and is exempt from no levy."""
    lines = consumer_lines(settlement)
    for policy in POLICIES.values():
        for row in getattr(scenario, policy.table)[:1]:
            exempt = getattr(row, "exempt_share", 0.0)
            levy = settlement.paid_by_consumers(*policy.services)
            lines["Support and levies"] += levy * exempt / (1 - exempt)
    part = float(ratio(kwh / 1000, settlement.consumed_mwh))
    return {name: amount * part for name, amount in lines.items()}
