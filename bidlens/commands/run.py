"""Dispatch a market and settle it under one or more pricing rules."""

import time
from argparse import ArgumentParser, Namespace
from dataclasses import asdict
from typing import Any

import pandas as pd

from bidlens.commands import shared
from components.jobs.tasks import settled
from components.results.columns import Outcome
from components.results.sentence import caveats, sentence
from engine.analyses.explanation import explain
from engine.inputs.rows import RESERVE_SERVICES
from engine.ledger import Settlement
from engine.rules import RULES
from engine.study import SOLVERS, Study
from scenarios.comparison import Column

_TOTALS = {
    "consumer_payment": "Consumers pay ({}/h)",
    "net_consumer_payment": "Net of the surplus ({}/h)",
    "generator_revenue": "Generators receive ({}/h)",
    "merchandising_surplus": "Merchandising surplus ({}/h)",
    "average_price": "Average price ({}/MWh)",
    "integration_error": "Integration error ({}/h)",
}


class _Titled(Outcome):
    @property
    def letter(self) -> str:
        return f"“{self.title}”"


def add_arguments(parser: ArgumentParser) -> None:
    shared.add_source(parser)
    shared.add_rules(parser)
    parser.add_argument("--solver", choices=SOLVERS, default="ipopt")
    shared.add_json(parser)


def execute(given: Namespace) -> None:
    rules, reading = shared.chosen_rules(given), shared.read_source(given, given.demand)
    started = time.perf_counter()
    study = Study(reading.scenario, given.solver)
    dispatch = study.dispatch
    settlements = {name: RULES[name].settle(study, settings) for name, settings in rules.items()}
    seconds = time.perf_counter() - started

    audit = study.audit
    answer, cautions = _compared(study, settlements)
    warnings = [*reading.notes, *cautions]
    if audit and not audit.passed:
        warnings.append(str(audit))
    if not given.json:
        _print(study, settlements)
        shared.print_notes([answer, *cautions])
        shared.print_notes(
            [
                " ".join([f"{RULES[name].title}: {RULES[name].assumptions}", *paid.notes])
                for name, paid in settlements.items()
            ]
        )
        shared.print_notes([audit] * bool(audit) + list(reading.notes))
        return
    tables = {
        name: shared.records(getattr(dispatch, name))
        for name in ("buses", "generators", "lines", "reserves", "reserve_needs")
    }
    why = explain(study)
    tables["buses"] = shared.records(
        dispatch.buses.join(why.buses[["energy", "losses", "congestion"]])
    )
    tables["surplus_parts"] = shared.records(why.surplus)
    shared.print_json(
        {
            "title": study.scenario.title,
            "currency": study.scenario.currency,
            "dispatch": {"bid_cost": dispatch.bid_cost, "losses_mw": dispatch.losses_mw}
            | tables
            | {
                "reserve_prices": dispatch.reserve_prices,
                "binding_limits": [limit.words for limit in dispatch.limits],
            },
            "settlements": {name: _plain(study, paid) for name, paid in settlements.items()},
            "sentence": answer,
            "audit": asdict(audit) if audit else None,
            "warnings": list(dict.fromkeys(warnings)),
            "solves": study.clearing.solves,
            "seconds": seconds,
        }
    )


def _compared(study: Study, settlements: dict[str, Settlement]) -> tuple[str, list[str]]:
    """The page's sentence and its caveats, with the rules' titles in place of letters."""
    outcomes = [
        _Titled(
            index, RULES[name].title, Column(study.scenario, name), {"settle": settled(study, s)}
        )
        for index, (name, s) in enumerate(settlements.items())
    ]
    return sentence(outcomes), caveats(outcomes)


def _plain(study: Study, settlement: Settlement) -> dict[str, Any]:
    tables = {
        "buses": settlement.prices,
        "ledger": settlement.ledger,
        "contracts": settlement.contracts,
    }
    totals = {name: getattr(settlement, name) for name in _TOTALS}
    totals |= {"production_cost": study.dispatch.bid_cost, "notes": list(settlement.notes)}
    return totals | {name: shared.records(table) for name, table in tables.items()}


def _print(study: Study, settlements: dict[str, Settlement]) -> None:
    dispatch, currency = study.dispatch, study.scenario.currency
    by_title = {RULES[name].title: settlement for name, settlement in settlements.items()}
    print(study.scenario.title)
    print(
        f"Offered cost {dispatch.bid_cost:,.2f} {currency}/h, losses {dispatch.losses_mw:,.2f} MW"
    )
    for limit in dispatch.limits:
        if limit.kind != "voltage":
            print(f"Binding: {limit.words}")

    totals = {
        title: pd.Series([getattr(settlement, name) for name in _TOTALS], dtype=float)
        for title, settlement in by_title.items()
    }
    shared.print_table(
        pd.DataFrame({"": [title.format(currency) for title in _TOTALS.values()]} | totals)
    )

    prices = {
        "Bus": dispatch.buses["bus"],
        f"Nodal price ({currency}/MWh)": dispatch.buses["price"],
    }
    for name, settlement in settlements.items():
        if not settlement.prices["price"].equals(dispatch.buses["price"]):
            prices[RULES[name].title] = settlement.prices["price"]
    shared.print_table(pd.DataFrame(prices), 3)

    if len(needs := dispatch.reserve_needs):
        needs = needs[["service", "group", "mw", "price"]].replace({"service": RESERVE_SERVICES})
        shared.print_table(
            needs.set_axis(["Reserve", "Group", "Need MW", f"Price ({currency}/MWh)"], axis=1), 3
        )

    for role, sign, verb in (("generator", 1, "receives"), ("load", -1, "pays")):
        accounts = {
            title: s.accounts().query("role == @role", local_dict={"role": role})
            for title, s in by_title.items()
        }
        first = next(iter(accounts.values()))
        money = {f"{title}: {verb}": sign * rows["amount"] for title, rows in accounts.items()}
        shared.print_table(
            pd.DataFrame({role.capitalize(): first["party"], "MW": first["mw"]} | money)
        )
