"""Overview: who pays and who earns."""

from components.blocks import Block, Note
from components.charts import bill, money
from components.results.columns import SolvedColumns, said_once
from components.results.sentence import lead_and_rest, sentence
from components.tabs.tab import Tab
from engine.wording import amount


def rule_notes(solved: SolvedColumns) -> Note:
    """What each rule does and assumes, and what a reader should know about these results."""
    lines = [
        (
            f"{rule.title}: {rule.description} Assumed: "
            f"{rule.assumptions[0].lower()}{rule.assumptions[1:]}"
        )
        for rule in dict.fromkeys(outcome.rule for outcome in solved.settled)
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


def _blocks(solved: SolvedColumns) -> list[Block]:
    outcomes = solved.settled
    if not outcomes:
        return []
    revenue, payment = money.revenue_by_generator(outcomes), money.payment_by_load(outcomes)
    blocks: list[Block] = [bill.bill_lines(outcomes), payment, revenue, money.profits(outcomes)]
    if len(outcomes) > 1 and len({outcome.money_unit for outcome in outcomes}) == 1:
        blocks[:0] = [bill.bridge(outcomes), money.gains_in_all(outcomes)]
        blocks += [money.gains(outcomes, role) for role in ("generator", "load")]
    if redispatched := [o for o in outcomes if len(o.settlement.redispatch)]:
        blocks.append(money.redispatch(redispatched))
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
    finding=lambda solved: lead_and_rest(sentence(solved.settled))[0],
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
