"""Contracts and losses: what bilateral trade pays for the network."""

from components.charts import contracts, drawing
from components.content import Block, Note, Table
from components.jobs.tasks import Task
from components.tabs.tab import Options, Tab
from components.view import View
from scenarios.comparison import Column

_STEP_COUNTS = [10, 30, 100, 300]


def _tasks(column: Column, options: Options) -> list[Task]:
    if options.get("step_study") and column.rule == "pay_as_bid":
        order = column.settings.get("order", "together")
        return [Task.of("step_study", column, counts=_STEP_COUNTS, order=order)]
    return []


def _step_study(view: View) -> list[Block]:
    title = "How many equal steps are enough?"
    if studied := view.having("step_study"):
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
            key: f"{name} ({view.currency}/h)" for key, name in names.items()
        }
        table = drawing.by_column(
            studied, lambda o: o.results["step_study"].rename(columns=headings)
        )
        how = "The sums are as integrated, without fixed costs. The four services are normalised."
        return [Table("step-study", title, how, table)]
    if not any(outcome.rule.name == "pay_as_bid" for outcome in view.settled):
        return []
    words = "The paper integrates in equal steps. See how its error falls as the steps get smaller."
    start = {"type": "option", "name": "step_study", "value": True}
    return [Note(title, [words], buttons=[("Run the study", start)], page_only=True)]


def _blocks(view: View) -> list[Block]:
    currency = view.currency
    outcomes = [outcome for outcome in view.settled if len(outcome.settlement.contracts)]
    blocks: list[Block] = []
    if outcomes:
        blocks.append(contracts.transfer_charges(outcomes, currency))
        if bilateral := [o for o in outcomes if any(deal.mw for deal in o.scenario.contracts)]:
            blocks += [
                contracts.contract_gains(bilateral, role, currency)
                for role in ("generator", "load")
            ]
        blocks += [
            contracts.unbundled_output(outcomes),
            contracts.average_prices(outcomes, currency),
        ]
    elif view.settled:
        words = (
            "With contracts, this tab shows what each pays for losses and congestion, and "
            "whether it pays off."
        )
        half = {
            "type": "everywhere",
            "action": {"type": "lever", "key": "bilateral_share", "value": 50},
        }
        blocks.append(
            Note(
                "No contracts in these scenarios",
                [words],
                buttons=[("Contract half of the demand", half)],
                page_only=True,
            )
        )
    return blocks + _step_study(view)


TAB = Tab("contracts", "Contracts and losses", _blocks, _tasks)
