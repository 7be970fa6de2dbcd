"""The open tab's own figures, for each column, and the inputs in which the columns differ."""

from dash import html

from components import theme
from components.page.widgets import Node, attributes, badge, row
from components.page_state import PageState
from components.results.columns import Outcome
from components.results.headline import Headline
from components.results.positions import negligible
from components.tabs import TABS
from components.tabs.figures import FIGURES
from engine.wording import total
from scenarios.comparison import LETTERS
from scenarios.differences import differences


def _figure(headline: Headline, outcome: Outcome, base: Outcome) -> Node:
    show = total if outcome.is_period and headline.unit == "¤/h" else headline.show
    value, change = theme.BLANK, ""

    def clear(number: float) -> float:
        is_noise = headline.unit == "¤/h" and negligible(number, base.settlement.consumer_payment)
        return 0.0 if is_noise else number

    if headline.is_known(outcome):
        value = show(clear(headline.of(outcome)))
        is_alike = headline.unit_for([outcome]) == headline.unit_for([base])
        if outcome is not base and is_alike and headline.is_known(base):
            change = show(clear(headline.of(outcome) - headline.of(base)), signed=True)
            change = change if change.strip("0.%") else "same"
    parts = [
        html.Span(headline.title, className="unseen"),
        html.Strong(value),
        html.Span(change, className="change", title=f"Difference from {base.letter}"),
    ]
    return row(parts, "figure")


def _differences(now: PageState) -> Node:
    columns = list(now.columns.items())
    found = [
        html.Li(f"{LETTERS[index]}: {item}")
        for index, other in columns[1:]
        for item in differences(columns[0][1], other)
    ]
    if not found:
        return None
    opening = html.Summary(f"Inputs that differ from {LETTERS[columns[0][0]]} ({len(found)})")
    return html.Details([opening, html.Ul(found)], className="differences")


def figures(now: PageState) -> Node:
    settled, tab = now.solved.settled, TABS[now.work.tab]
    shown = [FIGURES[name] for name in tab.figures if any(map(FIGURES[name].is_known, settled))]
    if not shown or now.tab_is_empty:
        return None
    names = [
        html.Div([html.Abbr(h.title, title=h.meaning), html.Small(f" {h.unit_for(settled)}")])
        for h in shown
    ]
    grid = [
        html.Div([html.Div(), *names], className="names"),
        *(
            html.Div(
                [html.Div(badge(o.index)), *(_figure(h, o, settled[0]) for h in shown)],
                className=f"figures column-{o.index}",
            )
            for o in settled
        ),
    ]
    detail = "" if now.question else tab.detail(now.solved)  # a question has words of its own
    return html.Section(
        [
            html.Div(grid, className="figure-grid", style={"--count": len(shown)}),
            html.P(detail, className="rest") if detail else None,
            _differences(now),
        ],
        className="block wide",
        key="figures",
        **attributes(aria_label="Figures"),
    )
