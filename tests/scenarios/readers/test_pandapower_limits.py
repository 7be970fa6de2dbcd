"""Limits and costs from pandapower, checked by hand or against its own optimal power flow."""

import json

import pandapower as pp
import pytest
from pytest import approx

from engine.errors import InputError
from engine.inputs.validation import revised
from engine.study import Study
from scenarios.readers import read_files
from tests.scenarios.readers.empty_network import empty_network


def feeder(load_mw, km=5, band=None, **grid):
    """An external grid at 40 for each MWh, and a load at the far end of one line."""
    net = empty_network()
    limits = dict(zip(("min_vm_pu", "max_vm_pu"), band or (), strict=False))
    near, far = (pp.create_bus(net, 110, **limits) for _ in range(2))
    pp.create_line_from_parameters(net, near, far, km, 0.12, 0.39, 0, 3, max_loading_percent=100)
    pp.create_poly_cost(net, pp.create_ext_grid(net, near, **grid), "ext_grid", 40)
    pp.create_load(net, far, load_mw)
    return net


def add_unit(net, price, **limits):
    limits = {"min_p_mw": 0, "min_q_mvar": 0, "max_q_mvar": 0} | limits
    pp.create_poly_cost(net, pp.create_gen(net, 1, 0, controllable=True, **limits), "gen", price)


def read(net):
    return read_files([("feeder.json", pp.to_json(net).encode())])


def dispatched(net, model="ac"):
    reading = read(net)
    return Study(revised(reading.scenario, model=model)).dispatch, " ".join(reading.notes)


def assert_as_in_pandapower(dispatch, net):
    pp.runopp(net, numba=False, init="pf")
    assert dispatch.bid_cost == approx(net.res_cost, rel=1e-4)
    assert dispatch.buses["price"].tolist() == approx(net.res_bus["lam_p"].tolist(), rel=1e-3)


def test_an_unlimited_grid_takes_all_that_is_cheaper():
    net = feeder(1)
    add_unit(net, 15, max_p_mw=300)
    dispatch, notes = dispatched(net, "dc")
    assert dispatch.bid_cost == approx(300 * 15 - 299 * 40)
    assert dispatch.buses["price"].tolist() == approx([40, 40])
    assert "stands in for no limit is Bidlens's own" in notes


def test_unlimited_units_trade_up_to_the_limit_of_the_line():
    net = feeder(1)
    add_unit(net, 15)
    dispatch, _ = dispatched(net, "dc")
    assert dispatch.lines["flow_mw"][0] == approx(-(3**0.5) * 110 * 3)
    assert dispatch.buses["price"].tolist() == approx([40, 15])


@pytest.mark.parametrize(("load_mw", "price", "cost"), [(20, 25, 750 - 750), (70, 45, 750 + 900)])
def test_a_grid_buys_and_sells_at_different_prices(load_mw, price, cost):
    net = feeder(load_mw)
    net.poly_cost = net.poly_cost.iloc[:0]
    pp.create_pwl_cost(net, 0, "ext_grid", [[-80, 0, 25], [0, 80, 45]])
    add_unit(net, 15, max_p_mw=50)
    dispatch, _ = dispatched(net, "dc")
    assert dispatch.buses["price"].tolist() == approx([price, price])
    assert dispatch.bid_cost == approx(cost, abs=1e-4)


@pytest.mark.parametrize(("price", "limit"), [(70, {"min_vm_pu": 0.98}), (5, {"max_vm_pu": 1.01})])
def test_a_generators_voltage_limits_hold_at_its_bus(price, limit):
    net = feeder(60, km=50, band=(0.9, 1.1))
    add_unit(net, price, max_p_mw=150, **limit)
    dispatch, _ = dispatched(net)
    assert dispatch.buses["voltage_pu"][1] == approx(*limit.values())
    assert_as_in_pandapower(dispatch, net)


def test_a_voltage_with_no_limit_is_free():
    net = feeder(90, km=90)
    dispatch, notes = dispatched(net)
    assert dispatch.buses["voltage_pu"][1] < 0.9
    assert "No lowest voltage is given for 1 bus. Bidlens's own, 0.5 pu" in notes
    assert_as_in_pandapower(dispatch, net)


def test_a_ceiling_is_named_where_nothing_else_holds_the_voltage_down():
    dispatch, notes = dispatched(feeder(50, controllable=True))
    assert dispatch.buses["voltage_pu"][0] == approx(1.1)
    assert "No highest voltage is given for 2 buses. Bidlens's own, 1.1 pu" in notes


