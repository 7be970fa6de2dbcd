"""Growing the contracts step by step, and charging each the losses that its increment causes."""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import count

import numpy as np
import pandas as pd

from engine.analyses.losses.power_flow import Flow, PowerFlow
from engine.arrays import Floats, ints, ratio, sum_by, tidy
from engine.clearing.optimal_flow import OptimalFlow
from engine.errors import InfeasibleError, InputError
from engine.inputs.scenario import ORDERS, Order
from engine.model.market import WHOLE, Market, Point, Share
from engine.path.unbundling import between
from engine.study import Study
from engine.wording import listed, quantity

STEPS = 40  # each is taken at its middle, so the error falls with the square of their number
POOL = "The pool"
_NOTHING = Share(0.0, 0.0, 0.0, 0.0)
_NEGLIGIBLE_MW = 0.02


@dataclass(frozen=True)
class LossAllocation:
    """contracts: name, seller_bus, buyer_bus, mw, supplier, loss_mw, pro_rata_mw. Wheeling comes
        last, and the pool supplies its losses.
    generators: name, bus, bilateral_mw (its contracts and the losses that it supplies), losses_mw
        (those losses), pool_mw.
    buses: bus, price (of the last pool dispatch, if any), voltage_pu.
    """

    order: Order
    total_mw: float
    contracts: pd.DataFrame
    generators: pd.DataFrame
    buses: pd.DataFrame
    warnings: list[str] = field(default_factory=list)

    @property
    def pool_mw(self) -> float:
        """The losses that no contract causes."""
        return round(self.total_mw - float(self.contracts["loss_mw"].sum()), 6) + 0.0


@dataclass(frozen=True)
class _PoolDispatch:
    point: Point
    voltage_pu: Floats


