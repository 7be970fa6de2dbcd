"""Periods: beside PyPSA, rule by rule, and as they grow."""

import gc
import json
import os
import subprocess
import tempfile
from pathlib import Path

from engine.inputs.levers import adjusted
from engine.inputs.validation import revised
from engine.rules import RULES
from engine.study import Study
from scenarios.presets import load_preset
from tests.benchmarks.measuring import fresh_process, seconds_of, verdict
from tests.markets import ROOT

PYPSA = os.environ.get("BIDLENS_PYPSA_PYTHON", ROOT / ".venv-pypsa/bin/python")


def seconds_for(scenario, rule="marginal", settings=None):
    """From the parsed scenario to the finished ledger: the median of three."""
    gc.collect()
    return seconds_of(lambda: RULES[rule].settle(Study(scenario), settings), 3)


def with_pypsa(scenario):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "scenario.json")
        path.write_text(json.dumps(scenario.document()), "utf-8")
        return pypsa_on(path)


def pypsa_on(path):
    command = [PYPSA, Path(__file__).with_name("with_pypsa.py"), path]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return json.loads(printed.splitlines()[-1])


def one_zone(scenario):
    tables = {
        name: [dict(row, bus=None) for row in getattr(scenario, name)]
        for name in ("generators", "loads")
    }
    return revised(scenario, buses=[], lines=[], dc_links=[], storage=[], **tables)


def main():
    year = load_preset("rts-year")
    quarter = adjusted(year, {"days": 91.5})
    for name, scenario, least in (
        ("one zone, a year", one_zone(year), 20),
        ("73 buses, a quarter", revised(quarter, storage=[]), 20),
        ("with the battery", quarter, 5),
    ):
        ours, (theirs, cost) = seconds_for(scenario), with_pypsa(scenario)
        gap = Study(scenario).dispatch.bid_cost / cost - 1
        met = verdict(name, theirs / ours >= least and abs(gap) < 1e-4)
        print(
            f"{name:22}{ours:6.2f} s, PyPSA {theirs:5.1f} s: {theirs / ours:4.0f} times,",
            f"cost {gap:+.5%}",
            met,
            flush=True,
        )

    marginal = seconds_for(year)
    print(f"{'marginal, the year':36}{marginal:6.2f} s", flush=True)
    cases = [(name, rule.first_look, 4) for name, rule in RULES.items() if name != "marginal"]
    cases += [(name, {}, 20) for name, rule in RULES.items() if rule.first_look]
    for rule, settings, most in cases:
        name = rule + (", totals" if settings else "")
        ratio = seconds_for(year, rule, settings) / marginal
        print(f"{name:36}{ratio:6.2f} times marginal", verdict(name, ratio <= most), flush=True)

    # A year's tenths differ in how often their lines are full, so one of them is repeated.
    tenth = adjusted(year, {"days": 35})
    tenfold = revised(tenth, profiles={name: list(v) * 10 for name, v in tenth.profiles.items()})
    ratio = seconds_for(tenfold) / seconds_for(tenth)
    print(f"{'ten times the steps':36}{ratio:6.2f} times as long", verdict("growth", ratio <= 12))
    rules = [part for name in RULES for part in ("--rule", name)]
    peak = fresh_process("run", "rts-year", *rules, "--json")[2]
    print(f"{'the year under every rule':36}{peak:6.0f} MB", verdict("memory", peak < 1000))