def test_a_limit_column_that_is_absent_is_no_limit():
    net = feeder(10)
    add_unit(net, 15, max_p_mw=50)
    net.gen = net.gen.drop(columns=["min_q_mvar", "max_q_mvar", "min_p_mw"])
    reading = read(net)
    unit = reading.scenario.generators[1]
    assert (unit.q_min_mvar, unit.q_max_mvar, unit.min_mw) == (None, None, 0)
    assert "No min_p_mw is given for Generator 1. Bidlens's own" in " ".join(reading.notes)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda net: net.line.pop("max_loading_percent"), "a rating alone is no limit"),
        (lambda net: pp.create_impedance(net, 0, 1, 0.01, 0.1, 30), "sn_mva of an impedance"),
        (lambda net: pp.create_switch(net, 0, 0, "l", in_ka=0.1), "rated currents of switches"),
        (lambda net: pp.create_ext_grid(net, 1), "angles of the external grids"),
        (lambda net: pp.create_gen(net, 1, 5, vm_pu=1.15), "overrides the limits at bus 1"),
        (lambda net: pp.create_gen(net, 1, 5), "Held at the set point"),
    ],
)
def test_a_limit_that_is_not_taken_as_it_stands_is_named(change, words):
    net = feeder(10, band=(0.9, 1.1))
    assert words not in " ".join(read(net).notes)
    change(net)
    assert words in " ".join(read(net).notes)


def test_the_cost_of_a_unit_out_of_service_is_no_fault():
    net = feeder(10)
    unit = pp.create_gen(net, 1, 0, in_service=False, max_p_mw=9)
    pp.create_pwl_cost(net, unit, "gen", [[0, 5, 30], [5, 9, 10]])
    assert dispatched(net, "dc")[0].bid_cost == approx(400)


def test_all_faults_come_at_once_with_the_notes():
    net = feeder(10)
    pp.create_motor(net, 1, 1, 0.9)
    pp.create_storage(net, 1, 0, 5, controllable=True)
    unit = pp.create_gen(net, 1, 0, max_p_mw=9, reactive_capability_curve=True)
    pp.create_pwl_cost(net, unit, "gen", [[0, 4, 10], [5, 9, 30]])
    pp.create_measurement(net, "v", "bus", 1.0, 0.01, 0)
    with pytest.raises(InputError) as refusal:
        read(net)
    causes = ["motors", "Capability curves", "storage 0", "pwl_cost 0: each segment must begin"]
    for fault, cause in zip(refusal.value.faults, causes, strict=True):
        assert cause in str(fault)
    assert "Left out: the tables measurement." in str(refusal.value)


def test_a_column_that_the_physics_needs_is_not_taken_as_zero():
    stored = json.loads(pp.to_json(feeder(10)))
    for table, column in (("load", "p_mw"), ("line", "r_ohm_per_km")):
        frame = stored["_object"][table]
        frame["_object"] = frame["_object"].replace(f'"{column}"', '"other"')
    with pytest.raises(InputError, match=r"load has no column p_mw.\n.*line has no column r_ohm"):
        read_files([("feeder.json", json.dumps(stored).encode())])


def test_a_dc_line_a_flexible_load_and_storage():
    net = feeder(10)
    net.poly_cost["cp1_eur_per_mw"] = 40.0
    far = pp.create_bus(net, net.bus["vn_kv"][0])
    pp.create_line_from_parameters(net, 1, far, 1, 0.01, 0.3, 0, 9)
    pp.create_dcline(net, 0, far, 1, 0, 0, 1, 1, max_p_mw=3, min_q_from_mvar=0, max_q_from_mvar=0)
    for make, kind, price, low in (
        (pp.create_load, "load", -55, 1),
        (pp.create_storage, "storage", -30, -4),
    ):
        size = {"max_e_mwh": 9} if kind == "storage" else {}
        unit = make(net, far, 0, controllable=True, min_p_mw=low, max_p_mw=6, **size)
        pp.create_poly_cost(net, unit, kind, price)
    dispatch = dispatched(net, "dc")[0]
    # The load is worth 55 and takes its 6 MW. Storage asks 30, and so gives its 4.
    assert dispatch.demand_bids["mw"].tolist() == approx([5], abs=1e-5)
    assert dispatch.generators["p_mw"].tolist() == approx([12, 4], abs=1e-5)
    assert dispatch.bid_cost == approx(12 * 40 + 4 * 30)
    assert dispatch.dc_links["limit_mw"].tolist() == [3]


def test_an_island_that_only_a_dc_line_feeds_is_served():
    net = feeder(10)
    pp.create_load(net, island := pp.create_bus(net, 20), 2)
    pp.create_dcline(net, 1, island, 1, 0, 0, 1, 1, max_p_mw=3)
    assert dispatched(net, "dc")[0].dc_links["flow_mw"].tolist() == approx([2], abs=1e-5)
