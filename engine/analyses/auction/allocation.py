"""The whole auction: its rounds in order, around the status already held."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.analyses.auction.round import Bids, Cleared, NoOperationError, clear_round
from engine.analyses.auction.security import operate
from engine.analyses.auction.states import Operation, State, Transfers, states_of
from engine.analyses.explanation import explain
from engine.arrays import Floats, floats, ints, ratio, tidy
from engine.errors import BidlensError, InfeasibleError, InputError, SolverError
from engine.model.market import Market
from engine.study import Study, once_per_study
from engine.wording import listed, quantity

# Each round starts with lines exactly at their limits, which rounding could put just past them.
_ROOM_PER_ROUND = 2e-7


@dataclass(frozen=True)
class Auction:
    """awards: a row per request, with name, seller_bus, buyer_bus, round, requested_mw, bid,
        mw (held at the end), sold_back_mw, payment, reason (for a cut), and:
        clearing_price and marginal_payment, had the auction cleared at marginal prices;
        intact_mw and intact_payment, had it ignored outages;
        collects, as a financial right at the market's nodal prices.
    operations: by state's name, how the network runs with all the awards.
    surplus, congestion_rent: of the market at nodal prices; None if it has no dispatch.
    """

    awards: pd.DataFrame
    states: list[State]
    operations: dict[str, Operation]
    surplus: float | None
    congestion_rent: float | None
    warnings: list[str]

    @property
    def revenue(self) -> float:
        return float(self.awards["payment"].sum())

    def lines_in(self, state: State) -> pd.DataFrame:
        """Each line's flow in a state, and its loading against the limit that applies there."""
        grid, flows = state.grid, self.operations[state.name].flows
        numbers = np.array(grid.numbers)
        return pd.DataFrame(
            {
                "name": grid.line_names,
                "from_bus": numbers[grid.from_bus],
                "to_bus": numbers[grid.to_bus],
                "in_service": grid.closed,
                "flow_mw": tidy(flows.from_mw * grid.closed),
                "limit_mw": np.where(np.isfinite(grid.limit_mw), grid.limit_mw, np.nan),
                "loading": ratio(flows.carried_mw(grid), grid.limit_mw) * grid.closed,
            }
        )


def _requests(market: Market) -> Transfers:
    requests, grid = market.scenario.firm_requests, market.grid
    if not requests:
        raise InputError("The scenario has no firm-status requests. Add some to auction.")
    seller, buyer = (
        ints(grid.position[getattr(r, side)] for r in requests)
        for side in ("seller_bus", "buyer_bus")
    )
    if apart := [
        r.name
        for r, joined in zip(requests, grid.island[seller] == grid.island[buyer], strict=True)
        if not joined
    ]:
        raise InputError(f"No line in service joins the seller and the buyer of {listed(apart)}.")
    return Transfers(seller, buyer, floats(requests, "mw"))


def _diagnose(market: Market, states: Sequence[State], held: Transfers) -> BidlensError:
    """Why not even the status already held can be carried."""
    failing = [
        s
        for s, found in zip(states, operate(market, states, held, lambda: None), strict=True)
        if not found
    ]
    if failing and market.grid.model == "ac":
        return InfeasibleError(
            f"Carrying only firm contracts, the network is so lightly loaded that voltages cannot "
            f"stay in their band{failing[0].when}. Use AC with flat "
            "voltages (--model flat_voltage)."
        )
    return SolverError(
        "No awards were found that the network can carry, not even none. Check its phase shifts, "
        "its smallest limits and its angle limits."
    )


def _check_held(
    market: Market, states: Sequence[State], held: Transfers, limits: str, tick: Callable[[], None]
) -> None:
    """Offer the held status as if it were requested. If any is cut, it is infeasible."""
    cleared = clear_round(market, states, Bids(held, 0 * held.mw, np.ones(len(held.mw))), tick)
    cuts = [
        f"{request.name} is {quantity(mw)} MW too much, as {reason}"
        for request, mw, reason in zip(
            market.scenario.firm_requests, held.mw - cleared.mw, cleared.reasons, strict=True
        )
        if reason
    ]
    if cuts:
        raise InfeasibleError(
            f"The status already held cannot be carried{limits}: {listed(cuts, 3)}."
        )


