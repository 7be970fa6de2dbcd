"""The report says what the page said, and under which terms."""

import html

from components.exports.report import report
from components.jobs.tasks import Failure, compute
from components.tabs import TABS, solve_columns
from engine.errors import InputError
from engine.inputs.levers import adjusted
from engine.policies import POLICIES
from scenarios.comparison import Column
from tests.markets import one_bus


def result_of(task):
    try:
        return compute(task)
    except InputError as error:
        return Failure(str(error))


def test_it_leads_with_the_answer_and_gives_policies_and_settings_with_units():
    market = one_bus([(100, 10), (100, 60)], 150, units={"G1": {"technology": "Wind"}})
    supported = adjusted(market, {"policy:production": 1})
    columns = {0: Column(market, "revenue_cap", {"cap": 25}), 1: Column(supported, "marginal")}
    solved = solve_columns(columns, list(TABS), {}, result_of)
    page = html.unescape(report(solved, "A question?", "", "Its answer."))
    assert page.index("Its answer.") < page.index("In B, consumers pay")
    assert ": 25 $/MWh." in page
    (policy,) = (p for p in POLICIES.values() if getattr(supported, p.table))
    assert page.count(f"<b>{policy.title}.</b> {policy.description}") == 1
