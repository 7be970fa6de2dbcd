"""The whole settlement under both default rules, against one pandapower optimal power flow."""

from tests.benchmarks.measuring import fresh_process, released, runopp_seconds, verdict
from tests.markets import pglib

# Our grid, pandapower's of that size, and the most that the ratio may be.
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
    ("case300_ieee", "case300", None),
    ("case1354_pegase", None, None),
]
LARGE = ("case300_ieee", "case1354_pegase")


def middle_run(command, **where):
    runs = [fresh_process(*command, **where) for _ in range(3)]
    return sorted(runs, key=lambda run: run[0]["seconds"])[1]


def main():
    for case, theirs, most in CASES:
        command = "run", case if ":" in case else pglib(case), "--json"
        result, _, peak = middle_run(command)
        yardstick = theirs and runopp_seconds(theirs)
        ratio = yardstick and result["seconds"] / yardstick
        against = (
            f"{ratio:.2f} times runopp" if ratio else "runopp fails" if theirs else "runopp not run"
        )
        if case in LARGE:
            with released() as folder:
                ratio = result["seconds"] / middle_run(command, cwd=folder)[0]["seconds"]
            against, most = f"{ratio:.2f} times the release", 0.5
        met = peak < 2000 and not (most and ratio and ratio > most)
        print(
            f"{case:22}{result['seconds']:6.2f} s{result['solves']:4} "
            f"solves{peak:5.0f} MB  {against}",
            verdict(case, met),
            flush=True,
        )
