"""Allocate the network's losses to each contract and to the pool."""

from argparse import ArgumentParser, Namespace

from bidlens.commands import shared
from engine.analyses.losses.allocation import allocate_losses
from engine.inputs.scenario import ORDERS
from engine.study import Study


def add_arguments(parser: ArgumentParser) -> None:
    shared.add_source(parser)
    parser.add_argument("--order", choices=ORDERS, help="if not the scenario's")
    shared.add_json(parser)


def execute(given: Namespace) -> None:
    reading = shared.read_source(given, given.demand)
    found = allocate_losses(Study(reading.scenario), given.order)
    warnings = [*reading.notes, *found.warnings]
    if given.json:
        totals = {"total_mw": found.total_mw, "pool_mw": found.pool_mw, "order": found.order}
        tables = {
            name: shared.records(getattr(found, name))
            for name in ("contracts", "generators", "buses")
        }
        shared.print_json(totals | tables | {"warnings": warnings})
        return
    print(f"{reading.scenario.title}\n{ORDERS[found.order]}")
    print(f"Losses {found.total_mw:,.2f} MW, of which the pool causes {found.pool_mw:,.2f} MW")
    headings = {
        "name": "Contract",
        "mw": "MW",
        "supplier": "Loss supplier",
        "loss_mw": "Losses MW",
        "pro_rata_mw": "Pro rata MW",
    }
    if len(found.contracts):
        shared.print_table(found.contracts[list(headings)].rename(columns=headings))
    shared.print_notes(warnings)
