"""Every single figure that a tab or a question may quote, by name."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from components import theme
from components.charts.auction import auction_of
from components.charts.bill import household_bill
from components.charts.losses import allocation_of
from components.charts.power import power_of
from components.results.columns import Outcome
from components.results.headline import HEADLINES, Headline
from components.results.positions import net_positions
from engine.analyses.power import Exercised
from engine.inputs.rows import RESERVE_SERVICES
from engine.policies import POLICY_SERVICES

_FORMATS: dict[str, Callable[..., str]] = {
    "¤/h": theme.money,
    "¤/MWh": theme.price,
    "MW": theme.power,
}


def _figure(title: str, unit: str, of: Callable[[Outcome], float], **more: Any) -> Headline:
    return Headline(title, unit, "", _FORMATS.get(unit, theme.whole), of, **more)


def _paid(*services: str) -> Callable[[Outcome], float]:
    return lambda o: o.settlement.paid_to_generators(*services)


def _loss_surplus(outcome: Outcome) -> float:
    parts = outcome.explanation.surplus
    return parts["amount"][parts["kind"] == "losses"].sum()


def _profit(outcome: Outcome, role: str) -> float:
    return float(net_positions([outcome], role).sum().iloc[0])


def _net_imports_twh(outcome: Outcome) -> float:
    abroad = outcome.scenario.abroad
    buses = outcome.dispatch.buses[outcome.dispatch.buses["bus"].isin(abroad)]
    return (
        float((buses["generation_mw"] - buses["demand_mw"]).sum()) * outcome.settlement.hours / 1e6
    )


def _curtailed_mwh(outcome: Outcome) -> float:
    return float(outcome.timeline.technologies["curtailed_mwh"].sum())


def _timed(title: str, unit: str, of: Callable[[Outcome], float]) -> Headline:
    return _figure(title, unit, of, applies=lambda o: o.is_period)


def _exercised(title: str, unit: str, of: Callable[[Outcome, Exercised], float]) -> Headline:
    def known(outcome: Outcome) -> Any:
        return outcome.power and outcome.power.exercised

    return _figure(title, unit, lambda o: of(o, known(o)), applies=known)


def _awarded(title: str, column: str) -> Headline:
    return _figure(title, "MW", lambda o: auction_of(o).awards[column].sum(), needs="auction")


def _risk(title: str, rule: str, name: str) -> Headline:
    return _figure(title, "¤/h", lambda o: getattr(o.results["risk"], rule)[name], needs="risk")


FIGURES = HEADLINES | {
    "bid_cost": _figure("Offered cost", "¤/h", lambda o: o.dispatch.bid_cost),
    "production_cost": _figure("Production cost", "¤/h", lambda o: o.dispatch.production_cost),
    "household": _figure("Household", "¤ a year", household_bill),
    "support": _figure("Support, net", "¤/h", _paid(*POLICY_SERVICES)),
    "carbon_payment": _figure("Carbon payments", "¤/h", lambda o: o.dispatch.carbon_payment),
    "co2": Headline("Emissions", "Mt of CO₂", "", theme.power, lambda o: o.dispatch.co2_t / 1e6),
    "generator_profit": _figure("Generators' profit", "¤/h", lambda o: _profit(o, "generator")),
    "storage_profit": _figure("Storage's profit", "¤/h", lambda o: _profit(o, "storage")),
    "net_imports": Headline("Net imports", "TWh", "", theme.power, _net_imports_twh),
    "curtailed": Headline("Curtailed", "TWh", "", theme.power, lambda o: _curtailed_mwh(o) / 1e6),
    "lowest_price": _figure("Lowest price", "¤/MWh", lambda o: o.settlement.prices["price"].min()),
    "highest_price": _figure(
        "Highest price", "¤/MWh", lambda o: o.settlement.prices["price"].max()
    ),
    "all_in_price": replace(HEADLINES["average_price"], title="All-in price"),
    "congestion_rent": _figure("Congestion rent", "¤/h", lambda o: o.explanation.congestion_rent),
    "loss_surplus": _figure("Loss surplus", "¤/h", _loss_surplus),
    "mean_price": _timed("Mean price", "¤/MWh", lambda o: o.settlement.steps["price"].mean()),
    "peak_price": _timed("Dearest step", "¤/MWh", lambda o: o.settlement.steps["price"].max()),
    "trough_price": _timed("Cheapest step", "¤/MWh", lambda o: o.settlement.steps["price"].min()),
    "price_spread": _timed(
        "Standard deviation", "¤/MWh", lambda o: o.settlement.steps["price"].std(ddof=0)
    ),
    "negative_hours": _timed("Below zero", "h", lambda o: o.timeline.negative_hours),
    "congested_hours": _timed("Congestion", "h", lambda o: o.timeline.congested_hours),
    "contracted_mw": _figure("Contracted", "MW", lambda o: o.settlement.contracts["mw"].sum()),
    "transfer_charges": _figure(
        "Transfer charges", "¤/h", lambda o: o.settlement.contracts["transfer_charge"].sum()
    ),
    "reserve_payment": _figure("Paid for reserve", "¤/h", _paid(*RESERVE_SERVICES)),
    "reserve_mw": _figure("Reserve needed", "MW", lambda o: o.dispatch.reserve_needs["mw"].sum()),
    "profit_given_up": _figure(
        "Profit given up", "¤/h", lambda o: o.dispatch.generators["profit_given_up"].sum()
    ),
    "redispatch_cost": _figure("Redispatch", "¤/h", _paid("redispatch")),
    "redispatch_mwh": _figure("Raised", "MWh", lambda o: o.settlement.redispatch_mwh),
    "unproduced_gain": _figure(
        "Kept for not producing", "¤/h", lambda o: o.settlement.redispatch["unproduced_gain"].sum()
    ),
    "mark_up": _exercised(
        "Mean mark-up",
        "¤/MWh",
        lambda o, power: o.settlement.steps["price"].mean() - power.competitive_price.mean(),
    ),
    "raised_hours": _exercised(
        "Price raised", "h", lambda o, _: power_of(o).companies["setting_hours"].sum()
    ),
    "extra_payment": _exercised("Cost to consumers", "¤/h", lambda o, power: power.extra_payment),
    "waste": _exercised("Added production cost", "¤/h", lambda o, power: power.waste),
    "cap_refund": _figure("Taken by the cap", "¤/h", lambda o: -_paid("revenue_cap")(o)),
    "allocated_losses": _figure(
        "Losses if self-supplied", "MW", lambda o: allocation_of(o).total_mw, needs="losses"
    ),
    "pool_losses": _figure(
        "The pool's part", "MW", lambda o: allocation_of(o).pool_mw, needs="losses"
    ),
    "requested_mw": _awarded("Requested", "requested_mw"),
    "intact_firm_mw": _awarded("If no line could fail", "intact_mw"),
    "firm_mw": _awarded("Awarded", "mw"),
    "firm_revenue": _figure(
        "Auction revenue", "¤/h", lambda o: auction_of(o).revenue, needs="auction"
    ),
    "marginal_mean": _risk("Expected at marginal prices", "marginal", "payment_mean"),
    "marginal_std": _risk("Its standard deviation", "marginal", "payment_std"),
    "bid_mean": _risk("Expected under pay-as-bid", "pay_as_bid", "payment_mean"),
    "bid_std": _risk("Its standard deviation", "pay_as_bid", "payment_std"),
}
