import json

import numpy as np
import pandapower as pp
import pytest
from pytest import approx

from engine.errors import InputError
from engine.study import Study
from scenarios.readers import read_files
from scenarios.sources import load_source
from tests.scenarios.readers.empty_network import empty_network


def town_grid():
    """Taps on both sides, a vector group, all kinds of switch, and things out of service."""
    net = empty_network()
    high, bar, twin_bar, a, b, c, low = (
        pp.create_bus(net, kv) for kv in (110, 20, 20, 20, 20, 20, 0.4)
    )
    third, tertiary = pp.create_bus(net, 20), pp.create_bus(net, 10)
    dead = pp.create_bus(net, 20, in_service=False)
    pp.create_ext_grid(net, high, vm_pu=1.02)
    pp.create_transformer(net, high, bar, "40 MVA 110/20 kV", tap_pos=-2)
    small = pp.create_transformer(net, b, low, "0.63 MVA 20/0.4 kV", tap_pos=1)
    net.trafo.loc[small, "tap_side"] = "lv"
    pp.create_transformer3w(net, high, third, tertiary, "63/25/38 MVA 110/20/10 kV")
    pp.create_switch(net, bar, twin_bar, "b")
    pp.create_switch(net, a, c, "b", closed=False)
    cable = "NA2XS2Y 1x240 RM/25 12/20 kV"
    ends = [(twin_bar, a), (a, b), (b, c), (c, bar), (c, dead)]
    lines = [pp.create_line(net, *pair, 3, cable, parallel=2) for pair in ends]
    pp.create_line(net, bar, b, 1, cable, in_service=False)
    pp.create_switch(net, c, lines[2], "l", closed=False)
    for bus, mw in ((a, 4), (b, 6), (c, 3), (low, 0.3), (third, 5), (tertiary, 7), (dead, 9)):
        pp.create_load(net, bus, mw, mw / 4, scaling=0.9)
    pp.create_load(net, a, 50, in_service=False)
    pp.create_sgen(net, b, 2, 0.2)
    pp.create_sgen(net, b, 20, in_service=False)
    pp.create_gen(net, c, 1.5, vm_pu=1.03)
    pp.create_shunt(net, a, q_mvar=-1, p_mw=0.01)
    pp.create_poly_cost(net, 0, "ext_grid", 30)
    return net


def read(net):
    return read_files([("town.json", pp.to_json(net).encode())])


def test_an_imported_network_has_pandapowers_own_power_flow():
    net = town_grid()
    reading = read(net)
    pp.runpp(net, numba=False, calculate_voltage_angles=True)
    study = Study(reading.scenario)
    buses = study.dispatch.buses.set_index("bus").reindex([0, 1, 3, 4, 5, 6, 7, 8])
    theirs = net.res_bus.loc[buses.index]
    assert buses["voltage_pu"].tolist() == approx(theirs["vm_pu"].tolist(), abs=1e-6)
    assert buses["angle_deg"].tolist() == approx(theirs["va_degree"].tolist(), abs=1e-4)
    assert study.dispatch.generators["p_mw"][0] == approx(net.res_ext_grid["p_mw"][0], abs=1e-5)
    assert study.audit.passed
    assert any("1 bus out of service" in note for note in reading.notes)
    assert any("No cost is given" in note for note in reading.notes)


@pytest.mark.parametrize(
    ("add", "words"),
    [
        (lambda net: pp.create_load(net, 3, 1, const_z_p_percent=50), "Voltage-dependent loads"),
        (lambda net: pp.create_load(net, 3, 1, controllable=True), "needs a max_p_mw"),
        (lambda net: pp.create_impedance(net, 3, 5, 0.1, 0.1, 1, rtf_pu=0.2), "asymmetric"),
        (lambda net: net.line.replace({"to_bus": {3: 99}}, inplace=True), "inconsistent"),
    ],
)
def test_what_is_not_modelled_is_refused_by_name(add, words):
    net = town_grid()
    add(net)
    with pytest.raises(InputError, match=words):
        read(net)


def test_nothing_that_the_file_names_is_imported(tmp_path, monkeypatch):
    (tmp_path / "planted.py").write_text("raise SystemExit('imported')")
    monkeypatch.syspath_prepend(tmp_path)
    stored = json.loads(pp.to_json(town_grid()))
    stored["_object"]["extra"] = {"_module": "planted", "_class": "Thing", "_object": "{}"}
    stored["_object"]["bus"]["_module"] = "planted"
    assert (
        read_files([("town.json", json.dumps(stored).encode())]).scenario
        == read(town_grid()).scenario
    )


def test_a_library_grid_has_matpowers_published_cost():
    assert Study(load_source("pandapower:case9").scenario).dispatch.bid_cost == approx(
        5296.69, abs=0.01
    )


def test_piecewise_costs_become_blocks():
    net = town_grid()
    net.poly_cost = net.poly_cost.iloc[:0]
    net.ext_grid[["min_p_mw", "max_p_mw"]] = 0.0, 100.0
    pp.create_pwl_cost(net, 0, "ext_grid", [[0, 10, 20], [10, 100, 35]])
    assert np.array([(b.mw, b.price) for b in read(net).scenario.blocks]).tolist() == [
        [10, 20],
        [90, 35],
    ]


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda file: file.update(_class="DataFrame"), "holds a “DataFrame”"),
        (lambda file: file["_object"].update(sn_mva=None), "sn_mva: expected a number above 0"),
        (lambda file: file["_object"].update(f_hz="n/a"), "f_hz: expected a number above 0"),
        (lambda file: file["_object"]["load"].pop("_class"), "The table load is not stored as"),
    ],
)
def test_a_damaged_file_is_refused_with_the_cause(damage, words):
    stored = json.loads(pp.to_json(town_grid()))
    damage(stored)
    with pytest.raises(InputError, match=words):
        read_files([("town.json", json.dumps(stored).encode())])
