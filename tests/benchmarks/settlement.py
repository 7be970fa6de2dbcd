"""The whole settlement under both default rules, against one pandapower optimal power flow."""

from tests.benchmarks.measuring import fresh_process, released, runopp_seconds, verdict
from tests.markets import pglib

# Our grid, pandapower's of that size (or none, to compare with the release), and the target.
CASES = [
    ("case5_pjm", "case5", None),
    ("case14_ieee", "case14", 0.5),
    ("case14_ieee__sad", "case14", 0.5),
    ("case24_ieee_rts", "case24_ieee_rts", 1.0),
    ("case24_ieee_rts__api", "case24_ieee_rts", 1.0),
    ("case30_ieee", "case30", 1.0),
    ("pandapower:case39", "case39", 0.5),
    ("case57_ieee", "case57", None),
    ("case118_ieee", "case118", 0.5),
    ("case300_ieee", None, 0.5),
    ("case1354_pegase", None, 0.5),
]


def in_turns(command, yardstick):
    """Of five runs, each with its own yardstick since speed drifts, that with the median ratio."""
    runs = []
    for _ in range(5):
        (result, _, peak), theirs = fresh_process(*command), yardstick()
        runs.append((result["seconds"] / theirs if theirs else 0.0, result, peak))
    return sorted(runs, key=lambda run: (run[0], run[1]["seconds"]))[2]


def measured(case, theirs):
    command = "run", case if ":" in case else pglib(case), "--json"
    if theirs:
        return in_turns(command, lambda: runopp_seconds(theirs))
    with released() as folder:
        return in_turns(command, lambda: fresh_process(*command, cwd=folder)[0]["seconds"])


def main():
    for case, theirs, most in CASES:
        ratio, result, peak = measured(case, theirs)
        name = "runopp" if theirs else "the release"
        against = f"{ratio:.2f} times {name}" if ratio else "runopp fails"
        met = peak < 2000 and not (most and ratio and ratio > most)
        print(
            f"{case:22}{result['seconds']:6.2f} s{result['solves']:4} "
            f"solves{peak:5.0f} MB  {against}",
            verdict(case, met),
            flush=True,
        )
