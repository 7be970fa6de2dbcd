"""Tables 2 to 5 of the paper on loss allocation."""

from collections.abc import Iterator
from typing import Any

from engine.analyses.losses.allocation import allocate_losses
from engine.study import Study
from scenarios.presets import load_preset
from scenarios.published.check import Check, Paper

_LOSS, _OUTPUT, _PRICE = (0.25, 0.05), (0.6, 0.1), (0.1, 0.02)

# fmt: off
# By case, as printed and then as found independently: the loss matrix of sellers 1, 3 and 4; total
# and pool losses; bilateral outputs; pool outputs; and the pool price at bus 1.
_CASES: dict[str, Any] = {
    "A": (
        ([[0, 11, 5.2, -0.4, 10.8], [-4.8, 3.1, 0, -4.6, 0.2],
          [1.2, 15.6, 5.5, 0, 11.3]],
         [54.2, 0], [410.5, 258.3, 538.5], [0, 0, 0], None),
        ([[0.0, 11.07, 5.15, -0.37, 10.73], [-4.77, 3.14, 0.0, -4.56, 0.24],
          [1.18, 15.68, 5.52, 0.0, 11.33]],
         [54.33, 0.0], [410.57, 258.73, 539.02], [0.0, 0.0, 0.0], None),
    ),
    "B": (
        ([[0, 0.16, -0.3, -1, 5.9], [0.3, 4.9, 0, -2.3, 0.5],
          [3.4, 15.8, 2.7, 0, 9.8]],
         [48.2, 8.5], [288.6, 267.9, 536.4], [0, 108.5, 0], 29.7),
        ([[0.0, 0.16, -0.31, -1.05, 5.88], [0.31, 4.93, 0.0, -2.29, 0.45],
          [3.43, 15.96, 2.65, 0.0, 9.8]],
         [48.43, 8.5], [288.69, 268.36, 536.88], [0.0, 108.5, 0.0], 29.68),
    ),
    "C": (
        ([[0, 0.1, -2.6, -1.3, 2.5], [2.6, 5.7, 0, -1.3, 0.6],
          [4.4, 16, 1.4, 0, 9.2]],
         [49.2, 11.8], [232.6, 272.4, 535.5], [20, 141.8, 0], 31.9),
        ([[0.0, 0.14, -2.58, -1.34, 2.48], [2.65, 5.77, 0.0, -1.25, 0.55],
          [4.43, 16.15, 1.43, 0.0, 9.16]],
         [49.36, 11.79], [232.69, 272.87, 536.02], [20.33, 141.45, 0.0], 31.92),
    ),
    "D": (
        ([[0, 0.2, -2.8, -1.4, 3.8], [2.9, 7.4, 0, -1.1, 0.6],
          [4.5, 20, 1.3, 0, 9.1]],
         [48.2, 3.8], [283.6, 278.4, 535.4], [5.8, 97.9, 0], 22),
        ([[0.0, 0.2, -2.83, -1.38, 3.72], [2.9, 7.51, 0.0, -1.11, 0.56],
          [4.5, 20.1, 1.31, 0.0, 9.13]],
         [48.37, 3.76], [283.71, 278.95, 535.94], [5.87, 97.89, 0.0], 22.03),
    ),
}


def checks() -> Iterator[Check]:
    for case, known in _CASES.items():
        table = f"Case {case}"
        found = allocate_losses(Study(load_preset(f"losses-{case.lower()}")))
        matrices, totals, bilateral, pool, price = zip(*known, strict=True)
        for seller, *rows in zip((1, 3, 4), *matrices, strict=True):
            own = found.contracts["loss_mw"][found.contracts["seller_bus"] == seller]
            yield Check(table, f"Losses of seller {seller}, by buyer (MW)", own, _LOSS, *rows)
        yield Check(table, "Total losses, and the pool's (MW)", [found.total_mw, found.pool_mw],
                    _LOSS, *totals)
        yield Check(table, "Bilateral output (MW)", found.generators["bilateral_mw"], _OUTPUT,
                    *bilateral)
        yield Check(table, "Pool output (MW)", found.generators["pool_mw"], _OUTPUT, *pool)
        if price[0] is not None:
            yield Check(table, "Pool price at bus 1 ($/MWh)", found.buses["price"][0], _PRICE,
                        *price)
# fmt: on


PAPER = Paper(
    "losses",
    "Cuervo Franco and Galiana, “Transmission loss allocation under combined pool and bilateral "
    "operation”, 2003",
    [
        "The network is reconstructed: it was fitted to these same tables, so agreement with them "
        "checks the method less strongly than it seems to.",
        "Table 4 prints 2.6 for the contract from 1 to 3. Its own row total "
        "needs −2.6, which stands here.",
        "The contracts add up to 1,154 MW where the paper says 1,153, so its matrix is rounded.",
    ],
    checks,
)
