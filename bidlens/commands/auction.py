"""Allocate firm bilateral status to the scenario's requests."""

from argparse import ArgumentParser, Namespace

from bidlens.commands import shared
from engine.analyses.auction.allocation import hold_auction
from engine.inputs.levers import lever_for
from engine.inputs.scenario import ALLOCATIONS
from engine.inputs.validation import revised
from engine.study import Study
from engine.wording import counted


def add_arguments(parser: ArgumentParser) -> None:
    shared.add_source(parser)
    parser.add_argument("--allocation", choices=ALLOCATIONS, help="if not the scenario's")
    parser.add_argument("--outages", metavar="LINES", help="none, all, or names such as 1-4,4-5")
    shared.add_json(parser)


def execute(given: Namespace) -> None:
    reading = shared.read_source(given, given.demand)
    scenario = revised(reading.scenario, allocation=given.allocation or reading.scenario.allocation)
    if given.outages in ("none", "all", "listed"):
        scenario = revised(scenario, outages=given.outages)
    elif given.outages:
        names = [
            lever_for(scenario, f"line_out:{name.strip()}")[1] for name in given.outages.split(",")
        ]
        lines = [dict(line, on_outage_list=line.name in names) for line in scenario.lines]
        scenario = revised(scenario, outages="listed", lines=lines)
    auction = hold_auction(Study(scenario))
    awards, warnings = auction.awards, [*reading.notes, *auction.warnings]
    if given.json:
        shared.print_json(
            {
                "revenue": auction.revenue,
                "marginal_revenue": float(awards["marginal_payment"].sum()),
                "intact_revenue": float(awards["intact_payment"].sum()),
                "awards": shared.records(awards),
                "states": [state.name for state in auction.states],
                "warnings": warnings,
            }
        )
        return
    print(
        f"{scenario.title}\n{ALLOCATIONS[scenario.allocation]}, secure against "
        f"{counted(len(auction.states) - 1, 'outage')}"
    )
    print(
        f"Awarded {awards['mw'].sum():,.2f} MW, revenue {auction.revenue:,.2f} "
        f"{scenario.currency}/h"
    )
    headings = {
        "name": "Request",
        "round": "Round",
        "requested_mw": "Requested MW",
        "mw": "Awarded MW",
        "bid": "Bid",
        "payment": "Pays",
        "marginal_payment": "At marginal prices",
    }
    shared.print_table(awards[list(headings)].rename(columns=headings))
    shared.print_notes(
        [*(f"{a.name} is cut: {a.reason}." for a in awards.itertuples() if a.reason), *warnings]
    )
