"""Overview: who pays and who earns."""

from components import theme
from components.blocks import Block, Note
from components.charts import money
from components.results.columns import SolvedColumns
from components.tabs.tab import Tab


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
            error = f"{theme.money(settlement.integration_error)} {outcome.scenario.currency}/h"
            lines.append(
                f"{outcome.letter}: the integration error, over all parties, is about {error}."
            )
        lines += [f"{outcome.letter}: {note}" for note in settlement.notes]
    return Note("The rules, and what they assume", lines, wide=False)


def _blocks(solved: SolvedColumns) -> list[Block]:
    outcomes, currency = solved.settled, solved.currency
    if not outcomes:
        return []
    blocks: list[Block] = [money.money_flow(outcomes, currency)]
    if len(outcomes) > 1:
        blocks.append(money.gains_in_all(outcomes, currency))
        blocks += [money.gains(outcomes, role, currency) for role in ("generator", "load")]
    blocks += [
        money.revenue_by_generator(outcomes, currency),
        money.payment_by_load(outcomes, currency),
    ]
    if redispatched := [o for o in outcomes if len(o.settlement.redispatch)]:
        blocks.append(money.redispatch(redispatched, currency))
    blocks.append(money.profits(outcomes, currency))
    scenarios = {(o.scenario.title, o.scenario.description, o.scenario.source) for o in outcomes}
    about = [
        f"{title}. {description} {f'Source: {source}' if source else ''}".strip()
        for title, description, source in sorted(scenarios)
    ]
    return [*blocks, rule_notes(solved), Note("The scenarios", about)]


TAB = Tab("overview", "Overview", _blocks)
