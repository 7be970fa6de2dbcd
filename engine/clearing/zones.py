"""A market by zones: no losses, and no network but transfer limits between them."""

import re
from collections import defaultdict

import numpy as np

from engine.arrays import Flags, Floats, ints, sum_by
from engine.errors import InfeasibleError
from engine.fields import Declared
from engine.inputs.rows import NO_ZONE, Bus, DcLink
from engine.inputs.scenario import Scenario
from engine.model.market import Market
from engine.optimise.highs import Steps, solve_each

Pair = tuple[str, str]
_SLACK_MW = 1e-4


def zone_by_bus(scenario: Scenario) -> dict[int, str]:
    """A neighbour's bus is never in a zone at home."""
    home = {bus.zone or NO_ZONE for bus in scenario.buses if not bus.neighbour}
    return {
        bus.number: f"{bus.name or 'Neighbour'} (bus {bus.number})"
        if bus.neighbour and (not bus.zone or bus.zone in home)
        else bus.zone or NO_ZONE
        for bus in scenario.buses
    }


def transfer_limits(scenario: Scenario) -> dict[Pair, float]:
    """From each zone to each other: the stated limit, or the sum of those of what crosses."""
    zone = zone_by_bus(scenario)
    crossings: list[tuple[int, int, float | None, float | None]] = [
        (x.from_bus, x.to_bus, x.limit_mw, None) for x in scenario.lines if x.in_service
    ]
    crossings += [(x.from_bus, x.to_bus, x.limit_mw, x.reverse_limit_mw) for x in scenario.dc_links]
    limits: dict[Pair, float] = defaultdict(float)
    for start, end, forward, back in crossings:
        if zone[start] != zone[end]:
            most = np.inf if forward is None else forward
            limits[zone[start], zone[end]] += most
            limits[zone[end], zone[start]] += most if back is None else back
    for stated in scenario.zone_limits:
        if {stated.from_zone, stated.to_zone} <= set(zone.values()):
            for pair in ((stated.from_zone, stated.to_zone), (stated.to_zone, stated.from_zone)):
                limits[pair] = np.inf if stated.mw is None else stated.mw
    return dict(limits)


class Zones:
    """A scenario's buses merged into their zones; or unless `split`, all those at home into one."""

    def __init__(self, scenario: Scenario, split: bool) -> None:
        self._scenario, zone = scenario, zone_by_bus(scenario)
        self._abroad = {zone[bus.number] for bus in scenario.buses if bus.neighbour}
        whole = next((name for name in ("Home", "The home market") if name not in self._abroad), "")
        merged = {name: name if split or name in self._abroad else whole for name in zone.values()}
        labels = [merged[name] for name in zone.values()] or [whole]
        self.names = sorted(set(labels))
        self.of_bus = ints(map(self.names.index, labels))
        self.limits: dict[Pair, float] = defaultdict(float)
        for (start, end), mw in transfer_limits(scenario).items():
            if merged[start] != merged[end]:
                self.limits[merged[start], merged[end]] += mw
        self.borders = sorted(pair for pair in self.limits if pair[0] < pair[1])

    def scenario(self, extra_mw: Floats | None = None) -> Scenario:
        """The market with a bus for each zone, and perhaps more demand from some of its buses."""
        scenario, count = self._scenario, len(self.names)
        at = {None: 0} | {bus.number: index for index, bus in enumerate(scenario.buses)}

        def moved(rows: tuple[Declared, ...], *fields: str) -> tuple[Declared, ...]:
            return tuple(
                row.model_copy(update={f: int(self.of_bus[at[getattr(row, f)]]) for f in fields})
                for row in rows
            )

        extra = np.zeros(count) if extra_mw is None else sum_by(self.of_bus, extra_mw, count)
        tables = {
            "model": "dc",
            "buses": tuple(
                Bus(number=number, shunt_mw=extra[number], neighbour=name in self._abroad)
                for number, name in enumerate(self.names)
            ),
            "lines": (),
            "dc_links": tuple(
                DcLink.model_construct(
                    name=f"{start}–{end}",
                    from_bus=self.names.index(start),
                    to_bus=self.names.index(end),
                    limit_mw=self.limits[start, end],
                    reverse_limit_mw=self.limits[end, start],
                )
                for start, end in self.borders
            ),
            "wheeling": moved(scenario.wheeling, "from_bus", "to_bus"),
        }
        for name in ("generators", "loads", "demand_bids", "storage"):
            tables[name] = moved(getattr(scenario, name), "bus")
        return scenario.model_copy(update=tables)

    def in_words(self, error: InfeasibleError) -> InfeasibleError:
        """An error about `scenario()`, in terms of zones."""
        words = re.sub(
            r"\bbus (\d+)", lambda found: f"zone {self.names[int(found[1])]}", str(error)
        )
        words = words.replace("link ", "the transfer ")
        return InfeasibleError(f"The market cannot clear before redispatch. {words}")

    def can_carry(self, market: Market, output_mw: Floats, asked: Flags) -> Flags:
        """In which of the `asked` steps a lossless dispatch keeps within the transfer limits."""
        count = len(self.names)
        if count == 1 or not asked.any():
            return asked
        given = sum_by(market.unit_bus, output_mw, market.grid.size) - market.withdrawal_mw.sum(
            axis=0
        )
        export = sum_by(self.of_bus, given, count).reshape(-1, count)[np.ravel(asked)]
        routes = np.zeros((count, len(self.borders)))
        for route, pair in enumerate(self.borders):
            routes[list(map(self.names.index, pair)), route] = 1, -1
        # What the routes cannot take is left over at a cost, in either direction.
        matrix, left = np.hstack([routes, np.eye(count), -np.eye(count)]), np.ones(2 * count)
        lower = np.append([-self.limits[end, start] for start, end in self.borders], 0 * left)
        upper = np.append([self.limits[pair] for pair in self.borders], np.inf * left)
        cost = np.append(np.zeros(len(self.borders)), left)
        low, high, costs = (np.tile(values, (len(export), 1)) for values in (lower, upper, cost))
        problem = Steps(low, high, costs, 0 * costs, export, export, matrix, np.zeros(count, bool))
        solved, fits = solve_each(problem, np.ones(export.shape, bool)), np.ravel(asked).copy()
        fits[fits] = solved.found & (solved.x @ cost < _SLACK_MW * count)
        return fits.reshape(asked.shape)
