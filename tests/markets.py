"""Small markets for tests, and the public data files."""

import os
from functools import lru_cache
from pathlib import Path

import numpy as np
import pytest

from engine.inputs.levers import adjusted
from engine.inputs.rows import RESERVE_SERVICES
from engine.inputs.validation import parse_scenario
from engine.rules import RULES
from engine.study import Study
from scenarios.presets import load_preset
from scenarios.presets.preset import table

ROOT = Path(__file__).parents[1]
DATA = Path(os.environ.get("BIDLENS_TEST_DATA", ROOT.parent / "shared" / "data"))


OMIE = "offers/OfferAndDemandCurve_1_20090102.TXT"
SCIGRID = "offers/scigrid_de_generators.csv"


def data_file(name):
    if not (DATA / name).exists():
        pytest.skip(f"needs the public data file {name}; see docs/validation.md")
    return DATA / name


def pglib(case):
    return data_file(f"pglib/pglib_opf_{case}.m")


def one_bus(offers, demand_mw, **more):
    """Generators G1, G2… from (MW, price) or (MW, price, slope), and one load named Town."""
    units = [
        dict(zip(("capacity_mw", "price", "slope"), offer, strict=False), name=f"G{number}")
        for number, offer in enumerate(offers, 1)
    ]
    for name, fields in more.pop("units", {}).items():
        units[int(name[1:]) - 1] |= fields
    return parse_scenario(
        {"generators": units, "loads": [{"name": "Town", "mw": demand_mw}]} | more
    )


def network(lines, units, loads, model="dc", **more):
    """From (from, to, limit), (name, bus, MW, price) and (name, bus, MW). All lines are alike."""
    buses = {bus for line in lines for bus in line[:2]} | {row[1] for row in (*units, *loads)}
    document = {
        "model": model,
        "buses": [{"number": bus} for bus in sorted(buses)],
        "lines": [
            row | {"x_pu": 0.1, "r_pu": 0.01} for row in table("from_bus to_bus limit_mw", lines)
        ],
        "generators": table("name bus capacity_mw price", units),
        "loads": table("name bus mw", loads),
    }
    return parse_scenario(document | more)


def bottleneck(**more):
    """200 MW at 10 behind a line of 60 MW; 200 MW at 50 beside a load of 100 MW."""
    units = [("Cheap", 1, 200, 10), ("Dear", 2, 200, 50)]
    return network([(1, 2, 60)], units, [("Town", 2, 100)], **more)


_kept_study = lru_cache(maxsize=256)(Study)


def shared_study(scenario, solver="ipopt"):
    """One study for all the tests that only read it, so that a market is solved once."""
    return _kept_study(scenario, solver)


def settle(scenario, rule, solver="ipopt", **settings):
    return RULES[rule].settle(shared_study(scenario, solver), settings)


def amounts(settlement, *services, value="amount"):
    """A ledger column by party, over some services or all."""
    rows = settlement.ledger
    rows = rows[rows["service"].isin(services)] if services else rows
    return rows.groupby("party")[value].sum().to_dict()


