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


def _decimals(heading: str, values: pd.Series) -> int:
    if values.dtype.kind == "f" and heading.endswith(("(h)", "(MWh)")):
        return 0 if values.abs().max() >= 1000 or not (values % 1).any() else 2
    if values.dtype.kind == "f" and values.abs().max() >= 1e6:
        return 0
    return 1 if heading.endswith(("(MW)", "(%)")) else 2


def as_text(table: pd.DataFrame, most_rows: int) -> dict[str, Any]:
    """Headings, formatted rows, which columns hold numbers, and how many rows were left off."""
    decimals = [_decimals(str(heading), values) for heading, values in table.items()]
    rows = table.head(most_rows).astype(object).to_numpy().tolist()
    return {
        "headings": [str(heading) for heading in table],
        "rows": [[_text(*cell) for cell in zip(row, decimals, strict=True)] for row in rows],
        "numeric": [dtype.kind in "fi" for dtype in table.dtypes],
        "more": max(len(table) - most_rows, 0),
    }
