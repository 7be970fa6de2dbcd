"""What a behaviour adds to the time of its rule."""

from engine.inputs.validation import revised
from scenarios.presets import load_preset
from tests.benchmarks.measuring import verdict
from tests.benchmarks.periods import seconds_for

CASES = {
    "marginal": ["strategic"],
    "pay_as_bid": ["anticipating"],
    "single_price": ["anticipating", "strategic"],
    "zonal": ["anticipating", "strategic"],
}


def main():
    year = load_preset("rts-year")
    owned = [
        dict(unit, company=f"Company {number % 5}" * (not unit.profile))
        for number, unit in enumerate(year.generators)
    ]
    year = revised(year, generators=owned)
    for rule, behaviours in CASES.items():
        at_cost = seconds_for(year, rule)
        for name in behaviours:
            ratio = seconds_for(year, rule, {"behaviour": name}) / at_cost
            print(f"{rule:14}{name:14}{ratio:5.2f} times", verdict(f"{rule} {name}", ratio <= 3))
    seconds = seconds_for(load_preset("germany-2024"), "marginal", {"behaviour": "strategic"})
    print(f"strategic on germany-2024 {seconds:.1f} s", verdict("strategic", seconds < 10))
