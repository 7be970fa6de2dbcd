"""Contracts and losses: what bilateral trade pays for the network."""

from functools import partial

from components.blocks import Block, Control, Note, Table
from components.charts import contracts, drawing, losses
from components.jobs.tasks import Task
from components.results.columns import SolvedColumns, distinct
from components.tabs.guide import in_words
from components.tabs.tab import Options, Tab, for_every_column, hour_tasks, in_each, needs_a_step
from engine.inputs.scenario import ORDERS
from scenarios.comparison import Column

_STEP_COUNTS = [10, 30, 100, 300]


def _tasks(column: Column, options: Options) -> list[Task]:
    scenario, tasks = column.scenario, []
    if scenario.contracts or scenario.wheeling:
        tasks += hour_tasks("losses", column, options)
    if options.get("step_study") and column.rule == "pay_as_bid":
        order = column.settings.get("order", "together")
        tasks += hour_tasks("step_study", column, options, counts=_STEP_COUNTS, order=order)
    return tasks


def _loss_allocation(solved: SolvedColumns) -> list[Block]:
    allocated = distinct([outcome for outcome in solved.settled if outcome.has("losses")])
    if not allocated:
        has_deals = any(len(outcome.settlement.contracts) for outcome in solved.settled)
        return needs_a_step(solved, "the loss allocation") if has_deals else []
    lines = [
        "Here each contract buys its own losses, in MW, from a supplier "
        "that it names, and the pool "
        "is dispatched around that. Under pay-as-bid the pool supplies all losses instead, and "
        "contracts pay for them in money, together with congestion."
    ]
    for outcome in allocated:
        lines += [f"{outcome.prefix}{words}" for words in losses.allocation_of(outcome).warnings]
        lines += [
            f"{outcome.letter}, {ORDERS[order].lower()}: {found}"
            for order, found in outcome.results["losses"].items()
            if isinstance(found, str)
        ]
    order = Control(
        "select",
        "Order of the loss allocation",
        allocated[0].scenario.loss_order,
        for_every_column(type="field", name="loss_order"),
        list(ORDERS.items()),
    )
    edit = {"type": "dialog", "name": "editor", "column": allocated[0].index, "table": "contracts"}
    blocks: list[Block] = [
        Note(
            "Losses allocated to each contract",
            lines,
            controls=[order],
            buttons=[("Choose loss suppliers", edit)],
        )
    ]
    if lossy := [outcome for outcome in allocated if losses.allocation_of(outcome).total_mw]:
        charts = (
            losses.loss_matrix,
            losses.loss_orders,
            losses.loss_suppliers,
            losses.losses_by_order,
        )
        blocks += [chart(lossy) for chart in charts]
    return blocks


def _step_study(solved: SolvedColumns) -> list[Block]:
    title = "How many equal steps are enough?"
    if studied := solved.having("step_study"):
        names = {
            "exact_cost": "Exact cost",
            "generators_sum": "Generators' sum",
            "loads_sum": "Loads' sum",
            "error": "Error",
            "pool": "Pool",
            "contracts": "Contracts",
            "contract_losses": "Contract losses",
            "wheeling_losses": "Wheeling losses",
        }
        headings = {"steps": "Steps"} | {
            key: f"{name} ({solved.currency}/h)" for key, name in names.items()
        }
        table = drawing.by_column(
            studied, lambda o: o.results["step_study"].rename(columns=headings)
        )
        how = "The sums are as integrated, without fixed costs. The four services are normalised."
        return [Table("step-study", title, how, table)]
    if not any(o.rule.name == "pay_as_bid" and not o.is_period for o in solved.settled):
        return []
    words = "The paper integrates in equal steps. See how its error falls as the steps get smaller."
    start = {"type": "option", "name": "step_study", "value": True}
    return [Note(title, [words], buttons=[("Run the study", start)], page_only=True)]


def _blocks(solved: SolvedColumns) -> list[Block]:
    currency = solved.currency
    outcomes = [outcome for outcome in solved.settled if len(outcome.settlement.contracts)]
    blocks: list[Block] = []
    if outcomes:
        blocks.append(contracts.transfer_charges(outcomes, currency))
        if bilateral := [o for o in outcomes if any(deal.mw for deal in o.scenario.contracts)]:
            blocks += [contracts.contract_gains(bilateral, role) for role in ("generator", "load")]
        blocks += [
            contracts.unbundled_output(outcomes),
            contracts.average_prices(outcomes, currency),
        ]
    elif solved.settled:
        words = (
            "With contracts, this tab shows what each pays for losses and congestion, and "
            "whether it pays off."
        )
        half = for_every_column(type="lever", key="bilateral_share", value=50)
        blocks.append(
            Note(
                "No contracts in these scenarios",
                [words],
                buttons=[("Contract half of the demand", half)],
                page_only=True,
            )
        )
    return blocks + _loss_allocation(solved) + _step_study(solved)


def _finding(solved: SolvedColumns) -> str:
    outcomes = [outcome for outcome in solved.settled if len(outcome.settlement.contracts)]
    charges = in_each(outcomes, partial(in_words, "transfer_charges"))
    return f"For losses and congestion, contracts pay the operator {charges}." * bool(outcomes)


TAB = Tab(
    "contracts",
    "Contracts and losses",
    _blocks,
    _tasks,
    is_for=lambda column: bool(column.scenario.contracts or column.scenario.wheeling),
    about="What bilateral contracts pay for the network, and the losses that each causes.",
    finding=_finding,
    figures=("contracted_mw", "transfer_charges", "allocated_losses", "pool_losses"),
)
