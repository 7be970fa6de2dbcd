"""Clearing a market by zones: no losses, and no network but transfer limits between them."""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from engine.arrays import Floats, ints, sum_by
from engine.clearing.merit_order import MeritOrder
from engine.clearing.optimal_flow import OptimalFlow
from engine.errors import InfeasibleError
from engine.fields import Declared
from engine.inputs.rows import NO_ZONE, Bus, Line, Load
from engine.inputs.scenario import Scenario
from engine.model.market import Market, Point

Pair = tuple[str, str]
_SLACK_MW = 1e-4


def zone_by_bus(scenario: Scenario) -> dict[int, str]:
    return {bus.number: bus.zone or NO_ZONE for bus in scenario.buses}


def transfer_limits(scenario: Scenario) -> dict[Pair, float]:
    """Between each two zones: the stated limit, or the sum of those of the lines that cross."""
    zone = zone_by_bus(scenario)
    limits: dict[Pair, float] = defaultdict(float)
    for line in scenario.lines:
        first, second = sorted((zone[line.from_bus], zone[line.to_bus]))
        if line.in_service and first != second:
            limits[first, second] += line.limit_mw or np.inf
    for stated in scenario.zone_limits:
        first, second = sorted((stated.from_zone, stated.to_zone))
        limits[first, second] = np.inf if stated.mw is None else stated.mw
    return dict(limits)


class Zones:
    """A market's buses merged into zones."""

    def __init__(
        self, market: Market, zone: Mapping[int, str], limits: Mapping[Pair, float]
    ) -> None:
        self._market, self._limits = market, limits
        labels = [zone.get(number, NO_ZONE) for number in market.grid.numbers]
        self.names = sorted(set(labels))
        self.of_bus = ints(map(self.names.index, labels))

    def can_carry(self, output_mw: Floats) -> bool:
        """Whether a lossless dispatch keeps within the transfer limits, by some route."""
        market, count = self._market, len(self.names)
        if count == 1:
            return True
        from scipy.optimize import linprog  # slow to import, and seldom needed

        given = sum_by(market.unit_bus, output_mw, market.grid.size)
        export = sum_by(self.of_bus, given - market.withdrawal_mw.sum(axis=0), count)
        routes = np.zeros((count, len(self._limits)))
        for route, pair in enumerate(self._limits):
            routes[list(map(self.names.index, pair)), route] = 1, -1
        bounds = [(-mw, mw) for mw in self._limits.values()] + [(-_SLACK_MW, _SLACK_MW)] * count
        found = linprog(
            np.zeros(len(bounds)),
            A_eq=np.hstack([routes, np.eye(count)]),
            b_eq=export,
            bounds=bounds,
        )
        return bool(found.success)

    def clear(self, extra_mw: Floats | None = None) -> Point:
        """The schedule and a price for each zone, perhaps with more demand at some buses."""
        market, scenario, count = self._market, self._market.scenario, len(self.names)

        def moved(rows: tuple[Declared, ...], *fields: str) -> tuple[Declared, ...]:
            at = market.grid.position
            return tuple(
                row.model_copy(update={f: int(self.of_bus[at[getattr(row, f)]]) for f in fields})
                for row in rows
            )

        extra = [] if extra_mw is None else sum_by(self.of_bus, extra_mw, count).tolist()
        links = tuple(
            Line(name="–".join(pair)[:300], from_bus=start, to_bus=end, x_pu=1.0, limit_mw=mw)
            for pair, mw in self._limits.items()
            for start, end in [map(self.names.index, pair)]
            if mw > 0
        )
        tables = {
            "model": "dc",
            "buses": tuple(Bus(number=number) for number in range(count)),
            "lines": links,
            "generators": moved(scenario.generators, "bus"),
            "loads": (
                *moved(scenario.loads, "bus"),
                *(Load(bus=at, mw=mw) for at, mw in enumerate(extra)),
            ),
            "wheeling": moved(scenario.wheeling, "from_bus", "to_bus"),
        }
        merged = Market(scenario.model_copy(update=tables))
        try:
            if count == 1 and not merged.reserves.needs:
                return MeritOrder(merged).whole()
            return OptimalFlow(merged.on(replace(merged.grid, free_flows=True))).whole()
        except InfeasibleError as error:
            words = re.sub(
                r"\bbus (\d+)", lambda found: f"zone {self.names[int(found[1])]}", str(error)
            )
            words = words.replace("line ", "the transfer ")
            raise InfeasibleError(f"The market cannot clear before redispatch. {words}") from None
