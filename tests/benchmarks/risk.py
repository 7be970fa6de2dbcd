"""The risk analysis grows in step with the offers."""

import tempfile
from pathlib import Path

import numpy as np

from engine.risk.analysis import analyse
from engine.study import Study
from scenarios.readers.reading import Answers
from scenarios.sources import load_source
from tests.benchmarks.measuring import fresh_process, seconds_of, verdict


def main():
    rng, times = np.random.default_rng(1), []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "stack.csv")
        for blocks in (10_000, 100_000):
            rows = (
                f"U{n},{rng.uniform(1, 50):.1f},{rng.uniform(-5, 150):.4f}" for n in range(blocks)
            )
            path.write_text("\n".join(["Name,MW,Price", *rows]))
            market = load_source(str(path), Answers(demand_mw=blocks * 15)).scenario
            times.append(seconds_of(lambda market=market: analyse(Study(market)), 3))
        peak = fresh_process("risk", path, "--demand", f"{blocks * 2}:{blocks * 24}", "--json")[2]
    ratio = times[1] / times[0]
    print(
        f"risk of 100,000 blocks {times[1]:.2f} s, {ratio:.1f} times 10,000; peak {peak:.0f} MB",
        verdict("risk", ratio <= 15 and peak < 500),
    )
