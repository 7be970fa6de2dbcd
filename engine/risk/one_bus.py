"""Risk in a pool at one bus, exactly.

Price is piecewise linear in demand, so every payment and profit is piecewise quadratic, and three
Gauss points to a piece integrate even their squares without error. Each generator's figures come
from running sums over those points, so the work grows with the offers and not with their square.
"""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Ints, ratio, sum_by
from engine.clearing.merit_order import clear, shortfall
from engine.errors import InputError
from engine.model.market import Market
from engine.model.offers import RESIDUE_MW, Offers
from engine.risk.demand import Demand, gauss_states, out_of_range
from engine.risk.offers import BELIEFS, Adapted, Belief, Expectations, middle_cost, slices_above
from engine.risk.outlook import Outlook, Strategy


class _Curve:
    """The merit order. Piece 2k is flat at price k; piece 2k+1 rises from there to price k+1."""

    def __init__(self, slices: Offers, floor_mw: float) -> None:
        last = np.round(slices.price + slices.slope * slices.size_mw, 10)
        self.prices, corner = np.unique(np.append(slices.price, last), return_inverse=True)
        begins, ends = corner.reshape(2, -1)
        count, self.flat = len(self.prices), begins == ends
        rate = ratio(slices.size_mw, last - slices.price)
        rising = np.cumsum(sum_by(begins, rate, count) - sum_by(ends, rate, count))
        rising *= (
            np.cumsum(np.bincount(begins, minlength=count) - np.bincount(ends, minlength=count)) > 0
        )
        widths = np.zeros(2 * count - 1)
        widths[0::2] = sum_by(begins, slices.size_mw * self.flat, count)
        widths[1::2] = rising[:-1].clip(0) * np.diff(self.prices)
        self.edges_mw = floor_mw + np.append(0.0, np.cumsum(widths))
        self.first_piece = np.where(self.flat, 2 * begins, 2 * begins + 1)
        self.last_piece = np.where(self.flat, 2 * begins, 2 * ends - 1)
        self._used = np.flatnonzero(widths > 0)

    def piece_of(self, demand_mw: Floats) -> Ints:
        """The piece that supplies the last MW."""
        piece = np.searchsorted(self.edges_mw, demand_mw - RESIDUE_MW - 1e-12 * demand_mw) - 1
        return piece.clip(self._used[0], self._used[-1])

    def states(self, demand: Demand) -> tuple[Floats, Floats, Ints]:
        """Each state's demand, weight and piece."""
        if demand.levels_mw is not None and demand.weights is not None:
            return demand.levels_mw, demand.weights, self.piece_of(demand.levels_mw)
        low = np.array([demand.low_mw])
        if demand.is_certain:
            return low, np.ones(1), self.piece_of(low)
        levels, weight = gauss_states(demand, self.edges_mw)
        pieces = np.repeat(self.piece_of(levels.mean(axis=1)), levels.shape[1])
        return np.append(low, levels), np.append(0.0, weight), np.append(self.piece_of(low), pieces)


class _Sums:
    """Weighted sums of the powers of one variable, over any run of states."""

    def __init__(self, variable: Floats, weight: Floats) -> None:
        self._running = [
            np.cumsum(np.append(0.0, weight * variable**power), dtype=np.longdouble)
            for power in range(5)
        ]

    def over(self, start: Ints, stop: Ints) -> Floats:
        return np.array([(row[stop] - row[start]).astype(float) for row in self._running])


@dataclass(frozen=True)
class _Stretch:
    """For each of some generators, a run of states on which its profit is a + b·v + c·v²."""

    owner: Ints
    sums: Floats  # of the powers of v
    a: Floats
    b: Floats
    c: Floats | float = 0.0


