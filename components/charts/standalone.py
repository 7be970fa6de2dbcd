"""A chart as Plotly figures that carry their own title and key, for use away from the page."""

from plotly.graph_objects import Figure

from components.blocks import Chart
from components.charts.drawing import safe


def standalone(chart: Chart) -> list[Figure]:
    figures = []
    for panel in chart.panels:
        figure, listed = Figure(panel.figure), set()
        for trace in figure.data:
            key = (trace.meta or {}).get("key")
            if "showlegend" in trace:
                trace.update(
                    name=safe(key or ""),
                    legendgroup=key,
                    showlegend=bool(key) and key not in listed,
                )
            listed.add(key)
        title = {"text": safe(chart.title), "subtitle": {"text": safe(panel.caption)}}
        figure.update_layout(
            title=title, showlegend=True, margin_t=70, height=figure.layout.height + 80
        )
        figures.append(figure)
    return figures
