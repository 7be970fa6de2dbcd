"""Dispatch a market and settle it under one or more pricing rules."""

import time
from argparse import ArgumentParser, Namespace
from dataclasses import asdict
from typing import Any

import pandas as pd

from bidlens.commands import shared
from bidlens.commands.progress import Progress
from components.jobs.forked import Forked
from components.results.columns import Outcome
from components.results.sentence import caveats, sentence
from engine.analyses.back_test import back_test
from engine.analyses.explanation import explain
from engine.analyses.power import COMPANY_HEADINGS
from engine.analyses.settled import settled
from engine.inputs.rows import RESERVE_SERVICES
from engine.ledger import Settlement
from engine.rules import RULES
from engine.rules.rule import Ruled
from engine.study import SOLVERS, Study
from engine.wording import counted
from scenarios.comparison import Column

_TOTALS = {
    "consumer_payment": "Consumers pay ({total})",
    "net_consumer_payment": "Net of the surplus ({total})",
    "generator_revenue": "Generators receive ({total})",
    "merchandising_surplus": "Merchandising surplus ({total})",
    "average_price": "Average price ({currency}/MWh)",
    "integration_error": "Integration error ({total})",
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
    rules, reading = (
        shared.chosen_rules(given),
        shared.read_source(given, given.demand, keeps_dc_step=True),
    )
    started, ruled = time.perf_counter(), {}
    with Progress() as progress:
        study = Study(reading.scenario, given.solver, progress)
        study.lend = Forked
        if given.step is not None and study.is_period:
            study = study.at_step(given.step - 1)
        dispatch = study.dispatch
        for name, settings in rules.items():
            progress.words = RULES[name].title
            ruled[name] = RULES[name].apply(study, settings)
    seconds = time.perf_counter() - started

    audit, settlements = study.audit, {name: one.settlement for name, one in ruled.items()}
    outcomes = _outcomes(study, ruled)
    answer, cautions, power = sentence(outcomes), caveats(outcomes), outcomes[0].power
    warnings = [*reading.notes, *cautions]
    if audit and not audit.passed:
        warnings.append(str(audit))
    if not given.json:
        _print(study, settlements)
        if power:
            shared.print_table(power.companies.rename(columns=COMPANY_HEADINGS))
        shared.print_notes([answer, *cautions])
        tests = {RULES[n].title: back_test(study.scenario, s) for n, s in settlements.items()}
        shared.print_notes([f"{title}: {test.words}" for title, test in tests.items() if test])
        shared.print_notes(
            [
                " ".join([f"{RULES[name].title}: {RULES[name].assumed(rules[name])}", *paid.notes])
                for name, paid in settlements.items()
            ]
        )
        shared.print_notes([audit] * bool(audit) + list(reading.notes))
        return
    tables = {
        name: shared.records(getattr(dispatch, name))
        for name in (
            "buses",
            "generators",
            "lines",
            "reserves",
            "reserve_needs",
            "dc_links",
            "demand_bids",
            "storage",
        )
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
            "dispatch": {
                name: getattr(dispatch, name)
                for name in ("bid_cost", "losses_mw", "steps", "unserved_mwh")
            }
            | tables
            | {
                "reserve_prices": dispatch.reserve_prices,
                "binding_limits": [limit.words for limit in dispatch.limits],
            },
            "settlements": {
                name: _plain(ruled[name].stages.final, paid) for name, paid in settlements.items()
            },
            "companies": shared.records(power.companies) if power else [],
            "sentence": answer,
            "audit": asdict(audit) if audit else None,
            "warnings": list(dict.fromkeys(warnings)),
            "solves": 0 if study.scenario.is_period else study.clearing.solves,
            "seconds": seconds,
        }
    )


def _outcomes(study: Study, ruled: dict[str, Ruled]) -> list[_Titled]:
    """As the page's columns, with the rules' titles in place of letters."""
    return [
        _Titled(
            index,
            one.rule.title,
            Column(study.scenario, name, one.settings),
            {"settle": settled(one)},
            study.part_of and study.part_of[1],
        )
        for index, (name, one) in enumerate(ruled.items())
    ]


def _plain(study: Study, settlement: Settlement) -> dict[str, Any]:
    tables = {
        "buses": settlement.prices,
        "ledger": settlement.ledger,
        "contracts": settlement.contracts,
    }
    totals = {name: getattr(settlement, name) for name in _TOTALS}
    totals |= {
        "production_cost": study.dispatch.production_cost,
        "co2_t": study.dispatch.co2_t,
        "redispatch_mwh": settlement.redispatch_mwh,
        "step_prices": settlement.steps["price"].tolist(),
        "notes": list(settlement.notes),
        "back_test": (test := back_test(study.scenario, settlement)) and asdict(test),
    }
    return totals | {name: shared.records(table) for name, table in tables.items()}


def _print(study: Study, settlements: dict[str, Settlement]) -> None:
    dispatch, currency = study.dispatch, study.scenario.currency
    by_title = {RULES[name].title: settlement for name, settlement in settlements.items()}
    print(study.scenario.title)
    print(
        f"Offered cost {dispatch.bid_cost:,.2f} {study.market.money_unit}, "
        f"losses {dispatch.losses_mw:,.2f} MW"
    )
    if study.is_period:
        print(
            f"{counted(dispatch.steps, 'step')}. Money is the total, and MW and prices are means."
        )
    for limit in dispatch.limits:
        if limit.kind != "voltage":
            print(f"Binding: {limit.words}")

    totals = {
        title: pd.Series([getattr(settlement, name) for name in _TOTALS], dtype=float)
        for title, settlement in by_title.items()
    }
    shared.print_table(
        pd.DataFrame(
            {
                "": [
                    title.format(currency=currency, total=study.market.money_unit)
                    for title in _TOTALS.values()
                ]
            }
            | totals
        )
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

    for role, sign, verb in (
        ("generator", 1, "receives"),
        ("load", -1, "pays"),
        ("storage", 1, "receives"),
        ("neighbour", 1, "receives"),
    ):
        accounts = {
            title: s.accounts().query("role == @role", local_dict={"role": role})
            for title, s in by_title.items()
        }
        sums = {
            title: rows.groupby("party", sort=False)[["mw", "amount"]].sum()
            for title, rows in accounts.items()
        }
        first = next(iter(sums.values()))
        money = {f"{title}: {verb}": sign * rows["amount"] for title, rows in sums.items()}
        heading = {"storage": "Net MW taken", "neighbour": "MW sold or bought"}.get(role, "MW")
        if len(table := pd.DataFrame({heading: first["mw"]} | money)):
            shared.print_table(table.rename_axis(role.capitalize()).reset_index())
