"""A tab's blocks as parts of the page."""

from dataclasses import replace

from dash import html

from components.blocks import Block, Chart, Note, Panel, Table
from components.charts.key import key_of
from components.page.figures import figures
from components.page.widgets import Node, attributes, badge, button, control, data_table, plot, row
from components.page_state import PageState
from components.tabs import TABS
from scenarios.comparison import LETTERS

_KEPT = "as it is"  # tells assets/regions.js to keep that part


def tab_bar(now: PageState) -> Node:
    tabs = [
        button(
            TABS[name].title,
            {"type": "tab", "name": name},
            look="page-tab",
            role="tab",
            aria_selected=str(name == now.work.tab).lower(),
            tabIndex=0 if name == now.work.tab else -1,
        )
        for name in now.listed_tabs
    ]
    more = button("More", {"type": "dialog", "name": "more"}, look="page-tab")
    return [
        html.Div(tabs, role="tablist", **attributes(aria_label="Results")),
        more if len(tabs) < len(TABS) else None,
    ]


def _caption(label: str) -> Node:
    letters, _, words = label.partition(" · ")
    badges = (badge(LETTERS.index(letter)) for letter in letters.split(", "))
    return html.P([*badges, html.Span(words)], className="caption")


def _panel(chart: Chart, panel: Panel) -> Node:
    graph = plot(panel.figure)
    caption = None if panel.column is None else _caption(panel.caption)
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
        key=block.title or None,
    )


def _table(block: Table) -> list[Node]:
    """A column's name that every row shares is said once."""
    table = block.table
    if len(table) < 2 or "Column" not in table or table["Column"].nunique() > 1:
        return [data_table(table, block.title)]
    return [
        _caption(table["Column"].iloc[0]),
        data_table(table.drop(columns="Column"), block.title),
    ]


def block_node(block: Block, is_first: bool = False) -> Node:
    if isinstance(block, Note):
        return note(block)
    if isinstance(block, Table):
        body = _table(block)
    else:
        key = [html.Li([html.Img(src=mark, alt=""), name]) for name, mark in key_of(block)]
        panels = [_panel(block, panel) for panel in block.panels]
        body = [
            html.Ul(key, className="key") if key else None,
            row(panels, f"panels of-{len(panels)}"),
        ]
    return html.Section(
        [_heading(block), *body],
        className=f"block{' wide' * block.wide}{' first' * is_first}",
        key=block.name,
        **attributes(data_block=block.name),
    )


def results(now: PageState) -> Node:
    nothing = Note("Nothing to show yet", ["No column has a result. The lines above say why."])
    blocks = list(now.lead or now.blocks or [nothing])
    # Narrow blocks stand in pairs. One that is left without a partner takes the whole row.
    paired, row_ends = False, []
    for index, block in enumerate(blocks):
        alone = not paired and (index + 1 == len(blocks) or blocks[index + 1].wide)
        if not block.wide and alone:
            blocks[index] = replace(block, wide=True)
        paired = not blocks[index].wide and not paired
        row_ends += [index + 1] * (not paired)
    first = next((index for index, block in enumerate(blocks) if isinstance(block, Chart)), 0)
    nodes = [block_node(block, index == first) for index, block in enumerate(blocks)]
    cut = next(end for end in row_ends if end > first)
    first_screen = [*nodes[:cut], note(now.guide) if now.guide else None, figures(now)]
    return [first_screen, _KEPT if now.lead else nodes[cut:]]
