"""The method: each rule in words and in equations, a glossary, and the papers' tables."""

from dash import html

from components.blocks import Control
from components.jobs.tasks import Failure
from components.page.validation import validation_table
from components.page.widgets import Content, Node, button, control, data_table, row
from components.page_state import PageState
from engine.behaviour import BEHAVIOURS
from engine.policies import POLICIES
from engine.rules import RULES
from engine.rules.rule import SYMBOLS
from scenarios.published import PAPERS

_COMMON = f"What runs is the dispatch of least offered cost that the network can carry. {SYMBOLS}"
_GLOSSARY = {
    "Bilateral contract": (
        "A private sale from a generator to a load. The seller must produce what it has sold."
    ),
    "Congestion rent": "What a line at its limit earns: its shadow price times its limit.",
    "Firm bilateral status (FBS)": (
        "The right, and the duty, to carry out a contract even if a line fails."
    ),
    "Financial transmission right": (
        "A right to the gap between two nodal prices, with no power to deliver."
    ),
    "Headroom": "A generator's capacity above its output, in which it can hold reserve.",
    "Merchandising surplus (MS)": (
        "What consumers pay and generators do not receive. The operator collects it, and "
        "regulators hand it back through tariffs."
    ),
    "Merit order": "Offers from the cheapest to the dearest.",
    "Must-run minimum": (
        "Output that a generator cannot go below, even when the price is under its offer."
    ),
    "Net of surplus": "What consumers pay once the merchandising surplus is handed back to them.",
    "Nodal price": "The cost of the last MW delivered to a bus, with its losses and congestion.",
    "Offered cost": "What a generator's offer says that its output costs.",
    "Path-averaged price": (
        "A nodal price averaged as the market grows from nothing to its full size."
    ),
    "Pivotal": "A company is pivotal when demand cannot be met without it.",
    "Pool": "The market in which all energy that is not contracted is bought and sold.",
    "Redispatch": (
        "Raising some units and lowering others after the market, so that the network can cope."
    ),
    "Reserves": (
        "Capacity held ready. From fastest to slowest: regulation, spinning, "
        "non-spinning and replacement."
    ),
    "Shadow price": "What one unit more of a limit would save each hour.",
    "System marginal cost (SMC)": "The dearest offer that is accepted.",
    "Transfer charge": (
        "What a contract pays the operator for the losses and congestion between its buses."
    ),
    "Wheeling": (
        "Power that enters at one bus and leaves at another, and pays only a transfer charge."
    ),
}
_SECTIONS = {"rules": "The rules", "glossary": "Glossary", "validation": "Check against the papers"}


def _rules(now: PageState) -> list[Node]:
    parts: list[Node] = [html.P(_COMMON)]
    for rule in RULES.values():
        parts += [html.H3(rule.title), html.P(f"{rule.description} {rule.assumptions}")]
        parts.append(html.Ul(list(map(html.Li, rule.equations)), className="equations"))
    parts.append(html.H3("How participants behave"))
    parts += [html.P([html.B(f"{way.title}. "), way.assumptions]) for way in BEHAVIOURS.values()]
    parts.append(html.H3("Policies"))
    return parts + [html.P([html.B(f"{p.title}. "), p.description]) for p in POLICIES.values()]


def _glossary(now: PageState) -> list[Node]:
    return [
        html.Dl(
            [part for term, words in _GLOSSARY.items() for part in (html.Dt(term), html.Dd(words))]
        )
    ]


def _validation(now: PageState) -> list[Node]:
    paper, checks = PAPERS[now.paper or next(iter(PAPERS))], now.validation
    choice = Control(
        "select",
        "Paper",
        paper.name,
        {"type": "paper"},
        [(name, p.citation) for name, p in PAPERS.items()],
    )
    if checks is None or isinstance(checks, Failure):
        body = html.P(checks.message if checks else "Working the tables out anew…", role="status")
    else:
        body = data_table(validation_table(checks), "The paper's figures and ours")
    return [control(choice), html.Ul(list(map(html.Li, paper.notes))), body]


def method_dialog(now: PageState) -> Content:
    section = now.work.dialog.get("section", "rules")
    choices = [
        button(
            title,
            {"type": "dialog", "name": "method", "section": name},
            look="page-tab",
            aria_current=str(name == section).lower(),
        )
        for name, title in _SECTIONS.items()
    ]
    draw = {"glossary": _glossary, "validation": _validation}.get(section, _rules)
    return "Method", [row(choices, "table-choice"), *draw(now)]
