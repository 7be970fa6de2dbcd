"""Under the cards: the headline figures, the sentence, and what a reader must be told."""

from dash import html

from components.page.widgets import Node, button, row
from components.page_state import PageState
from components.results.columns import Outcome
from components.results.headline import HEADLINES, Headline
from components.results.sentence import fixed_offers, flattered, lead_and_rest, sentence, warnings
from components.tabs.tab import step_of
from engine.inputs.period import step_name
from engine.wording import total
from scenarios.comparison import LETTERS
from scenarios.differences import differences

_MOST_LINES = 4
_GROSS_THEN_NET = dict.fromkeys(["consumer_payment", "net_consumer_payment", *HEADLINES])


def _figure(headline: Headline, outcome: Outcome, base: Outcome) -> Node:
    value = headline.of(outcome)
    show, change = total if outcome.is_period and headline.unit == "¤/h" else headline.show, ""
    if outcome is not base and headline.unit_for([outcome]) == headline.unit_for([base]):
        change = show(value - headline.of(base), signed=True)
        change = change if change.strip("0.") else "same"
    unit = html.Span(f" {headline.unit_for([outcome])}", className="unit")
    return row(
        [
            html.Dt(html.Abbr(headline.title, title=headline.meaning)),
            html.Dd([html.Strong(show(value)), unit], className="value"),
            html.Dd(change, className="change", title=f"Difference from {base.letter}"),
        ],
        "figure",
    )


def _figures(now: PageState, index: int) -> Node:
    if failure := now.trouble(index):
        lines = failure.message.split("\n")
        more = [f"… and {len(lines) - _MOST_LINES} more."] * (len(lines) > _MOST_LINES)
        remedy = button("Try again", {"type": "retry"}) if failure.passing else None
        body: Node = html.Div(
            [*map(html.P, lines[:_MOST_LINES] + more), remedy], className="trouble", role="alert"
        )
    else:
        settled = now.solved.settled
        outcome = next(outcome for outcome in settled if outcome.index == index)
        body = html.Dl(
            [
                _figure(HEADLINES[name], outcome, settled[0])
                for name in _GROSS_THEN_NET
                if name != "losses_mw" or not outcome.scenario.is_period
            ]
        )
    return html.Div(body, className=f"figures column-{index}")


def _caveats(settled: list[Outcome]) -> list[Node]:
    """Holding offers fixed flatters pay-as-bid, so its bill never stands without that warning."""
    action = {"type": "adapt", "columns": [outcome.index for outcome in flattered(settled)]}
    adapt = button("Show with adapted offers", action, look="link")
    lines: list[Node] = [[f"{words} ", adapt] for words in fixed_offers(settled)]
    return [html.P(words, className="caveat") for words in [*lines, *warnings(settled)]]


def _differences(now: PageState) -> Node:
    """One line with the first differences from the baseline, which opens to list them all."""
    columns = list(now.columns.items())
    found = {LETTERS[index]: differences(columns[0][1], other) for index, other in columns[1:]}
    if not found:
        return None
    brief = " ".join(
        f"{letter}: {'; '.join(items[:3]) or 'nothing'}." for letter, items in found.items()
    )
    listing = [html.Li(f"{letter}: {item}") for letter, items in found.items() for item in items]
    opening = html.B(f"What differs from {LETTERS[columns[0][0]]} ({len(listing)}) ")
    return html.Details([html.Summary([opening, brief]), html.Ul(listing)], className="differences")


def _chosen_step(now: PageState) -> Node:
    """Which step the tabs show, and the way back."""
    options = now.work.options
    chosen = [
        (o, step) for o in now.solved.columns if (step := step_of(o.column, options)) is not None
    ]
    if not chosen:
        return None
    outcome, step = chosen[0]
    name = step_name(outcome.scenario, step)
    words = f"The other tabs show {name}. "
    if outcome.step is not None:
        words = f"Showing {name} alone. It says little about the whole period. "
    back = button("Back to the whole period", {"type": "open_step", "value": None}, look="link")
    take_out = button("Make it a scenario of one hour", {"type": "take_out"}, look="link")
    more = [] if outcome.step is None else [" · ", take_out]
    return html.P([html.B(words), back, *more], className="caveat step")


def summary(now: PageState) -> Node:
    count, settled = len(now.work.sheet.cards), now.solved.settled
    lead, rest = lead_and_rest(sentence(settled))
    words = [
        _chosen_step(now),
        html.P([lead, html.Span(rest, className="rest")], className="sentence"),
        html.P(now.work.sheet.notes, className="notes") if now.work.sheet.notes else None,
        *_caveats(settled),
        _differences(now),
    ]
    return [*(_figures(now, index) for index in range(count)), row(words, "verdict")]
