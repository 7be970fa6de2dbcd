"""Firm status: who may trade bilaterally when the network cannot carry everyone."""

from components import theme
from components.blocks import Block, Control, Note
from components.charts import auction as charts
from components.charts.auction import auction_of
from components.jobs.tasks import Failure, Task
from components.results.columns import Outcome, SolvedColumns, distinct
from components.tabs.tab import Options, Tab, for_every_column, hour_tasks, invitation, needs_a_step
from engine.analyses.auction.contracting import shortfalls_in_words, shortfalls_mw
from engine.analyses.auction.states import INTACT
from engine.inputs.scenario import ALLOCATIONS, OUTAGES, Scenario
from engine.wording import counted
from scenarios.comparison import LETTERS, Column


def auctioning(column: Column) -> Task:
    return Task.of("auction", column)


def _tasks(column: Column, options: Options) -> list[Task]:
    return hour_tasks("auction", column, options) if column.scenario.firm_requests else []


def _controls(scenario: Scenario) -> list[Control]:
    return [
        Control(
            "select",
            "Status is",
            scenario.allocation,
            for_every_column(type="field", name="allocation"),
            list(ALLOCATIONS.items()),
        ),
        Control(
            "select",
            "Secure against",
            scenario.outages,
            for_every_column(type="field", name="outages"),
            list(OUTAGES.items()),
        ),
    ]


def _answer(outcome: Outcome) -> str:
    auction, unit = auction_of(outcome), f"{outcome.scenario.currency}/h"
    total = auction.awards.sum(numeric_only=True)
    words = (
        f"{theme.power(total['mw'])} of {theme.power(total['requested_mw'])} MW "
        f"are awarded, for {theme.money(auction.revenue)} {unit}."
    )
    if len(auction.states) == 1:
        return words
    return (
        f"{words} Security against {counted(len(auction.states) - 1, 'outage')} costs "
        f"{theme.power(total['intact_mw'] - total['mw'])} MW and "
        f"{theme.money(total['intact_payment'] - total['payment'])} {unit}."
    )


def _cuts(outcome: Outcome) -> list[str]:
    auction = auction_of(outcome)
    lines = [
        (
            f"{award.name} gets {theme.power(award.mw + award.sold_back_mw)} of "
            f"{theme.power(award.requested_mw)} MW: {award.reason}."
        )
        for award in auction.awards.itertuples()
        if award.reason
    ]
    lines += [
        f"{award.name} sells {theme.power(award.sold_back_mw)} MW back."
        for award in auction.awards.itertuples()
        if award.sold_back_mw
    ]
    return [
        f"{outcome.prefix}{line}"
        for line in [*(lines or ["No request is cut."]), *auction.warnings]
    ]


def _as_rights(outcome: Outcome) -> str:
    auction, unit = auction_of(outcome), f"{outcome.scenario.currency}/h"
    total = auction.awards.sum(numeric_only=True)
    words = (
        f"{outcome.letter}: at marginal prices the auction would earn "
        f"{theme.money(total['marginal_payment'])} "
        f"{unit} instead of {theme.money(auction.revenue)}."
    )
    if auction.surplus is None or auction.congestion_rent is None:
        return words
    rent, surplus = (
        "covers" if money >= total["collects"] - 0.005 else "does not cover"
        for money in (auction.congestion_rent, auction.surplus)
    )
    return (
        f"{words} The rights would collect {theme.money(total['collects'])} {unit} at the "
        "market's nodal prices. "
        f"Its congestion rent of {theme.money(auction.congestion_rent)} {rent} that, and its whole "
        f"merchandising surplus of {theme.money(auction.surplus)} {surplus} it."
    )


