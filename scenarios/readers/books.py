"""Offers and bids, for one step or for each of a period's, as a scenario's tables."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from engine.arrays import Floats
from scenarios.readers.grid_generators import Row, name_units
from scenarios.readers.varying import Varying

Orders = Sequence[Row]  # each with a name, `capacity_mw` and a price
_MOST_NAMED = 2000


def as_blocks(rows: Orders) -> dict[str, Any]:
    """Generators and blocks from offers. Offers that share a name are blocks of one generator."""
    by_name = defaultdict(list)
    for row in rows:
        by_name[row["name"]].append(row)
    units, blocks = [], []
    for name, offers in by_name.items():
        if len(offers) == 1:
            units += offers
            continue
        units.append(
            offers[0] | {"price": None, "capacity_mw": sum(o["capacity_mw"] for o in offers)}
        )
        offers.sort(key=lambda offer: offer["price"])
        blocks += [{"generator": name, "mw": o["capacity_mw"], "price": o["price"]} for o in offers]
    return {"generators": units, "blocks": blocks}


def _slots(steps: Sequence[Orders], sign: int, by_name: bool) -> dict[tuple[str, int], list[Any]]:
    """By name and rank of price: a row's other fields, and its MW and its price in each step."""
    slots: dict[tuple[str, int], list[Any]] = {}
    for step, orders in enumerate(steps):
        ranks: dict[str, dict[float, int]] = defaultdict(dict)
        for order in sorted(orders, key=lambda order: sign * order["price"]):
            own = ranks[name := order.get("name", "") * by_name]
            key = name, own.setdefault(order["price"], len(own) + 1)
            if key not in slots:
                slots[key] = [
                    order if name else {},
                    np.zeros(len(steps)),
                    np.full(len(steps), np.nan),
                ]
            slots[key][1][step] += order["capacity_mw"]
            slots[key][2][step] = order["price"]
    return slots


def _where_absent(price: Floats) -> Floats:
    """A step with no MW needs no price of its own."""
    return np.where(np.isnan(price), price[~np.isnan(price)][0], price)


def varying_rows(
    steps: Sequence[Orders], are_bids: bool, varying: Varying, notes: list[str]
) -> list[Row]:
    """A row for each name's best price, one for its second best, and so on."""
    noun, field, sign = ("Bid", "mw", -1) if are_bids else ("Offer", "capacity_mw", 1)
    slots = _slots(steps, sign, by_name=True)
    if len(slots) > _MOST_NAMED:
        slots = _slots(steps, sign, by_name=False)
        notes.append(
            f"There are too many {noun.lower()}s to keep their names. In each step those of one "
            f"price are merged, and “{noun} 1” is the {'highest' if are_bids else 'cheapest'}."
        )
    rows = []
    for (name, rank), (order, mw, price) in slots.items():
        title = f"{noun} {rank}" if not name else name + f", block {rank}" * ((name, 2) in slots)
        kept = {} if are_bids else {key: order[key] for key in ("technology",) if key in order}
        rows.append(
            {"name": title} | kept | varying.offer(title, field, mw.round(9), _where_absent(price))
        )
    name_units(rows)
    return rows