def _allocate(
    market: Market, states: Sequence[State], tick: Callable[[], None]
) -> tuple[pd.DataFrame, Cleared]:
    scenario, requests = market.scenario, _requests(market)
    rounds, bid = floats(scenario.firm_requests, "round"), floats(scenario.firm_requests, "bid")
    purchased = scenario.allocation == "purchased"
    ask = floats(scenario.firm_requests, "sell_back_price", np.nan)
    offered_back = floats(scenario.firm_requests, "sell_back_mw", np.inf) if purchased else 0 * ask
    offered_back = np.where(np.isnan(ask), 0.0, offered_back)
    shares = {entry.number: entry.capacity_share for entry in scenario.auction_rounds}

    held = requests.mw * (rounds == 0)
    payment, marginal_payment, clearing_price, sold_back = np.zeros((4, len(held)))
    reasons = np.full(len(held), "", dtype=object)
    numbers = sorted({int(number) for number in rounds} - {0}) or [0]
    try:
        if held.any():
            share = shares.get(numbers[0], 1.0)
            limits = f" within the {share:.0%} of capacity on sale in round {numbers[0]}" * (
                share < 1
            )
            _check_held(
                market,
                [s.limited_to(share) for s in states],
                replace(requests, mw=held),
                limits,
                tick,
            )
        for order, number in enumerate(numbers, int(held.any())):
            new = (rounds == number) & (number > 0)
            least = (held - (offered_back - sold_back) * (number > 0)).clip(0)
            value: Floats = np.where(
                new, bid if purchased else 1.0, np.nan_to_num(ask) * (least < held)
            )
            bids = Bids(replace(requests, mw=np.where(new, requests.mw, held)), least, value)
            share = shares.get(number, 1.0) * (1 + _ROOM_PER_ROUND * order)
            cleared = clear_round(market, [state.limited_to(share) for state in states], bids, tick)
            change, price = cleared.mw - held, cleared.price * purchased
            payment += change * value * purchased
            marginal_payment += change * np.where(change < 0, np.maximum(price, value), price)
            clearing_price[new] = price[new]
            sold_back -= change.clip(max=0)
            portion = f", of which {share:.0%} is on sale in this round" * (share < 1)
            reasons[new] = [
                reason + portion * ("limit" in reason) for reason in np.array(cleared.reasons)[new]
            ]
            held = cleared.mw
    except NoOperationError as error:
        raise _diagnose(market, error.states, replace(requests, mw=0 * held)) from None
    columns = {
        "mw": held,
        "sold_back_mw": sold_back,
        "payment": payment,
        "clearing_price": clearing_price,
        "marginal_payment": marginal_payment,
    }
    return pd.DataFrame({name: tidy(values) for name, values in columns.items()}).assign(
        reason=reasons
    ), cleared


@once_per_study
def hold_auction(study: Study) -> Auction:
    """Allocate firm status. Here 120 MW are requested across a line of 60, and the higher bid wins:

    >>> from engine.examples import two_buses
    >>> across = {"seller_bus": 1, "buyer_bus": 2}
    >>> requests = [across | {"mw": 40, "bid": 9}, across | {"mw": 80, "bid": 2}]
    >>> auction = hold_auction(Study(two_buses(firm_requests=requests)))
    >>> auction.awards["mw"].round(2).tolist(), round(auction.revenue, 2)
    ([40.0, 20.0], 400.0)
    """
    study.needs_an_hour("The firm-status auction")
    if study.scenario.dc_links:
        raise InputError("The firm-status auction does not model DC links. Remove them to hold it.")
    market, scenario = study.market, study.scenario
    if study.solver == "pandapower":
        raise InputError(
            "pandapower's optimal power flow cannot express the firm-status auction. Use IPOPT."
        )
    states, splitting = states_of(market)
    ticks = 0

    def tick() -> None:
        # How many passes over the outages it will take is not known, so near the end ever slower.
        nonlocal ticks
        ticks += 1
        study.progress(ticks / (ticks + 2 * len(states)))

    awards, last = _allocate(market, states, tick)
    intact = _allocate(market, states[:1], tick)[0] if len(states) > 1 else awards
    fields = {
        "name": "name",
        "seller_bus": "seller_bus",
        "buyer_bus": "buyer_bus",
        "round": "round",
        "requested_mw": "mw",
        "bid": "bid",
    }
    asked = pd.DataFrame(
        {
            column: [getattr(r, field) for r in scenario.firm_requests]
            for column, field in fields.items()
        }
    )
    awards = pd.concat([asked, awards], axis=1).assign(
        intact_mw=intact["mw"], intact_payment=intact["payment"], collects=np.nan
    )

    warnings = []
    if splitting:
        warnings.append(
            "Left out, because losing it would split the network: line "
            f"{listed(splitting, len(splitting))}. "
            "Status that crosses such a line is not firm against its outage."
        )
    surplus = rent = None
    try:
        price, requests = study.point.price, _requests(market)
        awards["collects"] = tidy(
            (price[requests.buyer] - price[requests.seller]) * awards["mw"].to_numpy()
        )
        surplus, rent = explain(study).surplus_in_all, explain(study).congestion_rent
    except BidlensError as error:
        warnings.append(f"The rights cannot be valued at nodal prices. {error}")
    operations = {state.name: last.operations[state.outage] for state in states}
    return Auction(awards, states, operations, surplus, rent, warnings)
