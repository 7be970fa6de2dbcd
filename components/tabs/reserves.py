"""Reserves: what they cost, and who provides them."""

from functools import partial

from components.blocks import Block, Control, Note
from components.charts import reserves
from components.jobs.tasks import Task
from components.results.columns import Outcome, SolvedColumns, distinct
from components.tabs.guide import in_words
from components.tabs.tab import Options, Tab, for_every_column, in_each, invitation, step_of
from engine.wording import amount, listed
from scenarios.comparison import Column


def _has_needs(column: Column) -> bool:
    return any(need.mw > 0 for need in column.scenario.reserve_needs)


def _tasks(column: Column, options: Options) -> list[Task]:
    return [Task.of("substitution", column, step_of(column, options))] if _has_needs(column) else []


def _finding(solved: SolvedColumns) -> str:
    outcomes = [outcome for outcome in solved.settled if _has_needs(outcome.column)]
    paid = in_each(outcomes, partial(in_words, "reserve_payment"))
    return f"Reserve costs consumers {paid}." * bool(outcomes)


def _findings(outcome: Outcome) -> list[str]:
    scenario, units, lines = outcome.scenario, outcome.dispatch.generators, []
    if outcome.has("substitution"):
        saving = outcome.results["substitution"]
        verb = "saves" if scenario.reserve_substitution else "would save"
        lines.append(
            "Without substitution the requirements could not be met."
            if saving == float("inf")
            else (
                f"Letting better services stand in {verb} {amount(saving, outcome.money_unit)} "
                "of offered cost."
            )
        )
    if ramping := units["name"][units["at_ramp_limit"]].tolist():
        lines.append(f"The ten-minute ramp limit binds for {listed(ramping)}.")
    if not scenario.replacement_in_headroom and any(
        n.service == "replacement" for n in scenario.reserve_needs
    ):
        lines.append(
            "As in the paper, replacement reserve needs no headroom: a unit "
            "at full output may sell it."
        )
    return [f"{outcome.prefix}{line}" for line in lines]


def _blocks(solved: SolvedColumns) -> list[Block]:
    asking = [outcome for outcome in solved.columns if _has_needs(outcome.column)]
    if not asking:
        words = (
            "With reserve needs and offers, this tab shows who holds each "
            "reserve, its price, and who pays."
        )
        return invitation(
            solved,
            "No reserve needs",
            words,
            "Add reserve needs",
            "reserve_needs",
            "reserves-five-services",
        )
    outcomes, currency = [outcome for outcome in asking if outcome.has("settle")], solved.currency
    controls = [
        Control(
            "checkbox",
            label,
            getattr(asking[0].scenario, name),
            for_every_column(type="field", name=name),
        )
        for name, label in (
            ("reserve_substitution", "Better services stand in"),
            ("replacement_in_headroom", "Replacement needs headroom"),
        )
    ]
    bar = Note("", [], controls=controls)
    if not outcomes:
        return [bar]
    markets = distinct(outcomes)
    return [
        bar,
        reserves.needs_met(markets),
        reserves.reserve_prices(markets, currency),
        reserves.capacity_use(markets),
        reserves.profit_given_up(markets),
        Note(
            "What shapes these awards", [line for outcome in markets for line in _findings(outcome)]
        ),
        *(reserves.portfolios(outcomes, role) for role in ("generator", "load")),
    ]


TAB = Tab(
    "reserves",
    "Reserves",
    _blocks,
    _tasks,
    is_for=_has_needs,
    about="Who holds each reserve, its price, and who pays.",
    finding=_finding,
    figures=("reserve_mw", "reserve_payment", "profit_given_up"),
)
