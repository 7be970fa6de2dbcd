"""Overview: who pays and who earns."""

from components.blocks import Block, Control, Note
from components.charts import bill, money
from components.charts.earnings import earnings
from components.charts.gaming import gaming_charts
from components.results.columns import Outcome, SolvedColumns, said_once
from components.results.sentence import lead_and_rest, sentence
from components.tabs.tab import Tab
from engine.policies import POLICIES
from engine.wording import amount


def rule_notes(solved: SolvedColumns) -> Note:
    """What each rule does and assumes, and what a reader should know about these results."""
    lines = [
        f"{rule.title}: {rule.description} Assumed: {assumed[0].lower()}{assumed[1:]}"
        for rule, assumed in dict.fromkeys((o.rule, o.assumed) for o in solved.settled)
    ]
    lines += [
        f"{policy.title}: {policy.description}"
        for policy in POLICIES.values()
        if any(getattr(outcome.scenario, policy.table) for outcome in solved.settled)
    ]
    for outcome in solved.settled:
        settlement = outcome.settlement
        if settlement.integration_error is not None:
            error = amount(settlement.integration_error, outcome.money_unit)
            lines.append(
                f"{outcome.letter}: the integration error, over all parties, is about {error}."
            )
    notes = said_once(solved.settled, lambda outcome: outcome.settlement.notes)
    lines += [f"{letters}: {note}" for letters, note in notes]
    return Note("The rules, and what they assume", lines)


def _has_policies(outcome: Outcome) -> bool:
    return any(getattr(outcome.scenario, policy.table) for policy in POLICIES.values())


def _household_kwh(solved: SolvedColumns) -> float:
    kwh = solved.options.get("household_kwh")
    return float(kwh) if isinstance(kwh, int | float) and 0 < kwh < 1e9 else bill.USUAL_KWH


def _bill(solved: SolvedColumns) -> list[Block]:
    """Households and real costs take room only for a year, for fuels or for a policy."""
    outcomes, are_years = solved.settled, all(map(bill.is_a_year, solved.settled))
    if not (are_years or any(_has_policies(o) or o.scenario.fuels for o in outcomes)):
        return [bill.bill_lines(outcomes)]
    view, kwh = solved.options.get("bill_view"), _household_kwh(solved)
    view = view if view in bill.VIEWS else "household" if are_years else "total"
    views = list(bill.VIEWS.items())
    controls = [
        Control("select", "Show the bill", view, {"type": "option", "name": "bill_view"}, views),
        Control(
            "number",
            "A household's yearly use (kWh)",
            kwh,
            {"type": "option", "name": "household_kwh"},
        ),
    ]
    return [
        Note("", [], controls=controls, page_only=True),
        bill.bill_lines(outcomes, str(view), kwh),
        bill.real_costs(outcomes),
    ]


def _finding(solved: SolvedColumns) -> str:
    outcomes, kwh = solved.settled, _household_kwh(solved)
    lead = lead_and_rest(sentence(outcomes))[0]
    if len(outcomes) != 2 or not all(map(bill.is_a_year, outcomes)) or " or " in solved.currency:
        return lead
    before, after = (bill.household_bill(outcome, kwh) for outcome in outcomes)
    if abs(after - before) < 0.005:
        return lead
    change = amount(abs(after - before), f"{solved.currency} a year")
    way = "more" if after > before else "less"
    return f"{lead} A household of {kwh:,.0f} kWh pays {change} {way}."


def _lead(solved: SolvedColumns) -> list[Block]:
    outcomes = solved.settled
    if len(outcomes) < 2 or len({outcome.money_unit for outcome in outcomes}) > 1:
        return []
    return [bill.bridge(outcomes), money.gains_in_all(outcomes)]


def _blocks(solved: SolvedColumns) -> list[Block]:
    outcomes, blocks = solved.settled, _lead(solved)
    if not outcomes:
        return []
    compares = bool(blocks)
    blocks += [*_bill(solved), money.payment_by_load(outcomes)]
    if compares:
        blocks += [money.gains(outcomes, role) for role in ("load", "generator")]
    earned = earnings(outcomes, "technology", solved.currency)
    blocks.append(money.revenue_by_generator(outcomes))
    if not (earned and outcomes[0].is_period and money.is_by_technology(outcomes)):
        blocks.append(money.profits(outcomes))
    blocks += earned
    if redispatched := [o for o in outcomes if len(o.settlement.redispatch)]:
        blocks += [money.redispatch(redispatched), *gaming_charts(redispatched, solved.currency)]
    blocks.append(money.money_flow(outcomes))
    scenarios = {(o.scenario.title, o.scenario.description, o.scenario.source) for o in outcomes}
    about = [
        f"{title}. {description} {f'Source: {source}' if source else ''}".strip()
        for title, description, source in sorted(scenarios)
    ]
    return [*blocks, rule_notes(solved), Note("The scenarios", about)]


TAB = Tab(
    "overview",
    "Overview",
    _blocks,
    finding=_finding,
    lead=_lead,
    detail=lambda solved: lead_and_rest(sentence(solved.settled))[1].strip(),
    figures=(
        "consumer_payment",
        "net_consumer_payment",
        "generator_revenue",
        "merchandising_surplus",
        "average_price",
        "losses_mw",
    ),
)
