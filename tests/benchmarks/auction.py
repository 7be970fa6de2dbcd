"""The firm-status auction on 118 buses, secure against every outage."""

import tempfile
from pathlib import Path

import numpy as np

from engine.inputs.validation import revised
from scenarios.sources import load_source
from scenarios.writers import scenario_bytes
from tests.benchmarks.measuring import fresh_process, runopp_seconds, verdict
from tests.markets import pglib


def large_auction(seed=1):
    scenario, rng = load_source(str(pglib("case118_ieee"))).scenario, np.random.default_rng(seed)
    sellers = [unit.bus for unit in scenario.generators if unit.capacity_mw > 150]
    buyers = [load.bus for load in scenario.loads]
    requests = [
        {"seller_bus": int(rng.choice(sellers)), "buyer_bus": int(rng.choice(buyers))}
        | {"mw": round(rng.uniform(30, 130)), "bid": round(rng.uniform(0.1, 6), 2)}
        for _ in range(50)
    ]
    return revised(scenario, model="flat_voltage", firm_requests=requests, emergency_factor=1.2)


def main():
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "auction.json")).write_bytes(scenario_bytes(large_auction(), ".json"))
        result, seconds, peak = fresh_process("auction", path, "--json")
    cut, ratio = (
        sum(bool(award["reason"]) for award in result["awards"]),
        seconds / runopp_seconds("case118"),
    )
    print(
        f"auction: {cut} of 50 requests cut, {len(result['states']) - 1} outages, {seconds:.1f} s, "
        f"{ratio:.1f} times runopp, {peak:.0f} MB",
        verdict("auction", cut > 0 and ratio <= 60 and peak < 1000),
    )
