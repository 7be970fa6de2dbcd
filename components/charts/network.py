"""The network as a map."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from components import theme
from components.blocks import Chart, Figure
from components.charts import drawing
from components.charts.placement import bus_places
from components.results.columns import Outcome
from engine.arrays import Floats
from engine.clearing.zones import zone_by_bus
from engine.inputs.scenario import Scenario

_ZONE_SYMBOLS = ("circle", "square", "diamond", "hexagon", "pentagon")
AT_LIMIT = 0.9995
_LABELLED, _NUMBERED = 8, 30  # the most buses that have room for figures, and for their numbers


def bus_links(scenario: Scenario, buses: Sequence[int]) -> list[list[str]]:
    """For each bus: itself, then the parties and contracts at it."""
    links: dict[int | None, list[str]] = defaultdict(list)
    seller_bus = {unit.name: unit.bus for unit in scenario.generators}
    buyer_bus = {load.name: load.bus for load in scenario.loads}
    for role, places in (("generator", seller_bus), ("load", buyer_bus)):
        for name, bus in places.items():
            links[bus].append(f"{role}:{name}")
    ends = [
        (deal.name, seller_bus[deal.seller], buyer_bus[deal.buyer]) for deal in scenario.contracts
    ]
    for name, *at in ends + [(deal.name, deal.from_bus, deal.to_bus) for deal in scenario.wheeling]:
        for bus in at:
            links[bus].append(f"contract:{name}")
    return [[f"bus:{bus}", *links[bus]] for bus in buses]


def _line_traces(
    lines: pd.DataFrame, places: dict[int, Floats], largest_mw: float
) -> list[drawing.Trace]:
    """`lines` has name, from_bus, to_bus, in_service, flow_mw, limit_mw, loading, maybe is_full."""
    start = np.array([places[bus] for bus in lines["from_bus"]])
    end = np.array([places[bus] for bus in lines["to_bus"]])
    flow, closed = lines["flow_mw"].to_numpy(), lines["in_service"].to_numpy()
    full = lines.get("is_full", lines["loading"] >= AT_LIMIT).to_numpy()
    backwards = (flow < 0)[:, None]
    start, end = np.where(backwards, end, start), np.where(backwards, start, end)
    weight = np.ceil(3 * np.abs(flow) / (largest_mw or 1.0)).clip(1, 3)
    thin = 1.0 if len(places) <= _NUMBERED else 0.6

    styles: list[tuple[Any, dict[str, Any], str | None]] = [
        (closed & ~full & (weight == w), {"color": "#9aa7b3", "width": 1.5 * w * thin}, None)
        for w in (1, 2, 3)
    ]
    styles.append(
        (~closed, {"color": theme.MUTED, "width": 1.2, "dash": "dot"}, "Line out of service")
    )
    styles.append((closed & full, {"color": theme.ALERT, "width": 6 * thin}, "Line at its limit"))
    traces = []
    for chosen, style, key in styles:
        if chosen.any():
            route = np.stack([start[chosen], end[chosen], start[chosen] * np.nan], axis=1).reshape(
                -1, 2
            )
            x, y = map(drawing.values, route.T)
            meta = {"key": key} if key else {}
            traces.append(
                {
                    "type": "scatter",
                    "mode": "lines",
                    "x": x,
                    "y": y,
                    "line": style,
                    "hoverinfo": "skip",
                    "meta": meta,
                }
            )

    # An arrow takes its direction from the point before it, so an unseen one stands just behind.
    pair = lines[["from_bus", "to_bus"]].apply(frozenset, axis=1)
    along = (0.5 + 0.14 * pair.groupby(pair, sort=False).cumcount().to_numpy()).clip(max=0.9)
    x, y = (
        np.stack([start + (end - start) * (along[:, None] - back) for back in (0.02, 0)], axis=1)
        .reshape(-1, 2)
        .T
    )
    words = [
        f"Line {drawing.safe(row.name)}: {theme.power(abs(row.flow_mw))} MW"
        + (f", {theme.percent(row.loading)} of its limit" if row.limit_mw > 0 else "")
        for row in lines.itertuples()
    ]

    def after_unseen(items: Any, unseen: Any) -> list[Any]:
        return [value for item in items for value in (unseen, item)]

    links = [
        [f"line:{row.name}", f"bus:{row.from_bus}", f"bus:{row.to_bus}"]
        for row in lines.itertuples()
    ]
    arrows = {
        "type": "scatter",
        "mode": "markers",
        "x": drawing.values(x),
        "y": drawing.values(y),
        "marker": {
            "symbol": "arrow",
            "angleref": "previous",
            "size": after_unseen(
                np.where(
                    closed & (np.abs(flow) > 0.05), (8 + 2 * weight + 5 * full) * thin, 0
                ).tolist(),
                0,
            ),
            "color": after_unseen(np.where(full, theme.ALERT, "#73818f").tolist(), theme.PAPER),
            "line": {"width": 0},
            "opacity": 1,
        },
        "cliponaxis": False,
        "hovertext": [text for text in words for _ in range(2)],
        "hoverinfo": "text",
        "meta": {"links": [keys for keys in links for _ in range(2)]},
    }
    if len(places) <= _LABELLED:
        run = np.abs(end - start)
        arrows |= {
            "mode": "markers+text",
            "text": after_unseen(
                [
                    theme.number(abs(mw)) if on else "out"
                    for mw, on in zip(flow, closed, strict=True)
                ],
                "",
            ),
            "textposition": after_unseen(
                np.where(run[:, 0] > 1.5 * run[:, 1], "top center", "middle right").tolist(),
                "top center",
            ),
            "textfont": {
                "size": 11,
                "color": theme.MUTED,
                "shadow": theme.HALO,
            },
        }
    return [*traces, arrows]


def network_figure(
    scenario: Scenario,
    lines: pd.DataFrame,
    largest_mw: float,
    prices: pd.Series | None = None,
    price_range: Sequence[float] = (0, 1),
) -> Figure:
    """Flows on the lines, and prices by bus number if there are any."""
    places = bus_places(scenario)
    buses = [bus.number for bus in scenario.buses]
    x, y = np.array([places[bus] for bus in buses]).T
    size = (
        26
        if len(buses) <= _LABELLED
        else 17
        if len(buses) <= _NUMBERED
        else 9
        if len(buses) < 400
        else 5
    )
    marker: dict[str, Any] = {
        "size": size,
        "color": "#eef1f4",
        "line": {"color": theme.INK, "width": 0.8},
    }
    hover = [drawing.safe(f"Bus {bus.number} {bus.name}") for bus in scenario.buses]
    links = bus_links(scenario, buses)
    traces = _line_traces(lines, places, largest_mw) if len(lines) else []
    dots = {
        "type": "scatter",
        "x": drawing.values(x),
        "y": drawing.values(y),
        "cliponaxis": False,
        "meta": {"links": links},
    }
    if prices is not None:
        words = [theme.price(prices[bus]) for bus in buses]
        unit = drawing.safe(f"{scenario.currency}/MWh")
        hover = [f"{name}<br>{word} {unit}" for name, word in zip(hover, words, strict=True)]
        marker |= {
            "color": drawing.values(prices[buses]),
            "colorscale": theme.PRICE_SCALE,
            "cmin": price_range[0],
            "cmax": price_range[1],
        }
        if len(buses) <= _LABELLED:
            traces.append(
                dots
                | {
                    "mode": "markers+text",
                    "marker": {"size": size, "color": "rgba(0,0,0,0)"},
                    "text": [f"<b>{word}</b>" for word in words],
                    "textposition": np.where(y >= y.mean(), "top center", "bottom center").tolist(),
                    "hoverinfo": "skip",
                }
            )
        else:
            marker["colorbar"] = {
                "orientation": "h",
                "y": -0.04,
                "yanchor": "top",
                "thickness": 8,
                "len": 0.7,
                "nticks": 4,
                "outlinewidth": 0,
                "ticksuffix": f" {unit}",
                "showticksuffix": "last",
                "tickangle": 0,
            }
    zones = list(zone_by_bus(scenario).values())
    if len(names := sorted(set(zones))) > 1 and prices is not None:
        shapes = {
            name: _ZONE_SYMBOLS[order % len(_ZONE_SYMBOLS)] for order, name in enumerate(names)
        }
        marker["symbol"] = [shapes[zone] for zone in zones]
        hover = [
            f"{words}<br>Zone {drawing.safe(zone)}"
            for words, zone in zip(hover, zones, strict=True)
        ]
        traces += [
            {
                "type": "scatter",
                "mode": "markers",
                "x": [None],
                "y": [None],
                "meta": {"key": f"Zone {name}"},
            }
            | {"marker": {"symbol": f"{shape}-open", "color": theme.INK}}
            for name, shape in shapes.items()
        ]
    mode = "markers+text" if len(buses) <= _NUMBERED else "markers"
    font = {"size": 12 if len(buses) <= _LABELLED else 9}
    traces.append(
        dots
        | {
            "mode": mode,
            "marker": marker,
            "text": list(map(str, buses)),
            "textfont": font,
            "hovertext": hover,
            "hoverinfo": "text",
        }
    )
    hidden = {"visible": False, "fixedrange": True}
    room = 34 if len(buses) <= _LABELLED else 12
    return drawing.figure(
        traces,
        height=130 if len(buses) == 2 else 240 if len(buses) <= _LABELLED else 400,
        xaxis=hidden | {"range": drawing.padded(x, 0.01)},
        yaxis=hidden | {"range": drawing.padded(y, 0.01)},
        margin={"l": room, "r": room, "t": room, "b": room},
    )


def with_network_notes(words: str, outcomes: Sequence[Outcome]) -> str:
    return " ".join(dict.fromkeys([words, *(o.scenario.network_note for o in outcomes)])).strip()


def line_table(lines: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Line": lines["name"],
            "Flow from its first bus (MW)": lines["flow_mw"],
            "Limit (MW or MVA)": lines["limit_mw"],
            "Loading (%)": 100 * lines["loading"].where(lines["limit_mw"] > 0),
        }
    )


def _branches(outcome: Outcome) -> pd.DataFrame:
    """Lines and DC links. Over a period, one is full if its limit binds in any step."""
    lines, links = outcome.dispatch.lines, outcome.dispatch.dc_links
    full = lines["shadow_price"] > 0 if outcome.is_period else lines["loading"] >= AT_LIMIT
    lines = lines.assign(is_full=full)
    if len(links):
        links = links.assign(is_full=links["shadow_price"] > 0)
        links = links.assign(in_service=True, loading=links["flow_mw"].abs() / links["limit_mw"])
        lines = pd.concat([part for part in (lines, links) if len(part)], ignore_index=True)
    return lines


def network_map(outcomes: Sequence[Outcome], currency: str) -> Chart:
    prices = {o.index: o.settlement.prices.set_index("bus")["price"] for o in outcomes}
    span = drawing.padded(np.concatenate(list(prices.values())), 0.0)
    largest = max(_branches(o)["flow_mw"].abs().to_numpy().max(initial=0) for o in outcomes)
    return Chart(
        "network",
        f"Prices ({currency}/MWh) and flows (MW) on the network",
        with_network_notes(
            "Darker buses are dearer under that column's rule. Arrows show where power flows."
            + " Both are means, and a red line is full at some time."
            * any(o.is_period for o in outcomes),
            outcomes,
        ),
        [
            drawing.panel(
                o, network_figure(o.scenario, _branches(o), largest, prices[o.index], span)
            )
            for o in outcomes
        ],
        drawing.by_column(outcomes, lambda outcome: line_table(_branches(outcome))),
        wide=True,
    )