class _Allocator:
    def __init__(self, market: Market, tick: Callable[[], None]) -> None:
        self.market, self.tick, grid = market, tick, market.grid
        self.start = np.append(market.unit_bus[market.seller], market.wheel_from)
        self.end = np.append(market.load_bus[market.buyer], market.wheel_to)
        self.mw = np.append(market.contract_mw, market.wheel_mw)
        contracts = market.scenario.contracts
        self.supplier = ints(
            market.unit_index[deal.loss_supplier or deal.seller] for deal in contracts
        )
        islands = (
            grid.island[self.start[: len(contracts)]],
            grid.island[market.unit_bus[self.supplier]],
        )
        joined = (islands[0] == islands[1]) & (
            islands[0] == grid.island[self.end[: len(contracts)]]
        )
        if apart := [deal.name for deal, fine in zip(contracts, joined, strict=True) if not fine]:
            raise InputError(
                "No line in service joins the seller, the buyer and the loss supplier of "
                f"{listed(apart)}."
            )
        # In each island, the unit with the most room supplies the pool's losses between dispatches.
        room = market.offers.capacity_mw - market.sold_mw
        ranked = ints(
            sorted(np.flatnonzero(market.running), key=lambda u: (-room[u], market.unit_names[u]))
        )
        self.balancing = ranked[
            np.unique(grid.island[market.unit_bus[ranked]], return_index=True)[1]
        ]
        self.power_flow = PowerFlow(market, self.balancing)
        self.last: _PoolDispatch | None = None

    def bilateral_mw(self, share: float, losses: Floats) -> Floats:
        """By generator: its contracts at this share, and the losses it supplies (equation 5)."""
        supplied = sum_by(self.supplier, losses[: len(self.supplier)], len(self.market.sold_mw))
        return self.market.sold_mw * share + supplied

    def dispatch_pool(
        self, share: Share, floor_mw: Floats, keep_free_mw: Floats | None = None
    ) -> _PoolDispatch | None:
        """The least-cost pool, around what the contracts take now or will take later."""
        market = self.market.around(ratio(floor_mw, share.contracts), keep_free_mw)
        clearing = OptimalFlow(market)
        near = [(self.last.point, 1.0)] if self.last else []
        point = clearing.at(share, near)
        if point is None and share == WHOLE:
            point = clearing.whole()
        if point is None:
            return None
        self.last = _PoolDispatch(
            point, clearing.model.network.flows(point.solved.raw.x).voltage_pu
        )
        return self.last

    def grow_contracts(self, flow_at: Callable[[float, Floats], Flow | None]) -> Floats:
        """Each contract's losses (equation 7), given the power flow at a share of the contracts."""
        losses, rate = np.zeros((2, len(self.mw)))
        for step in range(STEPS):
            self.tick()
            share = (step + 0.5) / STEPS
            if flow := flow_at(share, self.bilateral_mw(share, losses + rate / (2 * STEPS))):
                supply = np.append(
                    flow.penalty[self.market.unit_bus[self.supplier]],
                    np.ones(len(self.market.wheel_mw)),
                )
                rate = self.mw * ratio(flow.penalty[self.end] - flow.penalty[self.start], supply)
            losses = losses + rate / STEPS
        return losses

    def around_fixed_pool(
        self, first: Share, last: Share, pool_mw: Floats, voltage_pu: Floats
    ) -> tuple[Floats, Flow]:
        def flow_at(share: float, bilateral_mw: Floats) -> Flow:
            return self.power_flow.at(
                between(first, last, share), pool_mw + bilateral_mw, voltage_pu
            )

        losses = self.grow_contracts(flow_at)
        return losses, flow_at(1.0, self.bilateral_mw(1.0, losses))

    def with_pool(self, share: Share, bilateral_mw: Floats) -> Flow | None:
        pool = self.dispatch_pool(share, bilateral_mw)
        return self.power_flow.at(share, pool.point.output_mw, pool.voltage_pu) if pool else None

    def check_room(self, losses: Floats) -> None:
        market = self.market
        short = self.bilateral_mw(1.0, losses) - market.offers.capacity_mw
        lacking = [
            f"{market.unit_names[u]} is {quantity(short[u])} MW short"
            for u in np.flatnonzero(short > _NEGLIGIBLE_MW)
        ]
        if lacking:
            raise _NoRoomError(
                "A loss supplier has no room left for the losses of its contracts: "
                f"{listed(lacking)}. "
                "Name another loss supplier in Contracts, or raise its capacity."
            )

    def allocate(self, order: Order, voltage_pu: Floats) -> tuple[Floats, Flow]:
        """`voltage_pu` is held for as long as no pool has been dispatched."""
        market, nothing = self.market, 0 * self.market.sold_mw
        has_pool = np.abs(market.pool_mw).sum() > 1e-6
        if has_pool and order == "pool_first":
            return self.pool_first()
        if has_pool and order == "together":
            losses = self.grow_contracts(
                lambda share, mw: self.with_pool(between(_NOTHING, WHOLE, share), mw)
            )
        else:
            losses, flow = self.around_fixed_pool(
                _NOTHING, market.served(0.0, 1.0), nothing, voltage_pu
            )
        self.check_room(losses)
        final = self.with_pool(WHOLE, self.bilateral_mw(1.0, losses)) if has_pool else flow
        assert final is not None  # the whole market is diagnosed instead
        return losses, final

    def pool_first(self) -> tuple[Floats, Flow]:
        """The pool leaves room for the contracts. Their losses are not known until they have been
        added, so where that room proves too small it is dispatched again."""
        market, corner = self.market, self.market.served(1.0, 0.0)
        keep_free = market.sold_mw
        for _ in range(4):
            pool = self.dispatch_pool(corner, 0 * keep_free, keep_free)
            if pool is None:
                raise InfeasibleError(
                    "The pool has no feasible dispatch before the contracts are there."
                )
            losses, flow = self.around_fixed_pool(
                corner, WHOLE, pool.point.output_mw, pool.voltage_pu
            )
            self.check_room(losses)
            bilateral = self.bilateral_mw(1.0, losses)
            if (
                pool.point.output_mw + bilateral <= market.offers.capacity_mw + _NEGLIGIBLE_MW
            ).all():
                break
            keep_free = np.maximum(keep_free, bilateral)
        return losses, flow


class _NoRoomError(InfeasibleError):
    """A fault of the loss suppliers, which easing the network cannot mend."""