def _profit_spread(stretches: list[_Stretch], units: int) -> tuple[Floats, Floats]:
    mean, variance = np.zeros((2, units))
    for s in stretches:
        mean += sum_by(s.owner, s.a * s.sums[0] + s.b * s.sums[1] + s.c * s.sums[2], units)
    for s in stretches:
        a, b, c = s.a - mean[s.owner], s.b, s.c
        square = (a * a, 2 * a * b, b * b + 2 * a * c, 2 * b * c, c * c)
        variance += sum_by(s.owner, sum(k * m for k, m in zip(square, s.sums, strict=True)), units)
    return mean, np.sqrt(variance.clip(0))


class _Analysis:
    """A slice is idle, then marginal on the states from `start` to `stop`, and then full."""

    def __init__(self, market: Market, demand: Demand, slices: Offers) -> None:
        self.slices, floor = slices, market.floor_mw()
        curve = _Curve(slices, floor.sum() - market.grid.shunt_mw.sum())
        self.demand_mw, self.weight, piece = curve.states(demand)
        edges, self.flat = curve.edges_mw, curve.flat
        self.taken = ratio(self.demand_mw - edges[piece], edges[piece + 1] - edges[piece]).clip(
            0, 1
        )
        below, above = curve.prices[piece // 2], curve.prices[(piece + 1) // 2]
        self.price = below + self.taken * (above - below)
        self.mean_price = float(self.weight @ self.price)
        # Prices are measured from their mean, to keep the fourth powers small.
        self.swing, self.opening = self.price - self.mean_price, slices.price - self.mean_price
        self.mw_per_price = ratio(1.0, slices.slope) * ~self.flat
        self.start = np.searchsorted(piece, curve.first_piece, side="left")
        self.stop = np.searchsorted(piece, curve.last_piece, side="right")

        owner, states = slices.owner, len(piece)
        self.tied = _Sums(self.taken, self.weight).over(self.start, self.stop)
        by_swing = _Sums(self.swing, self.weight)
        self.marginal = by_swing.over(self.start, self.stop)
        self.heads = np.searchsorted(owner, owner)
        follows = np.append(owner[1:] == owner[:-1], False)
        self.between = by_swing.over(self.stop, np.where(follows, np.roll(self.start, -1), states))
        first = np.full(slices.owners, states)
        first[owner[self.heads]] = self.start[self.heads]
        self.idle = by_swing.over(0 * first, first)

        full, size = by_swing.over(self.stop, 0 * self.stop + states), slices.size_mw
        mw, value = (
            size * full[k]
            + self.mw_per_price * (self.marginal[k + 1] - self.opening * self.marginal[k])
            for k in (0, 1)
        )
        tied_mw = size * self.tied[1] * self.flat
        self.expected_mw = mw + tied_mw
        self.expected_revenue = value + self.mean_price * mw + slices.price * tied_mw

        self.floor_mw = floor
        self.floor_cost = market.offers.cost(floor) + market.fixed_cost

    def _before(self, per_slice: Floats) -> Floats:
        """The sum over each slice's owner's earlier slices."""
        running = np.cumsum(per_slice, dtype=np.longdouble) - per_slice
        return (running - running[self.heads]).astype(float)

    def _stretches(
        self, a: Floats, b: Floats, gain: Floats, more_mw: Floats, rising: _Stretch
    ) -> list[_Stretch]:
        """Profit starts as a + b·swing, and each full slice adds gain + more_mw·swing."""
        owner = self.slices.owner
        own_a, own_b = a[owner] + self._before(gain), b[owner] + self._before(more_mw)
        return [
            _Stretch(np.arange(len(a)), self.idle, a, b),
            _Stretch(owner, rising.sums, own_a + rising.a, own_b + rising.b, rising.c),
            _Stretch(owner, self.between, own_a + gain, own_b + more_mw),
        ]

    def marginal_pricing(self) -> tuple[Floats, Floats, Floats]:
        """The payment by state, and each generator's mean profit and its spread."""
        slices, exposed = self.slices, self.floor_mw
        gain = (self.mean_price - middle_cost(slices)) * slices.size_mw
        bend, opening = self.mw_per_price / 2, self.opening
        rising = _Stretch(slices.owner, self.marginal, bend * opening**2, -2 * bend * opening, bend)
        stretches = self._stretches(
            self.mean_price * exposed - self.floor_cost,
            exposed,
            gain,
            slices.size_mw,
            rising,
        )
        pool_mw = self._by_state(np.ones(len(gain))) + exposed.sum()
        return self.price * pool_mw, *_profit_spread(stretches, slices.owners)

    def _by_state(self, price: Floats) -> Floats:
        """The value of what the slices supply, at these prices, in each state."""
        states, size = len(self.price), self.slices.size_mw

        def since(start: Ints, amount: Floats) -> Floats:
            return np.cumsum(sum_by(start, amount, states + 1))[:-1]

        def while_marginal(amount: Floats) -> Floats:
            return since(self.start, amount) - since(self.stop, amount)

        return (
            since(self.stop, price * size)
            + while_marginal(price * size * self.flat) * self.taken
            + while_marginal(price * self.mw_per_price) * self.swing
            - while_marginal(price * self.mw_per_price * self.opening)
        )

    def pay_as_bid(self, adapted: Adapted) -> Strategy:
        slices, opening, size, offer = self.slices, self.opening, self.slices.size_mw, adapted.offer
        markup, bend = offer - slices.price, self.mw_per_price / 2
        # On a flat slice the price stands still and the variable is the part taken.
        rising = _Stretch(
            slices.owner,
            np.where(self.flat, self.tied, self.marginal),
            -bend * opening * (2 * markup + opening),
            2 * bend * (markup + opening) + markup * size * self.flat,
            -bend,
        )
        gain, floor_gain = (offer - middle_cost(slices)) * size, adapted.floor_gain
        stretches = self._stretches(floor_gain, 0 * floor_gain, gain, 0 * size, rising)
        return Strategy(
            offer,
            self._by_state(offer) + (self.floor_cost + floor_gain).sum(),
            self._dearest_accepted(adapted),
            *_profit_spread(stretches, slices.owners),
        )

    def _dearest_accepted(self, adapted: Adapted) -> Floats:
        dearest = np.full(len(self.price) + 1, -np.inf)
        np.maximum.at(dearest, self.start, adapted.offer)
        return np.maximum.accumulate(dearest[:-1])


def outlook_at_one_bus(market: Market) -> tuple[Outlook, dict[Belief, Adapted]]:
    offers, floor, shunt_mw = market.offers, market.floor_mw(), market.grid.shunt_mw.sum()
    demand = Demand.stated_in(market.scenario) or Demand.around(
        market.load_mw.sum(), lambda mw: clear(offers, floor, mw + shunt_mw) is not None
    )
    levels = [demand.low_mw, demand.high_mw]
    if demand.few_levels_mw is not None and offers.slope.any():
        levels = demand.few_levels_mw.tolist()
    outputs = []
    for mw in levels:
        if (cleared := clear(offers, floor, mw + shunt_mw)) is None:
            raise out_of_range(mw, shortfall(market, mw + shunt_mw))
        outputs.append(offers.total(cleared[0]))
    slices = slices_above(offers, floor, np.array(outputs))
    if not len(slices.owner):
        raise InputError("Every generator's output is fixed, so no offer is left to adapt.")
    work = _Analysis(market, demand, slices)

    everyone = np.ones(offers.owners)
    seen = Expectations(
        work.expected_mw,
        work.expected_revenue,
        everyone * work.mean_price,
        everyone * work.price.min(),
        everyone * work.price.max(),
        np.empty(0),
    )
    adapted = {belief: Adapted.of(market, slices, seen, belief) for belief in BELIEFS}
    payment, profit_mean, profit_std = work.marginal_pricing()
    return Outlook(
        *(demand, "The figures are exact.", 0.0, slices, floor.sum()),
        *(work.demand_mw, work.weight, work.price, payment - work.price * shunt_mw),
        -work.price * shunt_mw,
        profit_mean,
        profit_std,
        work.expected_mw,
        {belief: work.pay_as_bid(own) for belief, own in adapted.items()},
    ), adapted
