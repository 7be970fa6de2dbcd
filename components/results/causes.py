"""Why the net bill differs between two columns, from the lines of their ledgers."""

from components.results.columns import Outcome
from components.results.positions import negligible
from engine.wording import amount, listed

# By cause: what is said when it raises the bill, and when it lowers it.
_WORDS = {
    "energy": ("generators are paid more for energy", "generators are paid less for energy"),
    "mark_up": ("generators raise their offers", "generators raise their offers less"),
    "contract": ("contracts are priced higher", "contracts are priced lower"),
    "premium": (
        "contracts bring their sellers more than the pool would",
        "contracts bring their sellers less than the pool would",
    ),
    "contract_overcharge": (
        "sellers are charged less for the energy of their contracts",
        "pay-as-bid charges sellers more for their contracts than that energy costs them",
    ),
    "must_run": ("must-run output is paid its cost", "must-run output is paid less"),
    "absorbing": (
        "units that absorb power pay less for it",
        "units that absorb power pay more for it",
    ),
    "transfer_charge": (
        "contract sellers pay lower transfer charges",
        "contract sellers pay higher transfer charges",
    ),
    "firm_status": ("sellers pay less for firm status", "sellers pay more for firm status"),
    "reserves": ("reserves are paid more", "reserves are paid less"),
    "redispatch": ("redispatch costs more", "redispatch costs less"),
    "support": ("more is paid in support", "less is paid in support, or more is paid back"),
    "storage": ("storage earns more", "storage earns less"),
    "neighbours": ("more is paid to neighbours, net", "less is paid to neighbours, net"),
    "revenue_cap": ("the cap takes less", "the cap takes more"),
    "fixed_cost": ("more is paid for fixed costs", "less is paid for fixed costs"),
}

CAUSES = {
    "energy": "Generators' pool sales",
    "mark_up": "Raised offers",
    "contract": "Contract prices",
    "premium": "Contract premiums",
    "contract_overcharge": "Charges on contracts",
    "must_run": "Must-run output",
    "absorbing": "Absorbed power",
    "transfer_charge": "Sellers' transfer charges",
    "firm_status": "Sellers' firm status",
    "reserves": "Reserves",
    "redispatch": "Redispatch",
    "support": "Support, net",
    "storage": "Paid to storage",
    "neighbours": "Paid to neighbours",
    "revenue_cap": "Revenue cap",
    "fixed_cost": "Fixed costs",
}


def changes_by_cause(base: Outcome, other: Outcome) -> dict[str, float]:
    """They add up to the rise in the net bill."""
    before, after, size = vars(base.bill), vars(other.bill), base.settlement.consumer_payment
    change = {cause: after[cause] - before[cause] for cause in before}
    sold = [o.dispatch.generators["contracted_mw"].sum() for o in (base, other)]
    if abs(sold[1] - sold[0]) > 1e-6:  # then energy moves between contracts and the pool
        change["premium"] = change.pop("contract")
        change["energy"] += change.pop("contract_energy")
    else:
        change["contract"] += change.pop("contract_energy")
    size = max(abs(size), 1e6 * max(o.settlement.integration_error or 0.0 for o in (base, other)))
    if not negligible(change["energy"], size):  # a raised offer is a price for energy too
        change["energy"] += change.pop("mark_up")
    return {cause: amount for cause, amount in change.items() if not negligible(amount, size)}


def _fixed_costs(base: Outcome, other: Outcome) -> str | None:
    """The words for fixed costs that only one of the two columns pays."""
    paying = [o for o in (base, other) if o.settlement.paid_to_generators("fixed_cost")]
    if len(paying) != 1:
        return None
    ledger, units = paying[0].settlement.ledger, paying[0].dispatch.generators
    idle = ledger[
        (ledger["role"] == "generator")
        & (ledger["service"] == "fixed_cost")
        & ledger["party"].isin(units["name"][units["p_mw"] == 0])
    ]
    words = f"fixed costs are paid in {paying[0].letter} only"
    if idle.empty:
        return words
    paid = amount(idle["amount"].sum(), paying[0].money_unit)
    return f"{words}, even for units that stand idle ({paid} to {listed(list(idle['party']), 2)})"


def because(base: Outcome, other: Outcome) -> str:
    """The main cause of the change in the net bill, as a clause. Nothing if there is no change."""
    changes = changes_by_cause(base, other)
    total = sum(changes.values())
    if negligible(total, base.settlement.consumer_payment):
        return ""
    cause = max(changes, key=lambda name: changes[name] / total)
    share = changes[cause] / total
    words = (cause == "fixed_cost" and _fixed_costs(base, other)) or _WORDS[cause][total < 0]
    extent = (
        "all "
        if len(changes) == 1
        else ""
        if share > 0.995
        else "mostly "
        if share > 0.5
        else "partly "
    )
    against = min(changes, key=lambda name: changes[name] / total)
    is_larger = -changes[against] / total > share
    although = f", although {_WORDS[against][total > 0]}" * is_larger
    return f", {extent}because {words}{although}"