def _contracting(outcomes: list[Outcome]) -> Note:
    lines = ["The awards replace the scenario's contracts, and what they paid joins the ledger."]
    buttons = []
    for outcome in outcomes:
        short = shortfalls_mw(outcome.scenario, auction_of(outcome).awards)
        if short:
            lines.append(
                f"{outcome.letter}: the loads fall short of the awards by "
                f"{shortfalls_in_words(short)}."
            )
        label = (
            f"{'Raise the loads and make' if short else 'Make'} contracts of "
            f"{LETTERS[outcome.index]}'s awards"
        )
        buttons.append(
            (
                label,
                {"type": "contract_awards", "column": outcome.index, "raise_loads": bool(short)},
            )
        )
    return Note("Settle the awards under any rule", lines, buttons=buttons, page_only=True)


def _blocks(solved: SolvedColumns) -> list[Block]:
    asking = [outcome for outcome in solved.columns if "auction" in outcome.results]
    if not asking and any(outcome.scenario.firm_requests for outcome in solved.columns):
        return needs_a_step(solved, "the auction")
    if not asking:
        words = (
            "With requests for firm bilateral status (FBS), this tab shows who may trade when the "
            "network cannot carry everyone, and what they pay for that right."
        )
        return invitation(
            solved,
            "No firm-status requests",
            words,
            "Add requests",
            "firm_requests",
            "firm-status-doubled",
        )
    outcomes, currency = distinct(solved.having("auction")), solved.currency
    on_voltage = [
        o
        for o in asking
        if isinstance(f := o.results["auction"], Failure) and "flat voltages" in f.message
    ]
    buttons = [
        (
            f"Use flat voltages in {o.letter}",
            {"type": "model", "column": o.index, "value": "flat_voltage"},
        )
        for o in on_voltage
    ]
    blocks: list[Block] = [Note("", [], buttons=buttons, controls=_controls(asking[0].scenario))]
    if not outcomes:
        return blocks
    ties = "Requests that bid alike and load the network alike are cut pro rata."
    blocks += [
        charts.awarded_bars(outcomes),
        charts.award_matrix(outcomes),
        Note(
            "Why requests are cut",
            [*(line for outcome in outcomes for line in _cuts(outcome)), ties],
        ),
    ]
    if on_grids := [outcome for outcome in outcomes if outcome.scenario.lines]:
        names = list(dict.fromkeys(state.name for o in on_grids for state in auction_of(o).states))
        chosen = solved.options["outage"] if solved.options.get("outage") in names else INTACT
        choice = Control(
            "select",
            "State to show on the network",
            chosen,
            {"type": "option", "name": "outage"},
            [(n, n) for n in names],
        )
        blocks += [
            Note("", [], controls=[choice], page_only=True),
            *charts.loading_map(on_grids),
            charts.state_map(on_grids, chosen),
        ]
    rights = Note(
        "As financial transmission rights", list(map(_as_rights, outcomes)), wide=len(outcomes) > 1
    )
    hours = [outcome for outcome in outcomes if not outcome.scenario.is_period]
    blocks += [charts.payment_bars(outcomes, currency), rights]
    return [*blocks, _contracting(hours)] if hours else blocks


def _finding(solved: SolvedColumns) -> str:
    if not (outcomes := distinct(solved.having("auction"))):
        return ""
    awards = auction_of(outcomes[0]).awards
    cut = awards[awards["reason"] != ""].eval("lost = requested_mw - mw - sold_back_mw")
    worst = "".join(
        f" The request “{award.name}” loses most, {theme.power(award.lost)} MW: {award.reason}."
        for award in cut.nlargest(1, "lost").itertuples()
    )
    return " ".join(o.prefix + _answer(o) + worst * (o is outcomes[0]) for o in outcomes)


TAB = Tab(
    "firm-status",
    "Firm status",
    _blocks,
    _tasks,
    is_for=lambda column: bool(column.scenario.firm_requests),
    about="Who may trade when a line may fail, and what that right costs.",
    finding=_finding,
    figures=("requested_mw", "intact_firm_mw", "firm_mw", "firm_revenue"),
    is_about_bills=False,
)
