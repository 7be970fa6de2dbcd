"""Tables of results as text to show."""

from typing import Any

import pandas as pd

from components import theme


def _text(value: Any, decimals: int) -> str:
    if pd.isna(value):
        return theme.BLANK
    if isinstance(value, bool):
        return "Yes" if value else "No"
    return theme.number(value, decimals) if isinstance(value, float) else str(value)


def as_text(table: pd.DataFrame, most_rows: int) -> dict[str, Any]:
    """Headings, formatted rows, which columns hold numbers, and how many rows were left off."""
    decimals = [1 if str(heading).endswith(("(MW)", "(%)")) else 2 for heading in table]
    rows = table.head(most_rows).astype(object).to_numpy().tolist()
    return {
        "headings": [str(heading) for heading in table],
        "rows": [[_text(*cell) for cell in zip(row, decimals, strict=True)] for row in rows],
        "numeric": [dtype.kind in "fi" for dtype in table.dtypes],
        "more": max(len(table) - most_rows, 0),
    }
