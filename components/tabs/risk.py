"""Offers and risk: would pay-as-bid be cheaper, once generators adapt?"""

import pandas as pd

from components import theme
from components.blocks import Block, Control, Note, Table
from components.charts import drawing
from components.charts.risk import risk_charts, state_at
from components.jobs.tasks import Task
from components.results.columns import Outcome, SolvedColumns, distinct
from components.tabs.tab import Options, Tab, hour_tasks, needs_a_step
from engine.risk.analysis import Risk
from engine.risk.offers import BELIEFS
from scenarios.comparison import Column


def _belief(options: Options) -> str:
    return str(options.get("belief", "equilibrium"))


def _tasks(column: Column, options: Options) -> list[Task]:
    return hour_tasks("risk", column, options, belief=_belief(options))


def _expected(outcome: Outcome) -> str:
    risk: Risk = outcome.results["risk"]
    marginal, bid, unit = risk.marginal, risk.pay_as_bid, f"{outcome.scenario.currency}/h"
    mean, std = (
        [theme.money(rule[name]) for rule in (marginal, bid)]
        for name in ("payment_mean", "payment_std")
    )
    net = (
        f" Net of the operator's surplus they expect {theme.money(marginal['net_payment_mean'])} "
        f"and {theme.money(bid['net_payment_mean'])}."
    )
    return (
        f"{outcome.prefix}Once generators adapt, consumers expect to pay {mean[0]} ± {std[0]} "
        f"{unit} under marginal pricing, and {mean[1]} ± {std[1]} under pay-as-bid."
        f"{net * risk.has_surplus}"
    )


def _answer(outcome: Outcome, place: float) -> str:
    risk: Risk = outcome.results["risk"]
    state, outlook = state_at(risk, place), risk.outlook
    return (
        f"{outcome.prefix}At {theme.number(outlook.demand_mw[state])} MW they pay "
        f"{theme.money(outlook.payment[state])} at marginal prices, and "
        f"{theme.money(outlook.strategies[risk.belief].payment[state])} as bid."
    )


def _explanations(outcome: Outcome) -> list[str]:
    risk: Risk = outcome.results["risk"]
    outlook, marginal, currency = risk.outlook, risk.marginal, outcome.scenario.currency
    lines = [f"{outlook.demand} {outlook.method}"]
    equilibrium, uniform = (
        float(outlook.weight @ outlook.strategies[belief].payment) for belief in BELIEFS
    )
    if abs(uniform - equilibrium) > 1e-3 * abs(equilibrium):
        middle = (marginal["smc_min"] + marginal["smc_max"]) / 2
        lines.append(
            "By the paper's uniform belief, pay-as-bid is expected to cost "
            f"{theme.money(uniform)} {currency}/h, "
            f"against {theme.money(equilibrium)} in equilibrium. That belief takes "
            "every price in the range "
            f"to be equally likely, with a mean of {theme.price(middle)} "
            f"{currency}/MWh. Here the mean is "
            f"{theme.price(marginal['smc_mean'])}, so generators who held it "
            "would misjudge their offers."
        )
    return [f"{outcome.prefix}{line}" for line in lines]


def _theorem(outcome: Outcome) -> pd.DataFrame:
    rows = [
        (s.words, ("✓ " if s.holds else "✗ ") * s.applies + s.verdict, s.evidence)
        for s in outcome.results["risk"].theorem
    ]
    return pd.DataFrame(rows, columns=["Statement", "Here", "Evidence"])


def _blocks(solved: SolvedColumns) -> list[Block]:
    outcomes = distinct(solved.having("risk"))
    if not outcomes:
        return needs_a_step(solved, "the risk analysis")
    percent = (
        min(max(float(solved.options.get("risk_demand") or 0), 0), 100)
        if "risk_demand" in solved.options
        else 50
    )
    controls = [
        Control(
            "range",
            "Demand, low to high",
            percent,
            {"type": "option", "name": "risk_demand"},
            bounds=(0, 100, 1),
            unit="%",
        ),
        Control(
            "select",
            "Generators offer",
            _belief(solved.options),
            {"type": "option", "name": "belief"},
            list(BELIEFS.items()),
        ),
    ]
    edit = {"type": "dialog", "name": "editor", "column": outcomes[0].index}
    buttons = [
        ("Set a range of demand", edit | {"table": "general"}),
        ("Paste a load curve", edit | {"table": "demand_levels"}),
    ]
    basis = [line for outcome in outcomes for line in _explanations(outcome)]
    return [
        Note("", [_answer(outcome, percent / 100) for outcome in outcomes], controls=controls),
        *risk_charts(outcomes, percent / 100, solved.currency),
        Note(
            "What these figures rest on",
            [*basis, "Nobody has market power."],
            buttons=buttons,
        ),
        Table(
            "theorem",
            "Ren and Galiana's theorem, checked here",
            " ".join(
                ["They prove it for a pool whose system marginal cost is uniform."]
                + [f"{o.prefix}{why}" for o in outcomes if (why := o.results["risk"].outside)]
            ),
            drawing.by_column(outcomes, _theorem),
        ),
        Table(
            "consumer-risk",
            "What consumers pay, in figures",
            "Over the whole range of demand.",
            drawing.by_column(
                outcomes, lambda o: o.results["risk"].consumer_table(solved.currency)
            ),
        ),
    ]


TAB = Tab(
    "risk",
    "Offers and risk",
    _blocks,
    _tasks,
    is_for=lambda column: not any(bus.neighbour for bus in column.scenario.buses),
    about="Adapted offers and the risk of each rule, for one hour of a market with no neighbours.",
    finding=lambda solved: " ".join(map(_expected, distinct(solved.having("risk")))),
    is_about_bills=False,
)
