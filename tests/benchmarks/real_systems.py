"""Real systems: SciGRID's day beside PyPSA, and a whole day of OMIE's curves."""

import tempfile
from pathlib import Path

from scenarios.sources import load_source
from tests.benchmarks.measuring import fresh_process, verdict
from tests.benchmarks.periods import pypsa_on, seconds_for
from tests.markets import DATA, omie_day


def main():
    folder = DATA / "pypsa/scigrid-de"
    ours, theirs = seconds_for(load_source(str(folder)).scenario), pypsa_on(folder)[0]
    met = verdict("scigrid", theirs / ours >= 2)
    print(f"SciGRID {ours:.2f} s, PyPSA {theirs:.1f} s: {theirs / ours:.1f} times", met)
    with tempfile.TemporaryDirectory() as scratch:
        (path := Path(scratch, "curves.1")).write_bytes(omie_day(1150))
        result, seconds, peak = fresh_process("run", path, "--rule", "marginal", "--json")
        met = verdict("omie", result["dispatch"]["steps"] == 96 and seconds < 20 and peak < 1000)
        print(f"OMIE, {path.stat().st_size / 1e6:.0f} MB: {seconds:.1f} s, {peak:.0f} MB", met)