def random_document(seed, model=None):
    """A feasible meshed market with mixed offers, ties, minimums, contracts and wheeling.

    Every fourth one has reserves.
    """
    rng = np.random.default_rng(seed)
    numbers = [int(n) for n in rng.choice(90, rng.integers(3, 7), replace=False)]
    ring = zip(numbers, numbers[1:] + numbers[:1], strict=True)
    chords = [(numbers[0], bus) for bus in numbers[2:-1] if rng.random() < 0.6]
    lines = [
        {"from_bus": a, "to_bus": b, "x_pu": (x := rng.uniform(0.04, 0.15)), "r_pu": x / 9}
        | {"b_pu": 0.03, "limit_mw": rng.choice([None, 60, 90])}
        for a, b in [*ring, *chords]
    ]
    units, blocks = [], []
    for index, bus in enumerate([*numbers[:2], numbers[0], numbers[-1]]):
        unit = {"name": f"G{index}", "bus": bus, "capacity_mw": float(rng.integers(80, 160))}
        unit |= {"fixed_cost": float(rng.choice([0, 40])), "min_mw": float(rng.choice([0, 0, 8]))}
        unit["technology"] = ["Wind", "Coal"][index % 2]
        price, kind = float(rng.choice([-5, 10, 10, 22, 30])), rng.integers(3)
        if kind == 0:
            steps = [(f"G{index}", 50, price), (f"G{index}", 120, price + 9)]
            blocks += table("generator mw price", steps)
        else:
            unit |= {"price": price + rng.uniform(0, 3) * (kind - 1), "slope": 0.05 * (kind - 1)}
        units.append(unit)
    loads = [
        {"name": f"L{bus}", "bus": bus, "mw": rng.uniform(35, 85), "mvar": 9} for bus in numbers
    ]
    units += [
        {
            "name": f"Peak{bus}",
            "bus": bus,
            "capacity_mw": 150,
            "price": rng.uniform(55, 70),
            "slope": 0.1,
        }
        for bus in numbers
    ]
    contracts = [
        {"seller": f"G{rng.integers(4)}", "buyer": load["name"], "mw": rng.uniform(3, 13)}
        | {"price": [33.0, "incremental_cost", "nodal_price"][rng.integers(3)]}
        for load in loads
        if rng.random() < 0.7
    ]
    services = list(RESERVE_SERVICES) * (seed % 4 == 2)
    return {
        "reserve_needs": [{"service": service, "mw": rng.uniform(4, 20)} for service in services],
        "reserve_offers": [
            {
                "generator": unit["name"],
                "service": service,
                "price": rng.uniform(1, 9),
                "slope": rng.choice([0, 0.1]),
                "mw": 15,
            }
            for unit in units
            for service in services
        ],
        "model": model or ["dc", "flat_voltage", "ac"][seed % 3],
        "seller_share": float(rng.choice([0, 0.3, 0.5])),
        "buses": [{"number": bus, "zone": "AB"[bus % 2]} for bus in numbers],
        "lines": lines,
        "generators": units,
        "blocks": blocks,
        "loads": loads,
        "contracts": contracts,
        "wheeling": [{"from_bus": numbers[1], "to_bus": numbers[2], "mw": 9}] * (seed % 2),
    }


def random_market(seed, model=None):
    return parse_scenario(random_document(seed, model))


def shuffled(scenario, seed=0):
    """The same market with its rows in another order. Blocks keep theirs, which has meaning."""
    rng = np.random.default_rng(seed)
    return parse_scenario(
        {
            key: [value[i] for i in rng.permutation(len(value))]
            if isinstance(value, list) and key != "blocks"
            else value
            for key, value in scenario.document().items()
        }
    )


AWKWARD_NAMES = ["=1+1", "<b>x</b>", "$a$", "Eólica 風", "</script>%{x}"]


def awkward_market():
    units = [(name, 1 + n % 2, 30, 10 + n) for n, name in enumerate(AWKWARD_NAMES)]
    contracts = [{"seller": "=1+1", "buyer": "<i>y</i>", "mw": 5}]
    loads = [("<i>y</i>", 2, 130)]
    return network([(1, 2, 80)], units, loads, contracts=contracts, title="<b>x</b> & $a$")


def round_document(seed, buses=1, contracts=True):
    """A market in round numbers, so that offers tie and demand lands on the end of a block.

    Several buses form a chain of limited lines, in two zones.
    """
    rng = np.random.default_rng(seed)

    def tens(low, high):
        return 10.0 * int(rng.integers(low, high + 1))

    def place():
        return {"bus": int(rng.integers(1, buses + 1))} if buses > 1 else {}

    units, blocks = [], []
    for index in range(rng.integers(3, 6)):
        name, price, kind = f"G{index}", tens(0, 3), rng.choice(["blocks", "flat", "flat", "slope"])
        unit = {"name": name, "capacity_mw": 60.0, "technology": ["Wind", "Coal"][index % 2]}
        if kind == "blocks" or index == 0:
            blocks += table("generator mw price", [(name, 30, price), (name, 30, price + 20)])
        else:
            unit |= {"price": price, "slope": 0.5 * (kind == "slope")}
        if index and rng.random() < 0.25:
            unit |= {"min_mw": 10.0, "fixed_cost": tens(0, 1)}
        units.append(unit | place())
    peakers = [{"bus": bus} for bus in range(1, buses + 1)] if buses > 1 else [{}]
    units += [
        {"name": f"Peak{n}", "capacity_mw": 300.0, "price": 60.0} | at
        for n, at in enumerate(peakers)
    ]
    loads = [{"name": name, "mw": tens(5, 10)} | place() for name in ("Town", "Mill")]
    price = [25.0, "nodal_price", "incremental_cost"][seed % 3]
    deals = [{"seller": "G1", "buyer": "Town", "mw": tens(1, 2), "price": price}]
    document = {"generators": units, "blocks": blocks, "loads": loads}
    document["contracts"] = deals * int(contracts and seed % 2)
    if buses > 1:
        document |= {
            "model": "dc",
            "buses": [{"number": n, "zone": "NS"[n > 1]} for n in range(1, buses + 1)],
            "lines": [
                {"from_bus": n, "to_bus": n + 1, "x_pu": 0.1, "limit_mw": tens(5, 9)}
                for n in range(1, buses)
            ],
        }
    return document


