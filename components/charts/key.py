"""A chart's key, drawn outside its figures so that it wraps as text does and covers nothing."""

from typing import Any
from urllib.parse import quote

from components import theme
from components.blocks import Chart

_DASHES = {"dash": "5 3", "dot": "2 2", "dashdot": "6 2 2 2", "longdash": "9 3"}
_SYMBOLS = {
    "circle": "M6 6a4 4 0 1 0 8 0a4 4 0 1 0-8 0",
    "square": "M6 2h8v8h-8z",
    "diamond": "M10 1l5 5-5 5-5-5z",
    "hexagon": "M10 1l4.5 2.5v5l-4.5 2.5-4.5-2.5v-5z",
    "pentagon": "M10 1l5 3.7-2 6h-6l-2-6z",
    "triangle-up": "M10 1l5 9h-10z",
}
_RISING, _FALLING = (
    "M0 12l12-12M5 12l12-12M10 12l12-12M0 7l7-7M15 12l5-5",
    "M0 0l12 12M5 0l12 12M10 0l12 12M0 5l7 7M15 0l5 5",
)
_ACROSS, _UP = "M0 3.5h20M0 8.5h20", "M3.5 0v12M8.5 0v12M13.5 0v12M18.5 0v12"
_PATTERNS = {
    "/": _RISING,
    "\\": _FALLING,
    "x": _RISING + _FALLING,
    "-": _ACROSS,
    "|": _UP,
    "+": _ACROSS + _UP,
    ".": "".join(f"M{x} {y}h1.5" for x in (2, 7, 12, 17) for y in (3, 8)),
}


def _mark(trace: dict[str, Any]) -> str:
    marker = trace.get("marker", {})
    if trace["type"] == "bar" or trace.get("fill") == "toself" or "stackgroup" in trace:
        lines = _PATTERNS.get(marker.get("pattern", {}).get("shape"), "")
        colour = marker.get("color") or trace["fillcolor"]
        return (
            f'<path d="M0 0h20v12h-20z" fill="{colour}"/><path d="{lines}" '
            f'stroke="{theme.INK}" opacity=".4"/>'
        )
    if "lines" in trace["mode"]:
        line = trace["line"]
        dashes = _DASHES.get(line.get("dash"), "none")
        return (
            f'<path d="M0 6h20" stroke="{line["color"]}" stroke-width="{line["width"]}" '
            f'stroke-dasharray="{dashes}"/>'
        )
    symbol, colour = marker.get("symbol", "circle"), marker["color"]
    fill = "none" if symbol.endswith("-open") else colour
    return f'<path d="{_SYMBOLS[symbol.removesuffix("-open")]}" fill="{fill}" stroke="{colour}"/>'


def key_of(chart: Chart) -> list[tuple[str, str]]:
    """Each trace's `meta.key`, once, with a small picture of its mark as a data URL."""
    marks: dict[str, str] = {}
    for panel in chart.panels:
        for trace in panel.figure["data"]:
            if (name := trace.get("meta", {}).get("key")) and name not in marks:
                svg = (
                    '<svg xmlns="http://www.w3.org/2000/svg" width="20" '
                    f'height="12">{_mark(trace)}</svg>'
                )
                marks[name] = f"data:image/svg+xml,{quote(svg)}"
    return list(marks.items())
