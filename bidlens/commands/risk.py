"""Compare both rules' expected payments and risks when generators adapt their offers."""

from argparse import ArgumentParser, Namespace
from dataclasses import asdict

from bidlens.commands import shared
from engine.errors import InputError
from engine.inputs.validation import revised
from engine.risk.analysis import analyse
from engine.risk.offers import BELIEFS
from engine.study import Study


def add_arguments(parser: ArgumentParser) -> None:
    shared.add_source(parser, demand=False)
    parser.add_argument(
        "--demand", metavar="LOW:HIGH", help="uniform range in MW; one number means ±10%%"
    )
    parser.add_argument("--offers", choices=BELIEFS, default="equilibrium")
    shared.add_json(parser)


def execute(given: Namespace) -> None:
    ends = (
        [shared.number_from(end, "--demand") for end in given.demand.split(":")]
        if given.demand
        else []
    )
    if len(ends) > 2:
        raise InputError(f"--demand: expected LOW:HIGH, found “{given.demand}”.")
    reading = shared.read_source(given, sum(ends) / len(ends) if ends else None)
    scenario = reading.scenario
    if ends:
        low, high = ends if len(ends) == 2 else (None, None)
        scenario = revised(scenario, demand_low_mw=low, demand_high_mw=high, demand_levels=[])
    risk = analyse(Study(scenario), given.offers)
    demand = risk.outlook.demand
    basis = f"{demand} {risk.outlook.method}"
    outside = [risk.outside] * bool(risk.outside)
    if given.json:
        shared.print_json(
            {
                "marginal": risk.marginal,
                "pay_as_bid": risk.pay_as_bid,
                "offers": risk.belief,
                "demand": {"low_mw": demand.low_mw, "high_mw": demand.high_mw, "basis": basis},
                "generators": shared.records(risk.generators),
                "theorem": [asdict(statement) for statement in risk.theorem],
                "error": risk.outlook.error,
                "warnings": [*reading.notes, *[basis] * demand.is_default, *outside],
            }
        )
        return
    print(f"{scenario.title}\n{basis}\nOffers: {BELIEFS[risk.belief].lower()}.")
    shared.print_table(risk.consumer_table(scenario.currency))
    verdicts = [f"{s.verdict}: {s.words} ({s.evidence})" for s in risk.theorem]
    shared.print_notes([*outside, *verdicts, *reading.notes])
