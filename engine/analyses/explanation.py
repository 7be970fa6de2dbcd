"""Why each nodal price is what it is, and where the merchandising surplus comes from.

At the optimum, prices balance against the limits that bind. Those conditions are linear in the
prices, so each limit's effect on every price can be solved for alone. What remains with no limit at
all is the cost of energy and its marginal losses.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.linalg import splu

from engine.arrays import Floats, ratio, sum_by, tidy
from engine.clearing.flows import link_prices
from engine.clearing.optimal_flow import OptimalFlow
from engine.model.limits import BindingLimit
from engine.optimise.problem import NO_ROW
from engine.study import Study, once_per_study

REFERENCE = "the average of the nodal prices, weighted by demand"


@dataclass(frozen=True)
class Explanation:
    """buses: bus, price, energy, losses, congestion. Energy is REFERENCE, in each island.
    effects: for each of `limits`, what it adds to each bus's price. Together they are congestion.
    setters: the generators at the margin, as name, bus and offer.
    surplus: the surplus of marginal pricing on energy, as kind (line, losses, other), name, amount.
    """

    buses: pd.DataFrame
    limits: list[BindingLimit]
    effects: Floats
    setters: pd.DataFrame
    surplus: pd.DataFrame
    surplus_in_all: float
    congestion_rent: float  # the part of the surplus that lines at their limits earn


def _solve_parts(study: Study, clearing: OptimalFlow, weight: Floats) -> tuple[Floats, Floats]:
    """Each bus's loss factor, and each limit's effect on prices. Both average to 1 and 0."""
    grid, live = study.market.grid, study.market.live
    model, optimum = clearing.model, study.cleared.solved
    network, solution, transposed = model.network, optimum.solution, optimum.jacobian.T.tocsr()

    # As in a power flow, a bus with reactive power to spare holds its voltage, and others do not.
    states, rows = (
        np.delete(network.angle, np.union1d(grid.references, np.flatnonzero(~live))),
        network.balance[live],
    )
    if grid.model == "ac":
        has_range = model.problem.upper[model.reactive] > model.problem.lower[model.reactive]
        follows = live & ~(has_range & (np.abs(solution.y[network.reactive_balance]) < 1e-8))
        states = np.append(states, network.voltage[follows])
        rows = np.append(rows, network.reactive_balance[follows])
    islands, island = np.unique(grid.island[live], return_inverse=True)
    averages = sparse.csr_array(
        (weight[live], (island, np.arange(len(island)))), shape=(len(islands), len(rows))
    )
    conditions = transposed[states]

    pushes = np.zeros((len(rows), 1 + len(study.dispatch.limits)))
    pushes[len(states) :, 0] = 1.0
    for column, limit in enumerate(study.dispatch.limits, 1):
        if limit.kind == "voltage":
            pushes[: len(states), column] = solution.z[states] * (
                states == network.voltage[limit.index]
            )
        elif limit.kind != "link":
            own = (
                network.limit_rows[:, limit.index]
                if limit.kind == "flow"
                else network.angle_rows[[limit.index]]
            )
            own = own[own != NO_ROW]
            pushes[: len(states), column] = conditions[:, own] @ solution.y[own]
    parts = np.zeros((pushes.shape[1], grid.size))
    parts[:, live] = (
        splu(sparse.vstack([conditions[:, rows], averages], format="csc"))
        .solve(pushes)[: live.sum()]
        .T
    )
    return parts[0], parts[1:] * model.price_scale


def _linear_effects(study: Study, weight: Floats) -> Floats:
    """Each limit's mean effect on prices, from the shift factors."""
    grid, limits = study.market.grid, study.dispatch.limits
    effects = np.zeros((len(limits), grid.size))
    for row, limit in enumerate(limits):
        if limit.kind == "flow":
            factors, price = (
                grid.shift_factors[0][limit.index],
                study.point.line_price[..., limit.index],
            )
            average = (
                weight @ factors * (grid.island == grid.island[grid.from_bus[limit.index]])[:, None]
            )
            effects[row] = np.mean(np.ravel(price) * (average - factors[:, None]), axis=1)
    return effects


def _setters(study: Study) -> pd.DataFrame:
    """The generators at the margin. A period has no one set of them."""
    market, point, units = study.market, study.point, study.dispatch.generators
    at_margin = moving = np.zeros(len(units), bool)
    if not study.is_period:
        at_margin = np.isclose(units["incremental_cost"], point.price[market.unit_bus], 1e-5, 1e-4)
        at_margin &= units["capacity_mw"].to_numpy() > 0
        moving = at_margin & (point.output_mw > market.floor_mw() + 1e-6)
    setters = units.loc[moving if moving.any() else at_margin, ["name", "bus", "incremental_cost"]]
    return setters.rename(columns={"incremental_cost": "offer"}).reset_index(drop=True)


@once_per_study
def explain(study: Study) -> Explanation:
    """Over a period, prices are means and the surplus is a total."""
    market, grid, point, dispatch = study.market, study.market.grid, study.point, study.dispatch
    weight = sum_by(market.load_bus, market.load_mw.clip(0), grid.size) + 1e-9
    weight = ratio(weight, sum_by(grid.island, weight, grid.size)[..., grid.island])
    energy = sum_by(grid.island, weight * point.price, grid.size)[..., grid.island]
    factor, congestion = np.ones(grid.size), point.price - energy
    if point.optimum and isinstance(study.clearing, OptimalFlow) and grid.closed.any():
        factor, effects = _solve_parts(study, study.clearing, weight)
        congestion = effects.sum(axis=0)
    else:
        effects = _linear_effects(study, weight)
    parts = {"energy": energy, "losses": energy * (factor - 1), "congestion": congestion}
    buses = dispatch.buses[["bus", "price"]].assign(
        **{n: np.where(market.live, tidy(market.mean(v)), np.nan) for n, v in parts.items()}
    )

    def value_at(price: Floats, mw: Floats) -> float:
        return float(market.total(price * mw).sum())

    taken = market.withdrawal_mw.sum(axis=0) - sum_by(market.unit_bus, point.output_mw, grid.size)
    by_lines = taken - grid.link_injection_mw(point.link_mw)
    on_links = market.total(link_prices(grid, point) * point.link_mw)
    rents = [
        ("line", grid.line_names[x.index], x.shadow_price * grid.limit_mw[x.index])
        for x in dispatch.limits
        if x.kind == "flow" and np.isfinite(grid.limit_mw[x.index])
    ]
    other = value_at(congestion, by_lines) - sum(amount for _, _, amount in rents)
    rents += [
        ("line", grid.link_names[x.index], on_links[x.index])
        for x in dispatch.limits
        if x.kind == "link"
    ]
    surplus = pd.DataFrame(
        [*rents, ("losses", "", value_at(energy * factor, by_lines)), ("other", "", other)],
        columns=["kind", "name", "amount"],
    )
    # A voltage limit at a bus that holds its voltage moves no price by itself.
    felt = np.abs(effects).max(axis=1, initial=0.0) > 1e-9
    limits = [limit for limit, matters in zip(dispatch.limits, felt, strict=True) if matters]
    return Explanation(
        *(buses, limits, effects[felt], _setters(study), surplus.round(3)),
        value_at(point.price, taken),
        float(sum(amount for _, _, amount in rents)),
    )
