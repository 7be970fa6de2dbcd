"""Colours, fonts and number formats, for the page, the charts and the report alike."""

import math
from collections.abc import Sequence

from engine import wording

FONT = "Inter, system-ui, -apple-system, 'Segoe UI', sans-serif"
INK, MUTED, GRID, PAPER = "#17222e", "#55626f", "#e6eaee", "#ffffff"
HALO = "0 0 3px #fff, 0 0 3px #fff, 0 0 3px #fff"  # keeps a label clear of a line behind it
ALERT = "#b3261e"

# After Okabe and Ito, darkened to carry white text. Symbols and dashes repeat what colour says.
COLUMN_COLOURS = ("#0b6aa8", "#b84e00", "#00765a", "#96438a")
COLUMN_SYMBOLS = ("circle", "square", "diamond", "triangle-up")
COLUMN_DASHES = ("solid", "dash", "dot", "dashdot")

# For the parts of a whole. None of them is a column's colour.
# fmt: off
PART_COLOURS = (
    "#42566b", "#e3b448", "#8fc1d4", "#a7b86a", "#c98f8f", "#9d93c4", "#b9c2cb", "#8a7258",
    "#d8cfae", "#4f9d9a", "#bfe0dc", "#d47fa6", "#6f86c9", "#c9a77c", "#7f8c97", "#5e7d4a",
    "#e58b6d", "#a3d39c",
)
# By a word in a technology's name, the colours that readers expect. The first match counts.
TECHNOLOGY_COLOURS = {
    "rooftop": "#f0d58c", "solar": "#e3b448", "pv": "#e3b448", "offshore": "#5c9fbc",
    "wind": "#8fc1d4", "hydro": "#6f86c9", "nuclear": "#d47fa6", "lignite": "#8a7258",
    "coal": "#42566b", "gas turbine": "#c96f52", "gas": "#e8a388", "oil": "#7f8c97",
    "bio": "#a7b86a", "storage": "#4f9d9a",
}
# fmt: on
PART_PATTERNS = ("", "", "/", ".", "\\", "x", "-", "+", "|", "/", ".", "\\", "x", "-", "|", "+")
PRICE_SCALE = [[0.0, "#fdf3d0"], [0.5, "#f3c067"], [1.0, "#e2814a"]]
DIVERGING_SCALE = [[0.0, "#67a9cf"], [0.5, "#f7f7f7"], [1.0, "#ef8a62"]]
CALENDAR_SCALE = [[0.0, "#2166ac"], [0.5, "#f7f7f7"], [1.0, "#c8500f"]]
BLANK = "–"


def number(value: float | None, decimals: int = 0, signed: bool = False) -> str:
    """A number with thousands separators and a true minus sign. What is missing is a dash."""
    if value is None or not math.isfinite(value):
        return BLANK
    if round(value, decimals) == 0:
        return f"{0:.{decimals}f}"
    return f"{value:{'+' if signed else ''},.{decimals}f}".replace("-", "−")


def money(value: float | None, signed: bool = False) -> str:
    return BLANK if value is None or not math.isfinite(value) else wording.money(value, signed)


def price(value: float | None, signed: bool = False) -> str:
    return number(value, 2, signed)


def whole(value: float | None, signed: bool = False) -> str:
    return number(value, 0, signed)


def power(value: float | None, signed: bool = False) -> str:
    return number(value, 1, signed)


def percent(fraction: float, signed: bool = False) -> str:
    return number(100 * fraction, 1, signed) + "%"


def translucent(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def technology_colours(names: Sequence[str]) -> list[str]:
    """A different colour for each, and the usual one where its name suggests one."""
    colours: list[str] = []
    for name in names:
        usual = [colour for word, colour in TECHNOLOGY_COLOURS.items() if word in name.lower()]
        spare = sorted(PART_COLOURS, key=lambda colour: colour in TECHNOLOGY_COLOURS.values())
        colours.append(next(colour for colour in (*usual, *spare) if colour not in colours))
    return colours