def allocate_losses(study: Study, order: Order | None = None) -> LossAllocation:
    """In the scenario's own order unless one is given. Reserves play no part.

    A line loses about `r·P²`, so a contract of 50 MW, coming first, causes 0.01 · 0.5² per unit:

    >>> from engine.examples import two_buses
    >>> deal = {"seller": "Wind", "buyer": "Town", "mw": 50}
    >>> market = two_buses(model="flat_voltage", contracts=[deal])
    >>> allocate_losses(Study(market), "contracts_first").contracts["loss_mw"].round(2).tolist()
    [0.25]
    """
    study.needs_an_hour("The loss allocation")
    scenario, order = study.scenario, order or study.scenario.loss_order
    market = Market(scenario.model_copy(update={"reserve_needs": ()}))
    if market.grid.model == "dc" or not market.grid.closed.any():
        cause = "The DC model is lossless" if scenario.lines else "The market has no lines"
        return _tabulate(market, order, None, [f"{cause}, so there are no losses to allocate."])

    if scenario.dc_links:
        raise InputError("The loss allocation does not model DC links. Remove them to run it.")
    market = market.changed(load_mw=study.market.load_mw)
    voltage_pu = study.dispatch.buses["voltage_pu"].to_numpy()
    ticks = count()

    def attempt(on: Market) -> tuple[_Allocator, Floats, Flow]:
        work = _Allocator(on, lambda: study.progress(min(next(ticks) / STEPS, 1.0)))
        return work, *work.allocate(order, voltage_pu)

    try:
        found = attempt(market)
    except _NoRoomError:
        raise
    except InfeasibleError:
        # With the sellers bound to their losses too, the pool may be too small to relieve a line.
        found = attempt(market.changed(grid=market.grid.without_limits()))
    over = found[2].flows.carried_mw(market.grid) - market.grid.limit_mw
    lines = [
        f"{market.grid.line_names[i]} by {quantity(over[i])} MW"
        for i in np.flatnonzero(over > _NEGLIGIBLE_MW)
    ]
    words = (
        "With each contract supplying its own losses, the pool cannot keep every limit: line "
        f"{listed(lines)}."
    )
    return _tabulate(market, order, found, [words] * bool(lines))


def _tabulate(
    market: Market, order: Order, found: tuple[_Allocator, Floats, Flow] | None, warnings: list[str]
) -> LossAllocation:
    scenario, grid, numbers = market.scenario, market.grid, np.array(market.grid.numbers)
    mw = np.append(market.contract_mw, market.wheel_mw)
    losses, total, bilateral = 0 * mw, 0.0, market.sold_mw
    pool, price, voltage = bilateral * np.nan, np.full(grid.size, np.nan), np.ones(grid.size)
    if found:
        work, losses, flow = found
        total, bilateral = flow.flows.losses_mw(grid, market.live), work.bilateral_mw(1.0, losses)
        pool, voltage = flow.output_mw - bilateral, flow.flows.voltage_pu
        price = work.last.point.price if work.last else price
    contracts = market.deals().assign(
        supplier=[deal.loss_supplier or deal.seller for deal in scenario.contracts]
        + [POOL] * len(market.wheel_mw),
        loss_mw=tidy(losses),
        pro_rata_mw=total * ratio(mw, market.load_mw.clip(0).sum() + market.wheel_mw.sum()),
    )
    generators = {
        "name": market.unit_names,
        "bus": numbers[market.unit_bus],
        "bilateral_mw": tidy(bilateral),
        "losses_mw": tidy(bilateral - market.sold_mw),
        "pool_mw": tidy(pool),
    }
    buses = {"bus": numbers, "price": tidy(price), "voltage_pu": voltage}
    return LossAllocation(
        order, round(total, 6), contracts, pd.DataFrame(generators), pd.DataFrame(buses), warnings
    )


def allocate_in_every_order(study: Study) -> dict[Order, LossAllocation | str]:
    """An order other than the scenario's own may be infeasible. It then gives its diagnosis."""
    found: dict[Order, LossAllocation | str] = {}
    for order in ORDERS:
        try:
            found[order] = allocate_losses(study, order)
        except InfeasibleError as error:
            if order == study.scenario.loss_order:
                raise
            found[order] = str(error)
    return found