def spread_over_a_line(document, seed, model="dc"):
    """A one-bus market with its parties at either end of a lossless line with no limit."""
    rng = np.random.default_rng(seed)
    placed = {
        name: [row | {"bus": int(rng.integers(1, 3))} for row in document[name]]
        for name in ("generators", "loads")
    }
    line = {"from_bus": 1, "to_bus": 2, "x_pu": 0.01}
    return (
        document
        | placed
        | {"model": model, "buses": [{"number": 1}, {"number": 2}], "lines": [line]}
    )


def period_document(seed, steps=6, storage=False):
    """A short period in round numbers. By seed it has a meshed network, slopes, contracts,
    reserves, bids, lost load, a DC link and a neighbour."""
    rng, buses = np.random.default_rng(seed), [1, 3, 3, 4][seed % 4]
    document = round_document(seed, buses, contracts=seed % 3 == 0)
    units, where = document["generators"], (lambda bus: {"bus": bus} if buses > 1 else {})
    if seed % 5 < 3:
        units[:] = [unit | {"slope": 0.0} for unit in units]
    for unit in units[0], units[2]:
        unit["profile"] = "Wind"
    document["loads"][0]["profile"] = "Demand"
    for deal in document["contracts"]:
        deal["profile"] = "Demand" * (seed % 2)
    document["profiles"] = {
        "Wind": rng.choice([0, 0.25, 0.5, 1], steps).tolist(),
        "Demand": rng.choice([0.5, 0.8, 1, 1.5], steps).tolist(),
    }
    if buses > 1:
        document["lines"] = [
            line | {"limit_mw": line["limit_mw"] - 30} for line in document["lines"]
        ]
        document["lines"].append({"from_bus": 1, "to_bus": 3, "x_pu": 0.2, "limit_mw": 30})
    if buses == 4:
        document["lines"].pop(2)
        document["dc_links"] = [{"from_bus": 4, "to_bus": 2, "limit_mw": 20}]
        document["buses"][3] |= {"neighbour": seed % 8 == 3, "zone": "Island"}
        document["loads"][1]["bus"] = 3
    if seed % 7 in (1, 4):
        document["demand_bids"] = [{"name": "Smelter", "mw": 30, "price": 25} | where(2)]
    if seed % 7 in (2, 4):
        document["value_of_lost_load"] = 55
    if seed % 6 == 5:
        services = ["regulation_down", "spinning"]
        document["reserve_needs"] = [{"service": service, "mw": 10} for service in services]
        document["reserve_offers"] = [
            {"generator": unit["name"], "service": service, "price": 1 + index * 0.7, "mw": 20}
            for index, unit in enumerate(units)
            for service in services
        ]
    if storage:
        store = {"name": "Battery", "power_mw": 20, "energy_mwh": 40, "start_mwh": 10 * (seed % 2)}
        more = {"charge_efficiency": 0.9, "discharge_efficiency": 0.8, "discharge_cost": seed % 3}
        document["storage"] = [
            store | more | {"inflow_mw": 2 * (seed % 4 == 1)} | where(1 + seed % 3)
        ]
    return document


def short_preset(name):
    """A preset, or of a long period its first week."""
    scenario = load_preset(name)
    return adjusted(scenario, {"days": 7}) if scenario.steps > 1000 else scenario


def omie_price(bids, period):
    """In odd periods a buyer is matched in part, above the dearest matched offer."""
    return bids // 2 - 1 + period + 0.5 * (period % 2)


def omie_day(bids):
    """96 periods. In period n, seller k offers 10 MW at k + n, and the first half is matched."""
    lines = [
        "Periodo;Fecha;Pais;Unidad;Tipo Oferta;Potencia Compra/Venta;Precio Compra/Venta;"
        "Ofertada (O)/Casada (C);Tipología de Oferta;"
    ]
    for n in range(96):
        start, last = f"H{n // 4 + 1}Q{n % 4 + 1};02/10/2025;MI", bids // 2 - 1
        for status, count in (("O", bids), ("C", bids // 2)):
            lines += [f"{start};SELLER{k:020};V;10,0;{k + n},00;{status};S;" for k in range(count)]
            for k in range(count):
                mw = 20 if (k, status, n % 2) == (last, "O", 1) else 10
                price = f"{last + n},50" if k == last else f"{3000 - k if k < last else 0},00"
                lines.append(f"{start};BUYER{k:020};C;{mw},0;{price};{status};S;")
    return "\n".join([*lines, ";;;;;;;;;"]).encode("latin-1")
