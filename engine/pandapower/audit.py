"""An independent check of a dispatch: pandapower's power flow on the same outputs."""

import numpy as np
import pandapower as pp

from engine.arrays import Floats, sum_by
from engine.clearing.dispatch import Audit, Dispatch
from engine.model.grid import Grid
from engine.model.market import WHEELING, Market
from engine.model.network import Flows
from engine.pandapower.twin import Twin


def power_flow(
    market: Market, grid: Grid, injection_mw: Floats, demand_mvar: Floats, voltage_pu: Floats
) -> Flows | None:
    """Flows for given injections by bus, or None if the power flow does not converge.

    Buses with generators hold `voltage_pu`; the first in each island takes up any imbalance.
    """
    twin = Twin(grid, market.live)
    net, buses = twin.net, twin.buses
    supplied = np.unique(market.unit_bus[market.running])
    fed = grid.references[market.live[grid.references]]  # an island may have only a DC link
    supplied = np.union1d(supplied, fed[~np.isin(grid.island[fed], grid.island[supplied])])
    held = buses if grid.model == "flat_voltage" else supplied
    slack = supplied[np.unique(grid.island[supplied], return_index=True)[1]]
    pp.create_loads(net, buses, p_mw=-injection_mw[buses], q_mvar=demand_mvar[buses])
    pp.create_gens(net, held, p_mw=0.0, vm_pu=voltage_pu[held], slack=np.isin(held, slack))
    if grid.model == "dc":
        pp.rundcpp(net, trafo_model="pi", numba=False)
        return twin.flows()
    options = {"trafo_model": "pi", "numba": False, "max_iteration": 40}
    for angles in (np.degrees(grid.flat_angles[buses]), "dc"):
        try:
            pp.runpp(net, init_vm_pu=voltage_pu[buses], init_va_degree=angles, **options)
        except (pp.LoadflowNotConverged, FloatingPointError):
            continue
        return twin.flows()
    return None


def audit(market: Market, dispatch: Dispatch, link_mw: Floats) -> Audit:
    """Compare the dispatch's flows and losses with those of a power flow."""
    buses, grid = dispatch.buses, market.grid
    injection = (buses["generation_mw"] - buses["demand_mw"]).to_numpy()
    injection += grid.link_injection_mw(link_mw) - market.withdrawal_mw[WHEELING]
    mvar = sum_by(market.load_bus, market.load_mvar, grid.size)
    flows = power_flow(market, grid, injection, mvar, buses["voltage_pu"].to_numpy())
    if flows is None:
        return Audit(passed=False, losses_mw=None, largest_flow_gap_mw=None)
    losses = flows.losses_mw(grid, market.live)
    gap = float(np.abs(flows.from_mw - dispatch.lines["flow_mw"]).max())
    allowed = 1e-3 + 1e-5 * np.abs(market.load_mw).sum()
    return Audit(bool(max(gap, abs(losses - dispatch.losses_mw)) <= allowed), losses, gap)
