"""Why a market has no feasible dispatch, found by solving it again with priced slack."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Ints, floats, ints, sum_by
from engine.errors import InfeasibleError, SolverError
from engine.model.formulation import dispatch_problem
from engine.model.limits import binding_limits
from engine.model.market import Market
from engine.model.network import Network
from engine.model.reserves import SERVICES
from engine.optimise.ipopt import Ipopt
from engine.optimise.optimum import Optimum
from engine.optimise.problem import NO_ROW, Problem, Solution
from engine.wording import listed, quantity

# Against the slack, offers count for this little: enough to pick one solution among many.
_OFFER_WEIGHT = 1e-4


@dataclass(frozen=True)
class Slack:
    """Variables that make up for what some rows lack, and what to call each."""

    variables: Ints
    names: list[str]
    words: str  # with places for the amount and the name


def add_slack(
    problem: Problem,
    rows: Ints,
    most: Floats,
    sign: float,
    cost: float,
    names: list[str],
    words: str,
) -> Slack:
    used = np.flatnonzero((rows != NO_ROW) & (most > 0))
    variables = problem.variables(0.0, most[used], cost=cost)
    problem.add(rows[used], variables, sign)
    return Slack(variables, [names[index] for index in used], words)


def add_bus_slack(problem: Problem, network: Network, short: Floats, excess: Floats) -> list[Slack]:
    """Let each bus go short, or spill, by up to the given MW; and likewise in reactive power."""
    base, names = network.grid.base_mva, [f"bus {number}" for number in network.grid.numbers]
    active, reactive, any_amount = network.balance, network.reactive_balance, short + np.inf
    return [
        add_slack(problem, active, short / base, 1, 1.0, names, "{} MW short at {}"),
        add_slack(problem, active, excess / base, -1, 1.1, names, "{} MW too much at {}"),
        add_slack(problem, reactive, any_amount, 1, 1.0, names, "{} Mvar short at {}"),
        add_slack(problem, reactive, any_amount, -1, 1.0, names, "{} Mvar too much at {}"),
    ]


def _add_reserve_slack(problem: Problem, market: Market, rows: Ints) -> Slack:
    """Reserve gives way before demand does, and a lesser service before a better one."""
    reserves = market.reserves
    service = ints(SERVICES.index(need.service) for need in reserves.needs)
    variables = problem.variables(
        0.0, floats(reserves.needs, "mw") / market.grid.base_mva, cost=0.3 - 0.02 * service
    )
    for variable, own, need in zip(variables, service, reserves.needs, strict=True):
        same_group = np.array([other.group == need.group for other in reserves.needs])
        problem.add(rows, variable, reserves.counts[:, own].any(axis=1) & same_group)
    return Slack(variables, [need.label for need in reserves.needs], "{} MW short of {}")


def slack_used(slacks: list[Slack], x: Floats, base_mva: float) -> list[str]:
    """What was lacking, in words, the largest of each kind first."""
    return [
        slack.words.format(quantity(x[slack.variables[index]] * base_mva), slack.names[index])
        for slack in slacks
        for index in np.argsort(-x[slack.variables])
        if x[slack.variables[index]] > 1e-7
    ]


def refuse_dark_demand(market: Market) -> None:
    """Raise if power is taken or given where no generator can be reached."""
    grid = market.grid
    taken = np.abs(market.withdrawal_mw.sum(axis=0))
    stranded = np.flatnonzero(~market.live & (taken > 1e-9))
    if len(stranded):
        places = listed(
            [f"{quantity(taken[bus])} MW at bus {grid.numbers[bus]}" for bus in stranded]
        )
        raise InfeasibleError(
            f"No line in service leads from any generator to {places}. "
            "Connect it, or give it a generator."
        )


def diagnose(market: Market) -> Solution:
    """Raise InfeasibleError naming what is short and which limits bind.

    If nothing is short the first solve had merely stalled, and its optimum is returned.
    """
    model, grid = dispatch_problem(market), market.grid
    problem, size = model.problem, len(model.problem.lower)
    problem.cost *= _OFFER_WEIGHT
    problem.curvature *= _OFFER_WEIGHT
    taken = market.withdrawal_mw.sum(axis=0) + grid.shunt_mw
    given = sum_by(market.unit_bus, market.floor_mw().clip(0), grid.size) + (-taken).clip(0)
    # A bus with no demand can still lack the power to cover losses, if only as a last resort.
    slacks = add_bus_slack(problem, model.network, taken.clip(0), given)
    names = [f"bus {number}" for number in grid.numbers]
    anywhere = np.full(grid.size, np.inf)
    slacks.append(
        add_slack(problem, model.network.balance, anywhere, 1, 50.0, names, "{} MW short at {}")
    )
    slacks.append(_add_reserve_slack(problem, market, model.reserves.needs))
    solver = Ipopt(problem)
    found = solver.solve()
    if found is None:
        raise InfeasibleError(
            "No feasible dispatch was found, even with all demand shed. Check the voltage bands, "
            "the angle limits, the transformers' taps and shifts, and the smallest line limits."
        )
    solution = Optimum(solver, found).solution
    lacking = slack_used(slacks, solution.x, grid.base_mva)
    if not lacking:
        if found.x[size:].sum() > 1e-6:
            raise SolverError(
                "The solver could not settle this market. Try a simpler network model."
            )
        return Solution(found.x[:size], found.y / _OFFER_WEIGHT, found.z[:size] / _OFFER_WEIGHT)

    limits = binding_limits(model.network, solution, 1.0)
    causes = [limit.words for limit in limits if limit.shadow_price > 100 * _OFFER_WEIGHT]
    full = np.abs(solution.z[model.links]) > 100 * _OFFER_WEIGHT
    causes += [f"link {grid.link_names[link]} is at its limit" for link in np.flatnonzero(full)]
    output = market.offers.total(solution.x[model.segments]) * grid.base_mva
    offered, floor = market.offers.capacity_mw.sum(), market.floor_mw().sum()
    if lacking == slack_used(slacks[-1:], solution.x, grid.base_mva):
        causes = ["the offers, headroom and ramp limits of the generators allow no more"]
    elif output.sum() > offered * (1 - 1e-6):
        causes = [f"every generator is at its capacity, {quantity(offered)} MW in all"]
    elif "too much" in lacking[0] and not causes:
        causes = [f"minimum outputs and contracts come to {quantity(floor)} MW"]
    causes = causes or ["the generators and lines that reach it can deliver no more"]
    forced = any("MW too much" in words for words in lacking) and market.sold_mw.any()
    remedy = (
        " Sellers must produce what they have sold: a lower bilateral share gives room."
        * bool(forced)
    )
    raise InfeasibleError(
        f"No feasible dispatch. {listed(lacking, 4)}: {listed(causes, 4)}.{remedy}"
    )
