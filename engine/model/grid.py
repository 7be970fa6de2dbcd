"""The network as arrays."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from scipy.sparse import coo_array, diags_array
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from engine.arrays import Flags, Floats, Ints, among, floats, ints, ratio, sum_by
from engine.inputs.rows import Bus
from engine.inputs.scenario import NetworkModel, Scenario


@lru_cache(maxsize=32)  # a study builds one grid many times
def _connected_parts(size: int, start: bytes, end: bytes) -> Ints:
    ends = np.frombuffer(start, np.intp), np.frombuffer(end, np.intp)
    joins = coo_array((np.ones(len(ends[0])), ends), shape=(size, size))
    return np.asarray(connected_components(joins, directed=False)[1], dtype=np.intp)


@dataclass(frozen=True)
class Grid:
    """Buses and lines in the scenario's order. Impedances are per unit on `base_mva`."""

    model: NetworkModel
    apparent_limits: bool
    base_mva: float
    numbers: list[int]
    v_min_pu: Floats
    v_max_pu: Floats
    shunt_mw: Floats
    shunt_mvar: Floats
    line_names: list[str]
    from_bus: Ints
    to_bus: Ints
    closed: Flags
    series_pu: np.ndarray  # r + jx
    shunt_pu: np.ndarray  # g + jb, for both ends together
    tap: Floats
    shift_rad: Floats
    limit_mw: Floats
    angle_min_rad: Floats
    angle_max_rad: Floats
    neighbour: Flags
    link_names: list[str]
    link_from: Ints
    link_to: Ints
    link_low_mw: Floats
    link_high_mw: Floats

    @classmethod
    def of(cls, scenario: Scenario, base_mva: float) -> "Grid":
        buses, lines = scenario.buses or (Bus(number=1),), scenario.lines
        position = {bus.number: index for index, bus in enumerate(buses)}
        rebase = base_mva / scenario.base_mva
        model = scenario.model if scenario.buses and not scenario.is_period else "dc"
        links = scenario.dc_links
        forward, back = floats(links, "limit_mw", np.inf), floats(links, "reverse_limit_mw", np.nan)
        return cls(
            model=model,
            apparent_limits=model == "ac" and scenario.limits_on == "apparent",
            base_mva=base_mva,
            numbers=list(position),
            v_min_pu=floats(buses, "v_min_pu"),
            v_max_pu=floats(buses, "v_max_pu"),
            shunt_mw=floats(buses, "shunt_mw"),
            shunt_mvar=floats(buses, "shunt_mvar"),
            line_names=[line.name for line in lines],
            from_bus=ints(position[line.from_bus] for line in lines),
            to_bus=ints(position[line.to_bus] for line in lines),
            closed=floats(lines, "in_service") > 0,
            series_pu=(floats(lines, "r_pu") + 1j * floats(lines, "x_pu")) * rebase,
            shunt_pu=(floats(lines, "g_pu") + 1j * floats(lines, "b_pu")) / rebase,
            tap=floats(lines, "tap"),
            shift_rad=np.radians(floats(lines, "shift_deg")),
            limit_mw=floats(lines, "limit_mw", np.inf),
            angle_min_rad=np.radians(floats(lines, "angle_min_deg", -np.inf)),
            angle_max_rad=np.radians(floats(lines, "angle_max_deg", np.inf)),
            neighbour=floats(buses, "neighbour") > 0,
            link_names=[link.name for link in links],
            link_from=ints(position[link.from_bus] for link in links),
            link_to=ints(position[link.to_bus] for link in links),
            link_low_mw=-np.where(np.isnan(back), forward, back),
            link_high_mw=forward,
        )

    @property
    def size(self) -> int:
        return len(self.numbers)

    @cached_property
    def position(self) -> dict[int | None, int]:
        """Each bus number's place in the arrays. None is the only bus of a one-bus market."""
        return {None: 0} | {number: index for index, number in enumerate(self.numbers)}

    @cached_property
    def island(self) -> Ints:
        """For each bus, the number of the connected part that it lies in."""
        return self._parts(self.from_bus[self.closed], self.to_bus[self.closed])

    @cached_property
    def area(self) -> Ints:
        """Like `island`, but joined by DC links too."""
        open_ = self.link_high_mw > self.link_low_mw
        return self._parts(
            np.append(self.from_bus[self.closed], self.link_from[open_]),
            np.append(self.to_bus[self.closed], self.link_to[open_]),
        )

    def _parts(self, start: Ints, end: Ints) -> Ints:
        return _connected_parts(self.size, start.tobytes(), end.tobytes()).copy()

    def link_injection_mw(self, link_mw: Floats) -> Floats:
        """By bus: what these flows on the DC links bring."""
        return sum_by(self.link_to, link_mw, self.size) - sum_by(self.link_from, link_mw, self.size)

    @cached_property
    def shift_factors(self) -> tuple[Floats, Floats]:
        """Under `dc`, flows are `injections @ factors.T + offsets`. Phase shifts are offsets."""
        lines, rest = np.arange(len(self.closed)), np.delete(np.arange(self.size), self.references)
        susceptance = self.susceptance_pu
        ends = coo_array(
            (
                np.repeat([1.0, -1.0], len(lines)),
                (np.tile(lines, 2), [*self.from_bus, *self.to_bus]),
            ),
            shape=(len(lines), self.size),
        ).tocsc()
        pull, factors = (diags_array(susceptance) @ ends).tocsc(), np.zeros(ends.shape)
        if len(rest):
            stiffness = (ends.T @ pull)[rest][:, rest].tocsc()
            factors[:, rest] = splu(stiffness).solve(pull[:, rest].T.toarray()).T
        factors[np.abs(factors) < 1e-9] = 0.0
        shifted = susceptance * self.shift_rad * self.base_mva
        return factors, factors @ (ends.T @ shifted) - shifted

    @property
    def susceptance_pu(self) -> Floats:
        """Of each line under `dc`; 0 if it is open."""
        return ratio(self.closed, self.series_pu.imag * self.tap)

    @cached_property
    def is_lossless(self) -> bool:
        """Whether the power that the network consumes is the same in every dispatch."""
        lines = self.series_pu.real[self.closed].any() or self.shunt_pu.real[self.closed].any()
        return self.model == "dc" or not (lines or self.shunt_mw.any())

    def reached_from(self, buses: Ints) -> Flags:
        return among(self.area, self.area[buses], self.size)

    def without_limits(self) -> "Grid":
        """The grid with no limit on any flow or angle."""
        free = np.full(len(self.closed), np.inf)
        return replace(self, limit_mw=free, angle_min_rad=-free, angle_max_rad=free)

    def opened(self, lines: Flags) -> "Grid":
        return replace(self, closed=self.closed & ~lines)

    @cached_property
    def flat_angles(self) -> Floats:
        """Angles at which a spanning tree carries nothing: all zero, but for phase shifts."""
        angles = np.zeros(self.size)
        if not self.shift_rad[self.closed].any():
            return angles
        neighbours: list[list[tuple[int, float]]] = [[] for _ in self.numbers]
        for line in np.flatnonzero(self.closed):
            start, end, shift = self.from_bus[line], self.to_bus[line], self.shift_rad[line]
            neighbours[start].append((end, -shift))
            neighbours[end].append((start, shift))
        queue = list(self.references)
        seen = set(queue)
        for bus in queue:
            for other, step in neighbours[bus]:
                if other not in seen:
                    seen.add(other)
                    angles[other] = angles[bus] + step
                    queue.append(other)
        return angles

    @cached_property
    def references(self) -> Ints:
        """The lowest-numbered bus of each island, from which its angles are measured."""
        by_number = np.argsort(self.numbers)
        return by_number[np.unique(self.island[by_number], return_index=True)[1]]
