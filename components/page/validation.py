"""A paper's tables beside Bidlens's own figures, worked out anew."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from components import theme
from scenarios.published.check import Check


def _numbers(values: ArrayLike | None) -> str:
    if values is None:
        return theme.BLANK
    found = np.atleast_1d(np.asarray(values, dtype=float))
    decimals = 1 if np.abs(found).max() >= 1000 else 2
    return "; ".join(theme.number(value, decimals).rstrip("0").rstrip(".") for value in found)


def _verdict(check: Check) -> str:
    if check.printed is None:
        agrees = (
            check.independent is not None and check.gap(check.independent) <= check.tolerance[1]
        )
        return f"Not printed. A separate program {'agrees' if agrees else 'differs'}."
    if check.gap(check.printed) <= check.tolerance[0]:
        return f"✓ Within {check.tolerance[0]:,g}"
    return f"✗ Differs. {check.difference}"


def validation_table(checks: Sequence[Check]) -> pd.DataFrame:
    rows = [
        (c.table, c.quantity, _numbers(c.printed), _numbers(c.ours), _verdict(c)) for c in checks
    ]
    return pd.DataFrame(rows, columns=["Table", "Quantity", "Printed", "Bidlens", "Verdict"])
