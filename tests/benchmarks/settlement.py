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


def middle_run(command):
    runs = [fresh_process(*command) for _ in range(3)]
    return sorted(runs, key=lambda run: run[0]["seconds"])[1]


def against_release(command):
    """In turns, since the machine's speed drifts: the run with the median ratio, and that ratio."""
    with released() as folder:
        pairs = [(fresh_process(*command), fresh_process(*command, cwd=folder)) for _ in range(5)]
    runs = [(ours, ours[0]["seconds"] / theirs[0]["seconds"]) for ours, theirs in pairs]
    print("  ratios:", *(f"{ratio:.2f}" for _, ratio in runs))
    return sorted(runs, key=lambda run: run[1])[2]


def main():
    for case, theirs, most in CASES:
        command = "run", case if ":" in case else pglib(case), "--json"
        if not theirs:
            (result, _, peak), ratio = against_release(command)
            against = f"{ratio:.2f} times the release"
        else:
            result, _, peak = middle_run(command)
            yardstick = runopp_seconds(theirs)
            ratio = yardstick and result["seconds"] / yardstick
            against = f"{ratio:.2f} times runopp" if ratio else "runopp fails"
        met = peak < 2000 and not (most and ratio and ratio > most)
        print(
            f"{case:22}{result['seconds']:6.2f} s{result['solves']:4} "
            f"solves{peak:5.0f} MB  {against}",
            verdict(case, met),
            flush=True,
        )
