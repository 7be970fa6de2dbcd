"""The net bill, by what it pays for. With the surplus returned, it is what generators are paid."""

from dataclasses import dataclass

from engine.inputs.rows import RESERVE_SERVICES
from engine.ledger import ENERGY, Settlement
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


def bill_of(study: Study, settlement: Settlement) -> Bill:
    market, ledger = study.market, settlement.ledger
    rows = ledger[ledger["role"] == "generator"]
    buyers = [
        name for name, mw in zip(market.unit_names, study.point.output_mw, strict=True) if mw < 0
    ]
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
        market.offers.cost(market.sold_mw).sum() + market.fixed_cost.sum() - lines["fixed_cost"]
    )
    lines |= {
        "contract": float(paid.get("contract", 0.0)) - allocated,
        "contract_energy": allocated,
        "contract_overcharge": 0.0
        if settlement.integration_error is None
        else float(own_cost - allocated),
        "reserves": float(paid.reindex(list(RESERVE_SERVICES)).sum()),
        "must_run": -float(ledger["amount"][ledger["service"] == "must_run"].sum()),
        "absorbing": float(rows["amount"][absorbs].sum()),
    }
    return Bill(energy=settlement.net_consumer_payment - sum(lines.values()), **lines)
