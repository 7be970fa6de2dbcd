"""Clears a scenario's JSON, or its own folder, with PyPSA, and prints the seconds and the cost.

It runs in an environment of its own, so it imports nothing of Bidlens.
"""

import json
import logging
import sys
import time
from pathlib import Path

import pandas as pd
import pypsa


def network_of(scenario):
    profiles, net = pd.DataFrame(scenario["profiles"]), pypsa.Network()
    net.set_snapshots(profiles.index)
    net.add("Bus", [str(bus["number"]) for bus in scenario["buses"]] or ["None"])

    def add(kind, table, **fields):
        rows = pd.DataFrame(scenario[table])
        if len(rows):
            rows = rows.set_index("name")
            net.add(kind, rows.index, **{name: make(rows) for name, make in fields.items()})

    def over_time(rows):
        return profiles.assign(**{"": 1.0})[rows["profile"]].set_axis(rows.index, axis=1)

    def column(name):
        return lambda rows: rows[name].map(str) if name.endswith("bus") else rows[name]

    ends, at = {"bus0": column("from_bus"), "bus1": column("to_bus")}, {"bus": column("bus")}
    add("Line", "lines", **ends, x=column("x_pu"), s_nom=column("limit_mw"))
    add("Link", "dc_links", **ends, p_nom=column("limit_mw"), p_min_pu=lambda rows: -1.0)
    add("Load", "loads", **at, p_set=lambda rows: over_time(rows) * rows["mw"])
    add(
        "Generator",
        "generators",
        **at,
        p_nom=column("capacity_mw"),
        marginal_cost=column("price"),
        p_max_pu=over_time,
    )
    add(
        "StorageUnit",
        "storage",
        **at,
        p_nom=column("power_mw"),
        max_hours=lambda rows: rows["energy_mwh"] / rows["power_mw"],
        efficiency_store=column("charge_efficiency"),
        efficiency_dispatch=column("discharge_efficiency"),
    )
    return net


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    path = Path(sys.argv[1])
    net = pypsa.Network(path) if path.is_dir() else network_of(json.loads(path.read_text("utf-8")))
    started = time.perf_counter()
    net.optimize(solver_name="highs", threads=1, log_to_console=False, io_api="direct")
    print(json.dumps([time.perf_counter() - started, net.objective]))
