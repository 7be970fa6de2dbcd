"""Clearing a market with pandapower's optimal power flow."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import pandapower as pp
from scipy.sparse import csr_matrix

from engine.arrays import sum_by
from engine.clearing.diagnosis import diagnose
from engine.clearing.optimal_flow import OptimalFlow
from engine.errors import InputError, SolverError
from engine.model.formulation import reactive_range
from engine.model.market import SYSTEM, Market, Share
from engine.optimise.optimum import Optimum
from engine.optimise.problem import Solution
from engine.pandapower.twin import Twin
from engine.wording import listed

_PRECISION = {f"PDIPM_{name}TOL": 1e-9 for name in ("FEAS", "GRAD", "COMP", "COST")}
_NEAR = 1e-5  # per unit: how close to a limit pandapower's solution counts as on it


@contextmanager
def _power_limits() -> Iterator[None]:
    """pandapower's limits on power, as opposed to current, use a property that SciPy removed."""
    csr_matrix.H = property(lambda matrix: matrix.conj().T)
    try:
        yield
    finally:
        del csr_matrix.H


class PandapowerFlow(OptimalFlow):
    """Outputs, voltages and nodal prices are pandapower's. It reports no other shadow prices,
    so those are recovered from the optimality conditions at its solution."""

    first_share = 1e-3

    def __init__(self, market: Market) -> None:
        super().__init__(market)
        offers, grid = market.offers, market.grid
        self.twin = Twin(grid, market.live)
        net, buses = self.twin.net, self.twin.buses
        pp.create_loads(net, buses, p_mw=0.0, controllable=False)
        # Each segment is a unit of its own, because pandapower cannot mix blocks and quadratics.
        units = pp.create_sgens(
            *(net, market.unit_bus[offers.owner], 0.0),
            controllable=True,
            max_p_mw=offers.size_mw,
            min_q_mvar=0.0,
            max_q_mvar=0.0,
        )
        pp.create_poly_costs(net, units, "sgen", offers.price, cp2_eur_per_mw2=offers.slope / 2)
        self._supported = buses
        if grid.model != "flat_voltage":
            self._supported = np.union1d(market.unit_bus[market.running], grid.references)
            self._supported = np.intersect1d(self._supported, buses)
        pp.create_gens(
            *(net, self._supported, 0.0),
            vm_pu=net.bus["max_vm_pu"]
            .clip(upper=1.0)
            .clip(net.bus["min_vm_pu"])[self._supported]
            .values,
            slack=np.isin(self._supported, grid.references),
            controllable=True,
            min_p_mw=0.0,
            max_p_mw=0.0,
        )

    def followed(self, share: Share, near: Optimum | None) -> None:
        """Never: every point is pandapower's own."""

    def optimise(self, share: Share, near: Solution | None, is_far: bool = False) -> Optimum | None:
        self.model.problem.fix(self.model.share, share)
        self._scale(share)
        return self._read() if self._run() else None

    def rescue(self) -> Optimum:
        diagnose(self.market)
        raise SolverError(
            "pandapower's optimal power flow did not converge, although the market is feasible. "
            "Use the IPOPT solver."
        )

    def _scale(self, share: Share) -> None:
        market, grid, net, buses = self.market, self.market.grid, self.twin.net, self.twin.buses
        self.twin.scale_system(share.system)
        net.load["p_mw"] = (np.array(share[:SYSTEM]) @ market.withdrawal_mw)[buses]
        net.sgen["min_p_mw"] = market.offers.fill(market.floor_mw(share))
        free = 1e3 * grid.base_mva
        net.gen["min_q_mvar"], net.gen["max_q_mvar"] = -free, free
        if grid.model == "ac":
            mvar = sum_by(market.load_bus, market.load_mvar, grid.size)
            net.load["q_mvar"] = mvar[buses] * share.system
            low, low_scaled, high, high_scaled = np.array(reactive_range(market))[
                :, self._supported
            ]
            net.gen["min_q_mvar"] = (low + low_scaled * share.system).clip(-free)
            net.gen["max_q_mvar"] = (high + high_scaled * share.system).clip(max=free)

    def _run(self) -> bool:
        grid, net = self.market.grid, self.twin.net
        limit = {"OPF_FLOW_LIM": 0 if grid.apparent_limits else 1, "trafo_model": "pi"}
        for options in (
            {"init": "flat"} | _PRECISION,
            {"init": "pf"} | _PRECISION,
            {"init": "flat"},
        ):
            try:
                with _power_limits():
                    if grid.model == "dc":
                        pp.rundcopp(net, trafo_model="pi", **_PRECISION)
                    else:
                        pp.runopp(net, numba=False, **limit, **options)
            except (pp.OPFNotConverged, pp.LoadflowNotConverged):
                continue
            return True
        return False

    def _read(self) -> Optimum:
        model, twin, live = self.model, self.twin, self.market.live
        problem, network, base = model.problem, model.network, self.market.grid.base_mva
        x = problem.start.copy()
        x[model.segments] = twin.net.res_sgen["p_mw"] / base
        x[network.angle] = np.radians(twin.by_bus("va_degree"))
        rows, prices = network.balance[live], twin.by_bus("lam_p")[live]
        if self.market.grid.model == "ac":
            x[network.voltage] = twin.by_bus("vm_pu")
            x[model.reactive[self._supported]] = twin.net.res_gen["q_mvar"] / base
            rows = np.append(rows, network.reactive_balance[live])
            prices = np.append(prices, twin.by_bus("lam_q")[live])

        values = self.ipopt.derivatives.rows(x, self.ipopt.parameters)
        beyond = np.maximum(values - problem.row_upper, problem.row_lower - values) > 10 * _NEAR
        self._refuse_broken_limits(np.append(beyond, False))
        near = _NEAR * min(1.0, 10 * x[model.share].max())
        y = _NEAR * np.subtract(
            values > problem.row_upper - near, values < problem.row_lower + near, dtype=float
        )
        z = _NEAR * np.subtract(x > problem.upper - near, x < problem.lower + near, dtype=float)
        optimum = Optimum(self.ipopt, Solution(x, y, z))
        optimum.recover_multipliers(rows, -prices / model.price_scale)
        return optimum

    def _refuse_broken_limits(self, beyond: np.ndarray) -> None:
        network, names = self.model.network, np.array(self.market.grid.line_names)
        for what, broken in (
            ("angle limit", beyond[network.angle_rows]),
            ("flow limit", beyond[network.limit_rows].any(axis=0)),
        ):
            if broken.any():
                raise InputError(
                    f"pandapower's optimal power flow cannot express the {what} of line "
                    f"{listed(names[broken].tolist())}, which binds. Use the IPOPT solver."
                )
