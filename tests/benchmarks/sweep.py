"""A sweep of twenty points costs about as much as one optimal power flow."""

from engine.analyses.sweep import sweep, sweep_values
from engine.study import Study
from scenarios.presets import load_preset
from tests.benchmarks.measuring import runopp_seconds, seconds_of, verdict


def main():
    study, values = Study(load_preset("ieee24")), sweep_values(1600, 3200, 20)
    points = []
    seconds = seconds_of(lambda: points.extend(sweep(study, "marginal", {}, "demand", values)))
    ratio, solved = seconds / runopp_seconds("case24_ieee_rts"), sum(not p.failure for p in points)
    print(
        f"sweep: {solved} points in {seconds:.2f} s, {ratio:.2f} times runopp",
        verdict("sweep", ratio <= 3),
    )
