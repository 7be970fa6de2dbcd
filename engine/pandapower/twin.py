"""A pandapower network with the same equations as one of our grids."""

import copy
from functools import cache
from typing import Any

import numpy as np
import pandapower as pp

from engine.arrays import Flags, Floats, sum_by
from engine.model.grid import Grid
from engine.model.network import Flows

_KV = 100.0  # any one voltage will do, since the grid is in per unit
_UNLIMITED = 1e3  # per unit


@cache
def _empty_network() -> Any:
    return pp.create_empty_network(f_hz=50.0, add_stdtypes=False)


class Twin:
    """The live buses and closed lines of a grid. Its buses are numbered by their position.

    A branch with a tap or a shift becomes a transformer, whose charging stands at its buses.
    """

    def __init__(self, grid: Grid, live: Flags) -> None:
        self.grid, self.buses = grid, np.flatnonzero(live)
        net = self.net = copy.deepcopy(_empty_network())
        net.sn_mva = base = grid.base_mva
        low, high = (
            (grid.v_min_pu, grid.v_max_pu) if grid.model == "ac" else np.ones((2, grid.size))
        )
        pp.create_buses(
            net, len(self.buses), _KV, index=self.buses, min_vm_pu=low[live], max_vm_pu=high[live]
        )
        shifts = (grid.tap != 1) | (grid.shift_rad != 0)
        self._lines, self._transformers = grid.closed & ~shifts, grid.closed & shifts
        series = grid.series_pu.imag * 1j if grid.model == "dc" else grid.series_pu
        loading = np.where(np.isfinite(grid.limit_mw), grid.limit_mw / base, _UNLIMITED) * 100
        if (part := self._lines).any():
            ohms = series[part] * _KV**2 / base
            pp.create_lines_from_parameters(
                *(net, grid.from_bus[part], grid.to_bus[part], 1.0, ohms.real, ohms.imag, 0.0),
                max_i_ka=base / (np.sqrt(3) * _KV),
                max_loading_percent=loading[part],
            )
        if (part := self._transformers).any():
            pp.create_transformers_from_parameters(
                *(net, grid.from_bus[part], grid.to_bus[part], base, _KV * grid.tap[part], _KV),
                vkr_percent=100 * series[part].real,
                vk_percent=100 * np.abs(series[part]) * np.where(series[part].imag < 0, -1, 1),
                pfe_kw=0.0,
                i0_percent=0.0,
                shift_degree=np.degrees(grid.shift_rad[part]),
                max_loading_percent=loading[part],
            )
        pp.create_shunts(net, self.buses, q_mvar=0.0)
        self.scale_system(1.0)

    def scale_system(self, share: float) -> None:
        """Set charging and shunts to a share of their size."""
        grid, net = self.grid, self.net
        admittance = grid.shunt_pu * share * (grid.model != "dc")
        siemens = admittance[self._lines] * grid.base_mva / _KV**2
        net.line["g_us_per_km"] = siemens.real * 1e6
        net.line["c_nf_per_km"] = siemens.imag / (2 * np.pi * net.f_hz) * 1e9
        half = admittance.conj() * self._transformers * grid.base_mva / 2
        self._at_ends = np.array([half / grid.tap**2, half])
        ends, drawn = np.append(grid.from_bus, grid.to_bus), self._at_ends.ravel()
        mw = grid.shunt_mw * share + sum_by(ends, drawn.real, grid.size)
        mvar = -grid.shunt_mvar * share + sum_by(ends, drawn.imag, grid.size)
        net.shunt["p_mw"], net.shunt["q_mvar"] = mw[self.buses], mvar[self.buses]

    def by_bus(self, column: str, otherwise: float = 0.0) -> Floats:
        values = np.full(self.grid.size, otherwise)
        values[self.buses] = self.net.res_bus[column].loc[self.buses].fillna(otherwise)
        return values

    def flows(self) -> Flows:
        """The results of the last run, in the grid's order."""
        grid, net = self.grid, self.net
        voltage = self.by_bus("vm_pu", 1.0) if grid.model == "ac" else np.ones(grid.size)
        power = self._at_ends * voltage[[grid.from_bus, grid.to_bus]] ** 2
        for part, results, ends in (
            (self._lines, net.res_line, ("from", "to")),
            (self._transformers, net.res_trafo, ("hv", "lv")),
        ):
            for side, end in enumerate(ends):
                mvar = np.nan_to_num(results[f"q_{end}_mvar"].to_numpy())
                power[side, part] += results[f"p_{end}_mw"].to_numpy() + 1j * mvar
        angle = np.radians(self.by_bus("va_degree"))
        return Flows(power[0].real, power[1].real, power[0].imag, power[1].imag, voltage, angle)
