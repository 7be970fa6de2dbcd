"""Above the charts: the open tab's finding, and what a reader must be told with it."""

from dash import html

from components.page.widgets import Node, badge, button
from components.page_state import PageState
from components.results.columns import Outcome
from components.results.sentence import fixed_offers, flattered, no_gaming, ungamed, warnings
from components.tabs import TABS
from components.tabs.tab import step_of
from engine.inputs.period import step_name

_MOST_LINES = 4


def _trouble(now: PageState, index: int) -> Node:
    """Columns with the same trouble share the first one's box."""
    if not (failure := now.trouble(index)):
        is_shown = any(outcome.index == index for outcome in now.solved.settled)
        return None if is_shown else html.P([badge(index), " is still being worked out."])
    alike = [other for other in range(len(now.work.sheet.cards)) if now.trouble(other) == failure]
    if index != alike[0]:
        return None
    lines = failure.message.split("\n")
    more = [f"… and {len(lines) - _MOST_LINES} more."] * (len(lines) > _MOST_LINES)
    remedy = button("Try again", {"type": "retry"}) if failure.passing else None
    return html.Div(
        [*map(badge, alike), html.Div(list(map(html.P, lines[:_MOST_LINES] + more))), remedy],
        className=f"trouble column-{index}",
        role="alert",
    )


def _offer_to_adapt(label: str, naive: list[Outcome], settled: list[Outcome]) -> Node:
    """A link that lets their participants respond, or the column that shows this already."""
    markets = {(o.column.rule, o.scenario.fingerprint()) for o in naive}
    for other in settled:
        responds = other.column.settings.get("behaviour") == "anticipating"
        if responds and markets == {(other.column.rule, other.scenario.fingerprint())}:
            return f"{other.letter} shows that."
    return button(label, {"type": "adapt", "columns": [o.index for o in naive]}, look="link")


def _caveats(settled: list[Outcome], are_open: bool) -> list[Node]:
    """What flatters a rule is always in view. Of the rest the first is, and opens to show all."""
    lines = [
        html.P([f"{words} ", _offer_to_adapt(label, which(settled), settled)], className="caveat")
        for said, which, label in (
            (fixed_offers, flattered, "Show with adapted offers"),
            (no_gaming, ungamed, "Show with gamed redispatch"),
        )
        for words in said(settled)
    ]
    others = warnings(settled)
    if len(others) + len(lines) <= 1 or are_open:
        return [*lines, *(html.P(words, className="caveat") for words in others)]
    if not others:
        return lines
    opening = [html.B(f"Before you quote this ({len(others)}): "), html.Span(others[0])]
    return [*lines, html.Details([html.Summary(opening), *map(html.P, others)], className="caveat")]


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
    work, is_presenting = now.work, now.work.slide is not None
    shows_bills = TABS[work.tab].is_about_bills and not now.tab_is_empty
    return [
        _chosen_step(now),
        html.P(now.finding, className="sentence"),
        *(_trouble(now, index) for index in range(len(work.sheet.cards))),
        html.P(work.sheet.notes, className="notes") if work.sheet.notes else None,
        *(_caveats(now.solved.settled, is_presenting) if shows_bills else []),
    ]
