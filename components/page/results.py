"""A tab's blocks as parts of the page."""

from dataclasses import replace

from dash import dcc, html

from components.blocks import Block, Chart, Note, Panel, Table
from components.charts.key import key_of
from components.page.widgets import Node, attributes, badge, button, control, data_table, row
from components.page_state import PageState
from components.tabs import TABS

_GRAPH_OPTIONS: dcc.Graph.Config = {
    "displayModeBar": False,
    "doubleClick": False,
    "showTips": False,
}


def tab_bar(now: PageState) -> Node:
    return [
        button(
            tab.title,
            {"type": "tab", "name": name},
            look="page-tab",
            role="tab",
            aria_selected=str(name == now.work.tab).lower(),
            tabIndex=0 if name == now.work.tab else -1,
        )
        for name, tab in TABS.items()
        if name == now.work.tab or any(map(tab.is_for, now.columns.values()))
    ]


def _panel(chart: Chart, panel: Panel) -> Node:
    layout = dict(panel.figure["layout"])
    graph = dcc.Graph(
        figure={"data": panel.figure["data"], "layout": layout},
        config=_GRAPH_OPTIONS,
        responsive=True,
        style={"height": f"{layout.pop('height')}px"},
    )
    caption = None
    if panel.column is not None:
        caption = html.P(
            [badge(panel.column), html.Span(panel.caption.partition(" · ")[2])], className="caption"
        )
    label = f"{chart.title}. {panel.caption} Its numbers are in the table view."
    return row([caption, html.Div(graph, role="img", **attributes(aria_label=label))], "panel")


def _heading(block: Chart | Table) -> Node:
    def tool(label: str, action: dict[str, str], icon: str) -> Node:
        return button(label, action | {"block": block.name}, icon, "quiet", True)

    tools = [
        tool("Show as a table", {"type": "dialog", "name": "table"}, "table"),
        tool("Download as CSV", {"type": "export", "what": "table"}, "download"),
    ]
    if isinstance(block, Chart):
        tools.append(tool("Download as an image", {"type": "image"}, "image"))
    words = row([html.H2(block.title), html.P(block.how_to_read, className="how")], "words")
    return row([words, row(tools, "tools")], "heading")


def note(block: Note) -> Node:
    parts = [
        html.H2(block.title) if block.title else None,
        row(list(map(html.P, block.lines)), "lines"),
    ]
    if block.controls:
        parts.append(row([control(given) for given in block.controls], "controls"))
    if block.buttons:
        parts.append(row([button(label, action) for label, action in block.buttons]))
    return html.Section(
        parts,
        className=f"block note {block.tone}{' bar' * (not block.title)}{' wide' * block.wide}",
        key=block.title,
    )


def block_node(block: Block) -> Node:
    if isinstance(block, Note):
        return note(block)
    if isinstance(block, Table):
        body = [data_table(block.table, block.title)]
    else:
        key = [html.Li([html.Img(src=mark, alt=""), name]) for name, mark in key_of(block)]
        panels = [_panel(block, panel) for panel in block.panels]
        body = [
            html.Ul(key, className="key") if key else None,
            row(panels, f"panels of-{len(panels)}"),
        ]
    return html.Section(
        [_heading(block), *body],
        className=f"block{' wide' * block.wide}",
        key=block.name,
        **attributes(data_block=block.name),
    )


def results(now: PageState) -> Node:
    nothing = Note("Nothing to show yet", ["No column has a result. The cards above say why."])
    blocks = list(now.blocks or [nothing])
    # Narrow blocks stand in pairs. One that is left without a partner takes the whole row.
    paired = False
    for index, block in enumerate(blocks):
        alone = not paired and (index + 1 == len(blocks) or blocks[index + 1].wide)
        if not block.wide and alone:
            blocks[index] = replace(block, wide=True)
        paired = not blocks[index].wide and not paired
    return list(map(block_node, blocks))
