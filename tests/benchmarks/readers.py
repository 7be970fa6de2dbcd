"""Readers: refusals are quick and small, and time grows in step with the rows."""

import tempfile
from pathlib import Path

from components.jobs.tasks import settle_in
from scenarios.readers import read_files
from scenarios.writers import scenario_bytes
from tests.benchmarks.measuring import fresh_process, seconds_of, verdict
from tests.markets import one_bus
from tests.oversized import OVERSIZED


def case(units):
    rows = {"bus": "1 3 9 0 0 0 1 1 0 1 1 1.1 0.9;", "branch": ""}
    rows |= {"gen": "1 0 0 9 -9 1 100 1 20 0;\n" * units, "gencost": "2 0 0 2 40 0;\n" * units}
    return (
        "mpc.baseMVA = 100;\n" + "".join(f"mpc.{k} = [{v}];\n" for k, v in rows.items())
    ).encode()


def main():
    with tempfile.TemporaryDirectory() as folder:
        for name, (make, _) in OVERSIZED.items():
            (path := Path(folder, name)).write_bytes(make())
            _, seconds, peak = fresh_process("run", path)
            print(
                f"refusing {name:20}{seconds:6.1f} s{peak:6.0f} MB",
                verdict(name, seconds < 5 and peak < 500),
            )
    markets = [one_bus([(10.5, n / 7) for n in range(size)], 5) for size in (3000, 30_000)]
    for suffix in (".json", ".xlsx", ".zip", ".m"):
        contents = [
            case(len(m.generators)) if suffix == ".m" else scenario_bytes(m, suffix)
            for m in markets
        ]
        files = [[("a" + suffix, content)] for content in contents]
        settle_in()  # as the server does, or the collector walks through the markets above
        small, large = (seconds_of(lambda file=file: read_files(file), 3) for file in files)
        ratio = large / small
        print(
            f"reading {suffix:6} 30,000 rows {large:5.2f} s, {ratio:4.1f} times 3,000",
            verdict(suffix, ratio < 15),
        )
