"""Settling a market that clears by zones, and is then moved to the dispatch that is feasible."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.arrays import Floats, ratio, sum_by, tidy
from engine.clearing.zones import Zones
from engine.errors import InfeasibleError
from engine.ledger import CENT, Settlement
from engine.model.market import Point
from engine.rules.marginal import book_at
from engine.study import Study
from engine.wording import money

ASSUMPTIONS = (
    "Offers do not anticipate redispatch. In practice a unit that expects to be lowered offers "
    "less, and one that expects to be raised offers more, which makes redispatch dearer."
)


def _with_losses(study: Study, zones: Zones, schedule: Point) -> tuple[Floats, Floats]:
    """Each generator's output and cost if the zones bought the losses too, where they occur."""
    market, final, losses = study.market, study.point, study.dispatch.losses_mw
    if abs(losses) < 1e-6:
        return schedule.output_mw, schedule.cost
    grid, by_line = market.grid, study.dispatch.lines["loss_mw"].to_numpy()
    at_bus = sum_by(np.append(grid.from_bus, grid.to_bus), np.tile(by_line / 2, 2), grid.size)
    at_bus += grid.shunt_mw * market.live * study.dispatch.buses["voltage_pu"].to_numpy() ** 2
    with suppress(InfeasibleError):
        covered = zones.clear(at_bus)
        return covered.output_mw, covered.cost
    # The transfer limits leave no room for that, so the units that are raised supply them.
    raised = (final.output_mw - schedule.output_mw).clip(0)
    part = ratio(losses, raised.sum()) * (raised > 0)
    return schedule.output_mw + part * raised, schedule.cost + part * (final.cost - schedule.cost)


def settle_with_redispatch(study: Study, zones: Zones) -> Settlement:
    """Raised units are paid their offers, lowered ones pay theirs back, and loads bear the net."""
    final, schedule = study.point, zones.clear()
    price = schedule.price[zones.of_bus]
    gap = abs(final.cost.sum() - schedule.cost.sum())
    as_cheap = abs(study.dispatch.losses_mw) < 1e-6 and gap <= 1e-8 * np.abs(final.cost).sum()
    if as_cheap and zones.can_carry(final.output_mw):
        # The two differ only in how ties share, so the market may as well schedule what will run.
        schedule = replace(
            schedule, output_mw=final.output_mw, cost=final.cost, reserve_mw=final.reserve_mw
        )
    covered_mw, covered_cost = _with_losses(study, zones, schedule)

    book = book_at(study, price, schedule)
    moves = {
        "losses": (covered_mw - schedule.output_mw, covered_cost - schedule.cost),
        "redispatch": (final.output_mw - covered_mw, final.cost - covered_cost),
    }
    for service, (mw, amount) in moves.items():
        book.pay_generators(service, amount, mw)
        book.share_among_loads(service, amount.sum())
    table = {
        "generator": study.market.unit_names,
        "scheduled_mw": tidy(schedule.output_mw),
        "losses_mw": tidy(moves["losses"][0]),
        "redispatch_mw": tidy(moves["redispatch"][0]),
        "redispatch_cost": tidy(moves["redispatch"][1]),
    }
    gain = -moves["redispatch"][1].sum()
    tight = (
        f"Redispatch earns {money(gain)} {study.scenario.currency}/h instead of costing money: a "
        "transfer limit between zones is tighter than the grid, so the operator uses the room "
        "that the market was denied."
    )
    is_tight = len(zones.names) > 1 and gain > max(CENT, 1e-6 * np.abs(final.cost).sum())
    return book.close(price, redispatch=pd.DataFrame(table), warnings=[tight] * bool(is_tight))
