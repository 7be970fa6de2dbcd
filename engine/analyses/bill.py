"""The net bill, by what it pays for. With the surplus returned, it is what all others are paid."""

from dataclasses import dataclass

import numpy as np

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
    role, party, service, amount, cost = (
        ledger[name].to_numpy() for name in ("role", "party", "service", "amount", "allocated_cost")
    )
    units, is_unit = study.dispatch.generators, role == "generator"
    buyers = units["name"].to_numpy()[units["p_mw"].to_numpy() < 0]
    absorbs = is_unit & np.isin(party, buyers) & np.isin(service, [*ENERGY, "mark_up"])
    absorbs &= service != "redispatch"

    def paid(*services: str) -> float:
        return float(amount[is_unit & ~absorbs & np.isin(service, services)].sum())

    allocated = float(np.nansum(cost[is_unit]))
    lines = {
        name: paid(name)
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
        "storage": settlement.received(["storage"]),
        "neighbours": settlement.received([NEIGHBOUR]),
        "contract": paid("contract") - allocated,
        "contract_energy": allocated,
        "contract_overcharge": 0.0
        if settlement.integration_error is None
        else float(own_cost - allocated),
        "reserves": paid(*RESERVE_SERVICES),
        "support": settlement.paid_to_generators(*POLICY_SERVICES),
        "must_run": -float(amount[service == "must_run"].sum()),
        "absorbing": float(amount[absorbs].sum()),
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
